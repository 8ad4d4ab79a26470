// Package tlc caches search results on set-top boxes, after Rosas, Hidalgo,
// Marin and Gil-Costa, "Web search results caching service for structured P2P
// networks" (2013).
//
// Each query belongs to the Pastry peer closest to its hash, which asks the
// origin. Two levels keep a popular query from swamping that peer. In the short
// term, an LCache sends a requester to an earlier one, so answers pass along
// chains. In the mid term, an overloaded peer lets its in-links ask the origin
// too.
//
//	family.go     the variants, the parameters and the metrics
//	peer.go       events
//	route.go      what a peer does with a query (Algorithms 1 and 2)
//	retrieval.go  waiting for an answer, and passing it on
//	rcache.go     stored answers and their TTL
//	lcache.go     pointers to requesters (Algorithm 4)
//	load.go       what a peer counts in each time unit
//	inlinks.go    who routes queries to a peer, and their load
//	replicate.go  relief from overload (Algorithm 3 and the baselines)
//	fetch.go      what differs under the fetch task
//	scenario.go   the workload and its judge
package tlc
