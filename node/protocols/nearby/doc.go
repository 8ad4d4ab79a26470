// Package nearby is Peerbed's own design for the fetch task, with the two
// baselines that also keep a chunk where it was asked for and look up who has
// it. They differ in where the index is:
//
//   - nearby: in a circle of near peers, and behind that on a Pastry ring.
//   - tracker: on one server.
//   - kademlia: in provider records, as IPFS has them.
//
// docs/protocols/nearby.md gives the reasons and the results.
//
//	exchange.go  getting a chunk from its holders or the origin; all three
//	upload.go    sending chunks to other peers; all three
//	parts.go     cutting a chunk into parts, and joining them
//	index.go     who holds what; nearby and tracker
//	plan.go      which holders send which parts; nearby and tracker
//	store.go     originals and copies in the cache; nearby and tracker
//	uplink.go    measuring the peer's uplink; nearby and tracker
//	peer.go      nearby's peer
//	lookup.go    its lookups
//	news.go      what its members tell each other, which saves lookups
//	records.go   the upkeep of its two indexes
//	handover.go  its use of a member's spare cache
//	circle.go    the members of its circle
//	sleep.go     leaving and coming back with the cache
//	seek.go      finding a circle
//	tracker.go, kademlia.go
package nearby
