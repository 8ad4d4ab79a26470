// Package journal describes all that peers do, one [Entry] for each event and
// each act. The rulebook makes the entries, so a protocol needs no code for them.
//
// An act belongs to the last event of its peer. An event names the act that
// caused it by an ID: a call's number, or a message's checksum. Both ends can
// work that out, so nothing is added to the wire.
package journal

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// A Kind says what an entry is. Its value is the word in journal.csv.
type Kind string

// The events that a peer is given.
const (
	Start Kind = "start"
	Stop  Kind = "stop"
	Sleep Kind = "sleep"
	Wake  Kind = "wake"
	Ask   Kind = "ask"
	// Receive and Return end a [Send]. Return is [node.Peer.Undeliverable].
	Receive Kind = "receive"
	Return  Kind = "return"
	// Callback ends a [Timer], a [Probe] or a [Fetch]. Its Text, if any, says what failed.
	Callback Kind = "callback"
)

// What a peer does during an event.
const (
	Send   Kind = "send"
	Timer  Kind = "timer"
	Cancel Kind = "cancel"
	Probe  Kind = "probe"
	Fetch  Kind = "fetch"
	Extend Kind = "extend"
	Finish Kind = "finish"
	Log    Kind = "log"
)

// What an engine adds.
const (
	// Open is the end of a handshake with another peer.
	Open Kind = "open"
	// Hold is a time for which a message waited, and its Name says for what.
	Hold Kind = "hold"
	// Down is the moment at which a peer's open queries are given up, since it has gone down.
	Down Kind = "down"
	// Row is the end of a query as latency.csv has it. Its Name is the outcome, and its Span the time since the query's start.
	Row Kind = "row"
	// Wrong is a query whose answer the scenario judged wrong. It has the query's own time.
	Wrong Kind = "wrong"
	// Zero gives the start of measurement. It comes as the warm-up begins.
	Zero Kind = "zero"
)

// IsEvent says whether the kind is an event that a peer is given.
func (k Kind) IsEvent() bool {
	return k == Start || k == Stop || k == Sleep || k == Wake || k == Ask || k == Receive || k == Return || k == Callback
}

// IsAct says whether the kind is something that a peer does during an event.
func (k Kind) IsAct() bool {
	return k == Send || k == Timer || k == Cancel || k == Probe || k == Fetch || k == Extend || k == Finish || k == Log
}

// What a message can wait for, as the Name of a [Hold].
const (
	Device   = "device"
	Uplink   = "uplink queue"
	CoreLink = "core queue"
	Downlink = "downlink queue"
	Loss     = "loss"
	Order    = "earlier message"
)

// Nobody is the Other of an entry that concerns no other host.
const Nobody = -1

// An Entry is one thing that happened at one peer.
type Entry struct {
	// At is on the protocols' clock.
	At time.Duration
	// Peer and Other are the numbers of hosts.
	Peer, Other int
	Kind        Kind
	// ID is a query's, a message's checksum, or the number of a timer, probe or
	// fetch within one life of the peer.
	ID uint64
	// Name is a message's type, a result's outcome, or the cause of a Hold.
	Name string
	// Size is that of a message's encoding, or of the origin's answer.
	Size int
	// Span is the wait of a Timer or a Hold, the set delay of a Send's path, or
	// how long before its Finish a query was answered.
	Span time.Duration
	Text string
}

// A Writer takes the entries of one peer or of many.
type Writer interface {
	// Wants says whether to make the entries of a time, on the protocols' clock.
	Wants(at time.Duration) bool
	// Add takes an entry, with its message if it has one.
	Add(e Entry, m node.Message)
}
