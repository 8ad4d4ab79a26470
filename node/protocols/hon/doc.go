// Package hon is the Hybrid Overlay Network of Kacimi and Yetongnon (2007),
// with its cache of similar queries in each cell of the feature space.
//
// A peer belongs to the cells in which it has objects. A search is routed from
// cell to cell until it meets a member of its target, who passes it to the
// cell's active peer. That peer floods the cell, or names the peers that
// answered a similar query.
//
// The paper does not say how the members of a cell find each other. Here they
// meet at the cell's registrar, on a Pastry ring that no search ever uses.
//
//	grid.go       cells, and the area that a query asks for
//	member.go     a peer's part in a cell: joining it, and noticing failures
//	active.go     the active peer: its members, its neighbours, its successor
//	registrar.go  where a cell's active peer can be found
//	route.go      the way to the target cell
//	segments.go   flooding, and the cache
//	request.go    the asker's side of a query
//	scenario.go   data and loads; judge.go has the brute-force scan
package hon
