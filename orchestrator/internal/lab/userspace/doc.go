// Package userspace is the userspace engine. Every host has a TUN device, and one
// process carries packets between them, each at its time.
//
//	userspace_linux.go  the orchestrator's side: makes the devices, starts the process
//	table.go            the memory that the two share: settings one way, counts the other
//	loop_linux.go       the process: reads, sleeps and writes
//	flight.go           the packets under way, and when each is due; no I/O
//	heap.go             those packets, in order of time
//	link.go             one direction of an access link or a core link
package userspace
