package record

import (
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/results/bill"
	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
)

// A span adds up one window, or the whole measurement. It is a [node.Span].
type span struct {
	setup *setup.Setup
	whole bool
	// class says that the span has only one class's peers; see classes.go.
	class  bool
	length time.Duration
	// counted says that every peer's report is in.
	counted bool

	rows, given, down, hits, hops float64
	// noCached and noHops count the answers of which a program did not say that.
	noCached, noHops float64
	// remote is the latency of the answers that were not local.
	latency, remote stats.Histogram

	sums, sent map[string]float64
	byPeer     map[string][]float64
	states     []node.Message
	peers      []peerTotals
	// packed, unless nil, holds those three; see [span.unpacked].
	packed *packed

	home        bill.Home
	borderBytes float64
	// server is what the server of a [node.ServedFetcher] used, and serverSent its messages.
	server     energy.Usage
	serverSent float64
	// linkBytes counts each byte once for every core link that it crossed.
	linkBytes float64
}

// A peerTotals is one peer's part of a span.
type peerTotals struct {
	usage                                       energy.Usage
	up                                          time.Duration
	sent, received, handshakes, accepted, asked float64
	overloaded                                  bool
}

func newSpan(s *setup.Setup) *span { return newSpanOf(s, s.Peers) }

func newSpanOf(s *setup.Setup, peers int) *span {
	return &span{
		setup: s, sums: map[string]float64{}, sent: map[string]float64{}, byPeer: map[string][]float64{},
		states: make([]node.Message, peers), peers: make([]peerTotals, peers),
	}
}

func (s *span) addQuery(q *query) {
	s.rows++
	switch q.outcome {
	case peerDown:
		s.down++
		return
	case ok:
		s.latency.Add(q.latency)
		if q.source != node.Local {
			s.remote.Add(q.latency)
		}
		if q.noCached {
			s.noCached++
		}
		if q.noHops {
			s.noHops++
		}
		s.hops += float64(q.hops)
		if q.cached {
			s.hits++
		}
	}
	if s.whole {
		s.peers[q.arrival.Peer].asked++
	}
}

func (s *span) addReport(peer int, report control.Report) {
	t := &s.peers[peer]
	t.received += float64(report.Received)
	t.handshakes += float64(report.Handshakes)
	t.accepted += float64(report.Accepted)
	for _, c := range report.Sent {
		s.sent[c.Name] += c.N
		t.sent += c.N
	}
	for _, c := range report.Counts {
		s.sums[c.Name] += c.N
		if s.byPeer[c.Name] == nil {
			s.byPeer[c.Name] = make([]float64, len(s.peers))
		}
		s.byPeer[c.Name][peer] += c.N
	}
}

func (s *span) Whole() bool             { return s.whole }
func (s *span) Length() time.Duration   { return s.length }
func (s *span) Queries() float64        { return s.given }
func (s *span) Sum(name string) float64 { return s.sums[name] }
func (s *span) States() []node.Message  { return s.states }

func (s *span) ByPeer(name string) []float64 {
	values := make([]float64, len(s.peers))
	copy(values, s.byPeer[name])
	return values
}

func (s *span) Sent(m node.Message) float64 {
	if m == nil {
		return s.sent[control.Probe]
	}
	kind, err := s.setup.Codec.Kind(m)
	if err != nil {
		return 0 // a type that is not listed cannot have been sent
	}
	return s.sent[s.setup.Codec.Name(kind)]
}

// loads gives each peer's load, by the family's definition.
func (s *span) loads() []float64 {
	if name := s.setup.Protocol.Family.Load; name != "" && !s.setup.Fetches() {
		return s.ByPeer(name)
	}
	loads := make([]float64, len(s.peers))
	for peer := range s.peers {
		if loads[peer] = s.peers[peer].sent; s.setup.Protocol.Command != nil || s.setup.Fetches() {
			loads[peer] = float64(s.peers[peer].usage.TxBytes)
		}
	}
	return loads
}
