// Package netem is the engine that delays packets in the kernel.
//
// Each host's device is one end of a veth pair, whose other end is a port in a
// namespace of its own, the hub. The hub neither routes nor bridges. Three small
// BPF programs pass a packet through three netem qdiscs:
//
//	sender's port   program "up":    a sender that is off, partition and loss
//	stage "up"      the sender's netem:   jitter, queue and rate
//	                program "path":  count border bytes, look up the pair's delay
//	stage "path"    that delay's netem
//	                program "down":  a receiver that is off, and loss
//	receiver's port its own netem:        jitter, queue and rate
//
// A stage is a veth pair within the hub. Its entry has an HTB that only sorts
// packets among netems, by the priority that the program before it set. So
// there are two netems for each host and one for each distinct delay.
//
// Loss is drawn in BPF because netem counts its own losses together with the
// drops of a full queue, and the two must be told apart.
package netem
