package hon

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// An objectID names one peer's copy of an object.
type objectID uint32

// holdings are a peer's content: its objects, in order of cell.
type holdings struct {
	Grid grid
	// First is the first object's id; the others follow it.
	First objectID
	Cells []cellID
	// Points holds the objects' features, one object after another.
	Points []float64
}

// A part is one target cell of a query.
type part struct {
	Query node.QueryID
	Cell  cellID
}

// A search travels to the target cell, and there to the active peer.
type search struct {
	Part part
	Area area
	// Trail lists the peers tried so far, starting with the asker.
	Trail []visit
	Hops  int
	// Witness borders on the target, and knows of no peer there.
	Witness node.Addr
	// Silent lists peers of a segment that the asker could not reach.
	Silent []node.Addr
	// Inside says that the sender is a member, and takes the receiver for the
	// active peer. Returned says that the receiver did not know the sender.
	Inside, Returned bool
}

type visit struct {
	Peer, From node.Addr
	// Cell is the one for which the peer was chosen.
	Cell cellID
}

// A verdict tells the asker what became of a search.
type verdict struct {
	Part part
	Fate fate
	// Peers were flooded or, after a hit, are to be asked.
	Peers []node.Addr
	Hops  int
	// Relays counts the peers that were sent the search on its way to the cell.
	Relays int
}

type fate uint8

const (
	flooded fate = iota // without a look at a cache
	missed
	hit
	empty
	unreachable
)

// A flood is answered only by the peers that have answers.
type flood struct {
	Part  part
	Area  area
	Asker node.Addr
}

// An ask follows a hit. It is always answered, which shows who is connected.
type ask struct {
	Part   part
	Area   area
	Active node.Addr
}

type answer struct {
	Part    part
	Objects []objectID
}

// A segment is the paper's <S_Q, S_P>. The asker sends it to the active peer.
type segment struct {
	Query point
	Peers []node.Addr
	Made  time.Duration
}

// An absence tells an active peer that a peer of a segment was not reached.
type absence struct{ Peer node.Addr }

// An enrolment tells the active peer of a member, which may be a rival.
type enrolment struct {
	Cell cellID
	Peer node.Addr
}

// A roll gives a member its local and neighbouring links.
type roll struct {
	Cell    cellID
	Sent    time.Duration
	Members []node.Addr
	Faces   [][]node.Addr
}

// A handover passes all that its sender knows of a cell to the active peer, or
// to the peer that is to be.
type handover struct {
	Cell     cellID
	Members  []node.Addr
	Faces    [][]node.Addr
	Segments []usedSegment
}

type usedSegment struct {
	Segment segment
	Uses    int
}

// A border tells a cell of some peers beyond one of its faces.
type border struct {
	Cell  cellID
	Face  int
	Peers []node.Addr
	// ReplyTo, if set, wants the like in return.
	ReplyTo node.Addr
}

// A renewal checks that the active peer is up and lists the sender.
type renewal struct{ Cell cellID }

// An unlisted tells a member that the active peer does not list it.
type unlisted struct{ Cell cellID }

type farewell struct{}

// An errand takes an enrolment, a border or a claim to a cell's registrar.
type errand struct {
	Cell cellID
	Hops int
	Body node.Message
}

// A claim names a cell's active peer.
type claim struct {
	Cell   cellID
	Active node.Addr
	// Was is the peer that it replaces, and so is no rival.
	Was node.Addr
	At  time.Duration
}

// claims are copied between a registrar and its neighbours on the ring.
type claims struct{ List []claim }

// retrieved is what the judge sees of a query.
type retrieved struct {
	Objects []objectID
	// Involved counts the distinct active peers and peers asked.
	Involved           int
	Relays             int
	Hit                bool
	Empty, Unreachable bool
}

// A snapshot is the cells that a peer is active in, and their segments.
type snapshot struct{ ActiveIn, Segments int }
