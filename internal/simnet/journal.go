package simnet

import (
	"time"

	"github.com/peerbed/peerbed/internal/journal"
)

// held tells the journal, if there is one, that a message waits from one time
// to another. cause is a constant such as [journal.Uplink].
func (n *Net) held(e *event, cause string, from, to time.Duration) {
	if n.rules.Journal != nil && to > from {
		n.noteHold(e, cause, from, to)
	}
}

// noteHold is apart from held, so that held is inlined.
func (n *Net) noteHold(e *event, cause string, from, to time.Duration) {
	n.rules.Note(journal.Entry{At: from, Span: to - from, Peer: int(e.from), Other: int(e.to), Kind: journal.Hold, Name: cause}, e.what)
}

// opened tells the journal when a handshake will end.
func (n *Net) opened(a, b int32, at time.Duration) {
	if n.rules.Journal != nil {
		n.rules.Note(journal.Entry{At: at, Peer: int(a), Other: int(b), Kind: journal.Open}, nil)
		n.rules.Note(journal.Entry{At: at, Peer: int(b), Other: int(a), Kind: journal.Open}, nil)
	}
}
