// Package sandbox runs other people's programs in the lab so that nothing
// they start can outlive it.
//
// A sandbox is a PID, a mount and a host-name namespace. Its init process (PID 1)
// is this program started again. When that dies, as it does with the lab, the
// kernel kills all the others, daemons included.
package sandbox
