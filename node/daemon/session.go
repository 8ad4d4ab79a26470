package daemon

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/fetch"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/daemon/internal/host"
	"github.com/peerbed/peerbed/node/daemon/internal/throttle"
	"github.com/peerbed/peerbed/node/daemon/internal/transport"
	"github.com/peerbed/peerbed/node/daemon/internal/upstream"
)

const undilated = "this program was built with a version of quic-go whose timers dilation cannot slow down, so handshakes are repeated " +
	"and bytes are too high; build it with the version in Peerbed's go.mod"

// A session is a peer's side of the conversation in package control. Every way
// out of it ends the process.
type session struct {
	*control.PeerEnd
	host     *host.Host
	throttle *throttle.Throttle
	stalls   *stallWatch
	// journal is nil unless the run keeps one.
	journal *journalSender
}

func (s *session) run(families []node.Family) {
	first := s.Order()
	cfg, ok := first.(control.Config)
	if !ok {
		s.Check(fmt.Errorf("the first control message is a %T, not a Config", first))
	}
	s.Check(s.listen(cfg, families))
	s.Tell(control.Listening{})

	// Reading goes on while an order is carried out, so that the peer exits at
	// once with the orchestrator, even from a protocol that is stuck.
	orders := make(chan node.Message, 64)
	go func() {
		for {
			orders <- s.Order()
		}
	}()
	for order := range orders {
		s.obey(order)
	}
}

func (s *session) obey(order node.Message) {
	switch m := order.(type) {
	case control.Locate:
		go func() {
			located, err := s.host.Locate(m.Landmarks)
			s.Check(err)
			s.Tell(located)
		}()
	case control.Start:
		s.host.Start(m.Bootstrap, m.Content)
	case control.Ask:
		var held time.Duration
		if m.Sent != 0 {
			held = s.begin(control.Clock() - m.Sent)
		}
		s.host.Ask(m.Query, held)
	case control.Measure:
		s.host.Measure(m)
	case control.Suspend:
		s.host.Suspend()
		s.Tell(control.Suspended{})
	case control.Resume:
		s.Check(s.host.Resume(m.Bootstrap))
	case control.Collect:
		s.journal.flush()
		s.Tell(s.host.Collect())
	case control.Leave:
		// The process stays until its socket closes, so that its CPU clock
		// can be read a last time.
		go func() {
			s.host.Leave()
			s.journal.flush()
			s.Tell(s.host.Collect())
		}()
	default:
		s.Check(fmt.Errorf("a peer takes no control message of type %T", m))
	}
}

// begin hears how long a packet, timer or query has waited, by the wall clock. It
// returns the part for which the throttle held the peer, which is no stall.
func (s *session) begin(wait time.Duration) (held time.Duration) {
	held = s.throttle.Begin(wait)
	s.stalls.waited(wait - held)
	return held
}

func (s *session) listen(cfg control.Config, families []node.Family) error {
	i := slices.IndexFunc(families, func(f node.Family) bool { return slices.Contains(f.Variants, cfg.Variant) })
	if i < 0 {
		return fmt.Errorf("this program has no protocol named %q", cfg.Variant)
	}
	family := families[i]
	if cfg.CachePolicy != "" {
		family = fetch.Types(family)
	}
	codec, err := control.NewCodec(wire.Types(&family))
	if err != nil {
		return err
	}
	s.Codec = codec
	s.stalls = newStallWatch(func(length time.Duration) { s.Tell(control.Stalled{Length: length}) })
	peer := host.Config{
		Transport: transport.Config{
			Addr: cfg.Addr, Authority: cfg.Authority, Certificate: cfg.Certificate, Key: cfg.Key,
			Connections: cfg.Connections, SendTimeout: cfg.SendTimeout, MaxMessage: wire.MaxMessage, MaxQueued: 2 * wire.MaxMessage,
			Dilation: cfg.Dilation, Undilated: func() { s.Tell(control.Warning{Text: undilated}) },
		},
		Protocol: family.New(cfg.Variant), Messages: wire.Types(&family),
		Rand:     seed.From(cfg.Seed),
		Now:      func() time.Duration { return cfg.Dilation.Lab(control.Clock() - cfg.Epoch) },
		Ready:    func() { s.Tell(control.Ready{}) },
		Extended: func(id node.QueryID) { s.Tell(control.Extended{ID: id}) },
		Report:   func(r control.Report) { s.Tell(r) },
		Finished: s.finished, Failed: s.Check, Garbled: s.Check, Waited: func(wait time.Duration) { s.begin(wait) },
	}
	if cfg.Journal {
		if peer.Addresses, err = network.ParseRange(cfg.Addresses); err != nil {
			return err
		}
		s.journal = &journalSender{tell: s.Tell, lab: peer.Addresses}
		peer.Journal = s.journal
	}
	if cfg.Bind != 0 {
		peer.Bind = network.Endpoint(cfg.Bind)
	}
	if len(cfg.Params) > 0 {
		if err := json.Unmarshal(cfg.Params, peer.Protocol); err != nil {
			return fmt.Errorf("the parameters of %s: %w", cfg.Variant, err)
		}
	}
	if variant, ok := peer.Protocol.(node.Fetcher); ok && cfg.CachePolicy != "" {
		policy, err := fetch.Policy(families, cfg.CachePolicy)
		if err != nil {
			return err
		}
		peer.Protocol = fetch.Protocol(variant, policy)
	}
	if factor := cfg.Slowdown * float64(max(cfg.Dilation, 1)); factor > 1 {
		sleepCost, err := control.OwnSleepCost(cfg.Peer)
		if err != nil {
			return err
		}
		s.throttle = throttle.New(factor, sleepCost)
		peer.Throttle = s.throttle
	}
	if cfg.KeyLog != "" {
		if peer.Transport.KeyLog, err = os.OpenFile(cfg.KeyLog, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err != nil {
			return err
		}
	}
	if cfg.Origin != "" {
		origin, err := upstream.New(cfg.Origin, cfg.Dilation.Wall(cfg.OriginTimeout), wire.MaxMessage)
		if err != nil {
			return err
		}
		peer.Fetch = origin.Fetch
	}
	s.host, err = host.Listen(peer)
	return err
}

func (s *session) finished(id node.QueryID, r node.Result, started time.Duration) {
	s.journal.flush()
	s.Tell(control.Finished{ID: id, Result: r, Started: started})
}
