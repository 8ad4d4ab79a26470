// Package netem is the engine that delays packets in the kernel.
//
// Each host's device is one end of a veth pair, whose other end is a port in a
// namespace of its own, the hub. The hub neither routes nor bridges. Four small
// BPF programs pass a packet from one netem qdisc to the next:
//
//	sender's port   program "up":      a sender that is off, partition and loss
//	stage "up"      the sender's netem:     jitter, queue and rate
//	                program "enter":   count border bytes, look up the first delay
//	stage "path"    that delay's netem
//	                program "route":   count the links that have no rate; at the
//	                                   route's end, a receiver that is off, and loss
//	receiver's port its own netem:          jitter, queue and rate
//
// Where "route" meets a core link that has a rate, the packet takes a loop:
//
//	stage "core"    the link's netem:       queue and rate
//	                program "crossed": count the link, look up the next delay
//	stage "path"    as above
//
// A stage is a veth pair within the hub. Its entry has an HTB that only sorts
// packets among netems, by the priority that the program before it set. So
// there are two netems for each host, one for each distinct delay, and one for
// each core link that has a rate. One netem cannot be both a link's queue and its
// delay, since its limit counts the packets in both.
//
// Loss is drawn in BPF because netem counts its own losses together with the
// drops of a full queue, and the two must be told apart.
package netem
