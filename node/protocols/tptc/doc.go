// Package tptc is the Prefix Hash Tree (PHT) over Pastry, with the two caches
// that Hidalgo et al. compare in "TPT-C: A Heuristic-Based Cache to Improve
// Range Queries over DHTs" (INRIA RR-7576, 2011).
//
// Objects lie in the leaves of a binary trie, and each trie node lives on the
// peers closest to the hash of its label. One rule keeps answers right while
// the trie and the ring change: at most one node that covers a key is in the
// state [leaf], and only such a node reads or writes objects. Lookups, hints,
// cached addresses and the links between leaves merely steer towards it, so a
// wrong one costs messages and never an answer.
//
//	key.go, curve.go      keys, labels, and the Z-order curve that makes keys
//	search.go, tabu.go    the paper's searches and its Tabu Prefix Table
//	operation.go, task.go a range or an update, as its asker sees it
//	locate.go             its way to a leaf, through the caches
//	peer.go               events, routing and the answers to lookups
//	record.go, trie.go    a trie node, and what it does with a request
//	reshape.go            splits and merges
//	store.go, handover.go replication and hand-over
//	suspect.go            peers that may be wrongly taken for dead
//	load.go               the bulk load
//	scenario.go           the workload
//	oracle.go, metrics.go the right answers, and what is reported
package tptc
