package locaware

import (
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/bloom"
	"github.com/peerbed/peerbed/node/internal/catalogue"
)

// A filename travels as its keywords, and so does a query.
type keywords = catalogue.Keywords

// A provider is a peer that is thought to have a file. Schemes with one provider
// to a file leave LocID at zero.
type provider struct {
	Addr  node.Addr
	LocID int
}

// A query's Path starts with the requester, whose locId is LocID, and ends with
// the sender. So its length is the hops travelled.
type query struct {
	ID    node.QueryID
	Words keywords
	LocID int
	Path  []node.Addr
}

// A response's Path is what is left of its query's, and ends with the receiver.
type response struct {
	ID        node.QueryID
	Name      keywords
	Providers []provider
	// Holder says that the answering peer has the file, and is the first provider.
	Holder bool
	// Group is the Gid of the peers that cache the response.
	Group int
	Hops  int
	LocID int
	Path  []node.Addr
}

// A greeting is the first message each way on a link.
type greeting struct {
	Gid, Degree int
	Filter      bloom.Filter
}

type degreeUpdate struct{ Degree int }

type filterUpdate struct{ Filter bloom.Filter }

type downloadRequest struct {
	ID   node.QueryID
	Name keywords
}

// A downloadReply goes ahead of the file, so that a long transfer is not taken
// for a dead provider.
type downloadReply struct {
	ID      node.QueryID
	Name    keywords
	Granted bool
}

type file struct {
	ID   node.QueryID
	Name keywords
	Data []byte
}

// A chunk is a file under the fetch task.
type chunk struct {
	ID     node.QueryID
	Name   keywords
	Answer node.Answer
}

// A library is the files that a peer starts with.
type library struct{ Names []keywords }

// A wish is a query as the scenario hands it to a peer.
type wish struct{ Words keywords }

// An outcome is what the scenario needs to judge a search.
type outcome struct {
	// Offered says that some provider was named.
	Offered bool
	// Name came from Provider, Took after the search began.
	Name     keywords
	Provider node.Addr
	Took     time.Duration
}

// A state is a peer as its scenario inspects it.
type state struct {
	Names, Addresses int
	Neighbours       []node.Addr
}
