// Package sandbox runs other people's programs in the lab so that nothing
// they start can outlive it.
//
// An enclosure is a PID, a mount and a host-name namespace. Its first process,
// the keeper, is this program started again. When the keeper dies, as it does
// with the lab, the kernel kills all the others, daemons included.
package sandbox
