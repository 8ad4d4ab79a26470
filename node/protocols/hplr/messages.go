package hplr

import (
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/bloom"
)

// An object is named by the hash of its title, so a message's size does not
// depend on the user's titles.
type object = bloom.Key

// holdings is what a peer starts with.
type holdings struct {
	Owned []object
	// NetworkSize is N in Eq. 5, which no peer could count.
	NetworkSize int
}

// A query is one branch of a search.
type query struct {
	ID     node.QueryID
	Asker  node.Addr
	Object object
	// TTL is the visits that this branch may make, the receiver's included.
	TTL  int
	Hops int
	// Link is the length of the link being crossed. The receiver adds it to
	// Distance (Eq. 10), so a hop that fails adds nothing.
	Link, Distance time.Duration
	// Far says that one of the links in Distance was remote.
	Far bool
	// Path is R in Eq. 4, without repeats. It is carried only if a copy will be placed.
	Path []node.Addr
	// Misled lists the peers to which an index has sent this query in vain.
	Misled []node.Addr
}

// A hit goes straight from the peer that has the object to the asker.
type hit struct {
	ID       node.QueryID
	Cached   bool
	Hops     int
	Distance time.Duration
}

// A miss tells the asker that a single walk has run out.
type miss struct{ ID node.QueryID }

// A replica is a copy for the receiver's cache.
type replica struct {
	Object object
	Body   []byte
}

// A popularityWalk looks for another copy of what Prober has just cached.
type popularityWalk struct {
	Prober    node.Addr
	Object    object
	TTL, Hops int
}

// A popularityHit ends a [popularityWalk] that found one.
type popularityHit struct {
	Object object
	Hops   int
}

// A measured goes with a new link, so that the other end can use it at once.
type measured struct{ Distance time.Duration }

// A candidateRequest asks a peer for its neighbours.
type candidateRequest struct{}

// candidates answers a [candidateRequest].
type candidates struct{ Peers []node.Addr }

// An indexRequest asks a peer for its [indexReply].
type indexRequest struct{}

// An indexReply says what a peer owns, and whom to ask next.
type indexReply struct {
	Owned      bloom.Filter
	Neighbours []node.Addr
}

// found is what the scenario needs to judge a query that was answered.
type found struct {
	Holder   node.Addr
	Distance time.Duration
}

// snapshot is what the scenario sees of a peer at the end of a window.
type snapshot struct {
	Cached        []object
	Local, Remote int
}

// A chunkRequest asks the sender of a hit for the bytes, under the fetch task.
type chunkRequest struct {
	ID  node.QueryID
	Key string
}

// A chunkReply has no Answer if the chunk has been evicted since the hit.
type chunkReply struct {
	ID     node.QueryID
	Answer *node.Answer
}

// A chunkCopy is a [replica] under the fetch task.
type chunkCopy struct {
	Key    string
	Answer node.Answer
}
