// Package control is the conversation between the orchestrator and a real peer.
// It runs over a socket that the peer inherits, outside the emulated network,
// so it is neither delayed nor counted as traffic. A peer exits when that
// socket closes.
//
//	orchestrator        peer
//	Config        ->    Listening
//	Locate        ->    Located
//	Start         ->    Ready
//	Ask           ->    Finished, unless the protocol never ends the query
//	Measure       ->    a Report for each window
//	Collect       ->    a last Report
//	Leave         ->    a last Report
//	Suspend       ->    Suspended
//	Resume
//
// Times are the lab's, but for Config.Epoch.
package control

import (
	"time"

	"github.com/peerbed/peerbed/internal/dilation"
	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/node"
)

const (
	// Argument, as a program's first, makes it a peer.
	Argument = "__peer"
	// Descriptor is the control socket's number in the peer.
	Descriptor = 3
)

// Names that engines give to what they count themselves.
const (
	// Probe is the message type of a probe and of its reply.
	Probe = "probe"
	// OriginRequests counts fetches begun, and OriginBytes the bodies received.
	OriginRequests = "origin_requests"
	OriginBytes    = "origin_bytes"
)

// Config is all that a peer is told before it listens.
type Config struct {
	// Peer is its number in the run.
	Peer int
	Addr node.Addr
	// Bind, unless zero, is where the peer listens. Something else then forwards to it from Addr.
	Bind node.Addr
	// Seed seeds the peer's random source.
	Seed [2]uint64
	// Epoch is the reading of [Clock] at which the protocols' clock is zero. That
	// one runs slower by Dilation.
	Epoch    time.Duration
	Dilation dilation.Factor
	// Slowdown, unless zero, is how many times as long as its CPU time the peer's work is to take.
	Slowdown float64

	Variant string
	// Params is the variant's parameters as JSON.
	Params []byte
	// CachePolicy is set under the fetch task, and only then.
	CachePolicy string

	// Authority and Certificate are DER; Key is PKCS #8.
	Authority, Certificate, Key []byte
	// KeyLog, unless empty, is a file to which TLS secrets are appended.
	KeyLog string
	// Journal has the peer send a [Journal] whenever it has done something. Its
	// entries number the hosts by the lab's Addresses.
	Journal   bool
	Addresses string

	Connections int
	SendTimeout time.Duration

	// Origin is the origin's URL, or empty.
	Origin        string
	OriginTimeout time.Duration
}

// Listening says that the peer's socket is open.
type Listening struct{}

// Locate has the peer measure its landmarks.
type Locate struct{ Landmarks []node.Addr }

// Located gives the peer's locId, and the least RTT to each landmark.
type Located struct {
	LocID int
	RTTs  []time.Duration
}

// Start makes the protocol's peer and starts it.
type Start struct {
	Bootstrap []node.Addr
	Content   node.Message
}

// Ready says that the protocol has joined.
type Ready struct{}

// Ask is sent at the query's scheduled time.
type Ask struct {
	Query node.Query
	// Sent, unless zero, shows the peer how long the query has waited for it.
	Sent time.Duration
}

// Finished ends a query.
type Finished struct {
	ID node.QueryID
	// Result.Answered is filled in, on the protocols' clock, and
	// Result.Answer has no Body.
	Result node.Result
	// Started is when the protocol got the query, on the same clock, less any
	// time for which Config.Slowdown kept it waiting.
	Started time.Duration
}

// Extended says that a query has its answer, and may finish late.
type Extended struct{ ID node.QueryID }

// Measure has the peer report each window by itself, from First on. What it
// counts before Zero is dropped. The last window may be short.
type Measure struct {
	// Zero is on the protocols' clock.
	Zero, Window, Duration time.Duration
	First                  int
}

// Collect asks for what has not been reported, before a peer is killed.
type Collect struct{}

// Rest is the window of the Report that answers Collect or Leave.
const Rest = -1

// A Report is what a peer counted since its last one.
type Report struct {
	// Window counts from 0, or is [Rest].
	Window int
	// Sent counts messages by type name.
	Sent []Count
	// Counts are the protocol's own, with [OriginRequests] and [OriginBytes].
	Counts []Count
	// Received counts the messages that arrived, probes included.
	Received int
	// Handshakes counts the connections that this peer opened, and Accepted
	// those that others opened to it.
	Handshakes, Accepted int
	// State is the protocol's, at the end of the window.
	State node.Message
	// Overlay comes with the last window, from a peer that has joined.
	Overlay *Overlay
}

// An Overlay is one peer's place among the others, as far as an engine can see it.
type Overlay struct {
	// Builds says that the peer sent messages in order to join.
	Builds bool
	// Connections are those that the peer has open.
	Connections []Connection
}

// A Connection is one end of a connection to Peer, which has been Idle for so long.
type Connection struct {
	Peer node.Addr
	Idle time.Duration
}

// A Count is a named sum.
type Count struct {
	Name string
	N    float64
}

// Begun says that a program of the user's has begun a query, At a time on the
// protocols' clock. No other query in this life of the peer has its Number.
type Begun struct {
	Number int
	At     time.Duration
	Text   string
}

// Done says that a program of the user's has done its work.
type Done struct{}

// Reported is a query that a program of the user's made by itself.
type Reported struct {
	// Number is that of its [Begun], or zero if it had none.
	Number int
	// Ended is when the report was read, on the protocols' clock.
	Ended, Latency time.Duration
	Text           string
	Outcome        node.Outcome
	// Source, Cached and Hops are -1 where the program did not say. Source is
	// otherwise a node.Source.
	Source, Cached, Hops int
}

// A Journal is what a peer has done since its last one.
type Journal struct{ Entries []journal.Entry }

// Stalled says that the peer has just stood still, though it had work to do.
type Stalled struct{ Length time.Duration }

// Leave stops the protocol in good order.
type Leave struct{}

// Suspend puts a peer that has joined to sleep. It goes on reporting its windows.
type Suspend struct{}

// Suspended says that the peer has delivered its last messages, and closed its socket.
type Suspended struct{}

// Resume wakes a suspended peer.
type Resume struct{ Bootstrap []node.Addr }

// A Warning says that a figure of the run may mislead. A peer may send one at any time.
type Warning struct{ Text string }

// Failed is a peer's last word when it cannot go on.
type Failed struct{ Cause string }
