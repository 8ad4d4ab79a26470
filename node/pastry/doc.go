// Package pastry is the overlay of Rowstron and Druschel (2001): a ring of
// 128-bit ids on which every key belongs to the numerically closest peer.
//
// A [Node] keeps the leaf set and the routing table and says where a key goes
// next. It carries no application messages. The application sends its own to
// [Node.NextHop], limits their hops, since routes can loop while the ring is
// under repair, and reports the peers that it cannot reach to [Node.Failed].
//
// Nobody is taken on hearsay, so gossip cannot keep a dead peer alive. A peer
// enters the leaf set by a message of its own, and the routing table by
// answering a probe, which needs no connection.
//
//	id.go       ids and distances
//	leafset.go  the nearest peers on either side
//	table.go    the routing table and the choice of its entries
//	route.go    the next hop
//	join.go     joining, which also merges two rings
//	gossip.go   greetings, by which leaf sets converge
//	repair.go   keep-alives, failures and the search for lost peers
package pastry
