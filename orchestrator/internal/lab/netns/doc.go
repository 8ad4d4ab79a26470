// Package netns makes anonymous network namespaces and runs code in them.
//
// A namespace belongs to a thread, and a process without privilege may leave
// the host's namespace but not return. So every thread that enters one is set
// aside for that, and ends with its work.
package netns
