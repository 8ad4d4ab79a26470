// Package hplr is the file cache of Gao, Li, He and Xu, "Distributed caching in
// unstructured peer-to-peer file sharing networks" (2014), with its baselines.
//
// The paper's parts, and where they are:
//
//	DNT   the overlay of local and remote links      table.go, dnt.go, scout.go
//	PTRW  the three-way walk                         search.go
//	RP    placing a copy far from the answering peer placement.go
//	HPLR  replacement by requests and rarity         store.go, popularity.go
//	ARI   the baseline of Bloom-filter indexes       index.go
//
// fetch.go has what differs under the fetch task.
//
// A distance is always a round-trip time. docs/protocols/hplr.md lists the
// departures from the paper.
package hplr
