package tlc

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// A query asks for a key on behalf of Source, which gets the answer directly.
type query struct {
	Key    string
	Source node.Addr
	// Start names the request, and gives it its age.
	Start time.Duration
	Hops  uint8
	// Via is the last peer to route the query by the DHT, with its load.
	Via     node.Addr
	ViaLoad loadReport
	// Fallback is set in a redirect. It is the DHT hop that Via did not take.
	Fallback node.Addr
	// First holds until the query has made its first DHT hop.
	First bool
	// Retry keeps the query out of chains, since one may have broken.
	Retry bool
}

// A parcel is an answer on its way between peers.
type parcel struct {
	Key           string
	Answer        node.Answer
	Sent, Expires time.Duration
}

// An answer ends the request of the same Start.
type answer struct {
	Parcel parcel
	Start  time.Duration
	Hops   uint8
	// Fetched says that this request is the one that went to the origin.
	Fetched bool
}

// A refusal ends a request without an answer.
type refusal struct {
	Key   string
	Start time.Duration
	// Private says that the answer cannot be shared, so each asker must fetch
	// its own. Otherwise the origin has failed, or the peer has no room.
	Private bool
}

// A grant lets its receiver ask the origin for a key, for the time of a lease.
type grant struct{ Key string }

// A copyOffer precedes a copyPush, which goes only to a peer that lacks that
// version and says so with a copyRequest.
type copyOffer struct {
	Key, Tag string
	Expires  time.Duration
}

type copyRequest struct{ Key string }

type copyPush struct{ Parcel parcel }

// A loadReport is the paper's L and C. It rides on queries and keep-alives.
type loadReport struct{ Load, Capacity int }
