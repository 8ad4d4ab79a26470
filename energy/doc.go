// Package energy turns what a peer used into what a set-top box would draw.
//
// [Usage] is measured, from outside the peer, by [Sample]. A [Profile] is a
// model of a device, and [Profile.Price] gives the joules. Use is measured;
// watts are modelled. A device that "peerbed calibrate" has measured can price
// [Counts] in place of the host's CPU time.
// docs/energy.md has the source of every figure.
package energy
