// Package locaware is "Location-Aware Index Caching and Searching for P2P
// Systems" (El Dick, Pacitti and Valduriez, 2007), with the schemes that it
// argues against: flooding, DiCAS, and DiCAS with keyword hashing.
//
// Peers share files on a random overlay and search for them by keywords. A
// response retraces its query's path, and the peers of one group keep it in their
// response index. Locaware adds two things to DiCAS. Bloom filters tell a peer
// which keywords its neighbours have indexed, and an index holds several
// providers of a file with their locIds, so that a download can be a near one.
//
// route.go is the paper's Algorithm 1, index.go its response index,
// neighbours.go what neighbours tell each other, and search.go the requester's
// side, which the paper leaves open. fetch.go has what differs under the fetch
// task, and docs/protocols/locaware.md has the rest.
package locaware
