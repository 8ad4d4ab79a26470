// Package mesh keeps an unstructured overlay, by messages alone.
//
// [Neighbours] is the mechanism: it opens and closes two-way links, watches them with
// a one-way heartbeat, samples peers by random walks, remembers a few peers
// beyond its neighbours, and notices when a lost neighbour is back. It chooses no
// neighbours. Each link is owned by the end that opened it, which is the one to
// replace it, so that repairs keep the mean degree.
//
// [Random] is a policy on top: a connected random graph of a given mean degree.
//
// A peer passes each of its events on to one of the two, and lists [Messages]
// among its family's.
package mesh
