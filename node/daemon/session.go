package daemon

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/daemon/internal/host"
	"github.com/peerbed/peerbed/node/daemon/internal/transport"
	"github.com/peerbed/peerbed/node/daemon/internal/upstream"
)

// A session is a peer's side of the conversation in package control. Every way
// out of it ends the process.
type session struct {
	conn    *control.Conn
	sending sync.Mutex
	host    *host.Host
}

func (s *session) run(socket io.ReadWriter, families []node.Family) {
	codec, err := control.NewCodec(nil)
	if err != nil {
		panic(err)
	}
	s.conn = control.NewConn(socket, codec)
	first := s.receive()
	cfg, ok := first.(control.Config)
	if !ok {
		s.fail(fmt.Errorf("the first control message is a %T, not a Config", first))
	}
	if err := s.listen(cfg, families); err != nil {
		s.fail(err)
	}
	s.send(control.Listening{})

	// Reading goes on while an order is carried out, so that the peer exits at
	// once with the orchestrator, even from a protocol that is stuck.
	orders := make(chan node.Message, 64)
	go func() {
		for {
			orders <- s.receive()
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
			if err != nil {
				s.fail(err)
			}
			s.send(located)
		}()
	case control.Start:
		s.host.Start(m.Bootstrap, m.Content)
	case control.Ask:
		s.host.Ask(m.Query)
	case control.Measure:
		s.host.Measure(m)
	case control.Collect:
		s.send(s.host.Collect())
	case control.Leave:
		// The process stays until its socket closes, so that its CPU clock
		// can be read a last time.
		go func() {
			s.host.Leave()
			s.send(s.host.Collect())
		}()
	default:
		s.fail(fmt.Errorf("a peer takes no control message of type %T", m))
	}
}

// variant finds a variant's family.
func variant(families []node.Family, name string) (node.Family, error) {
	for _, f := range families {
		if slices.Contains(f.Variants, name) {
			return f, nil
		}
	}
	return node.Family{}, fmt.Errorf("this program has no protocol named %q", name)
}

func (s *session) listen(cfg control.Config, families []node.Family) error {
	family, err := variant(families, cfg.Variant)
	if err != nil {
		return err
	}
	codec, err := control.NewCodec(wire.Types(&family))
	if err != nil {
		return err
	}
	s.conn.Codec = codec
	peer := host.Config{
		Transport: transport.Config{
			Addr: cfg.Addr, Authority: cfg.Authority, Certificate: cfg.Certificate, Key: cfg.Key,
			Connections: cfg.Connections, SendTimeout: cfg.SendTimeout, MaxMessage: wire.MaxMessage, MaxQueued: 2 * wire.MaxMessage,
		},
		Protocol: family.New(cfg.Variant), Messages: wire.Types(&family),
		Rand:     seed.From(cfg.Seed),
		Now:      func() time.Duration { return control.Clock() - cfg.Epoch },
		Ready:    func() { s.send(control.Ready{}) },
		Report:   func(r control.Report) { s.send(r) },
		Finished: s.finished, Failed: s.fail, Garbled: s.fail,
	}
	if len(cfg.Params) > 0 {
		if err := json.Unmarshal(cfg.Params, peer.Protocol); err != nil {
			return fmt.Errorf("the parameters of %s: %w", cfg.Variant, err)
		}
	}
	if cfg.KeyLog != "" {
		if peer.Transport.KeyLog, err = os.OpenFile(cfg.KeyLog, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err != nil {
			return err
		}
	}
	if cfg.Origin != "" {
		origin, err := upstream.New(cfg.Origin, cfg.OriginTimeout, wire.MaxMessage, 0)
		if err != nil {
			return err
		}
		peer.Fetch = origin.Fetch
	}
	s.host, err = host.Listen(peer)
	return err
}

func (s *session) finished(id node.QueryID, r node.Result, started time.Duration) {
	s.send(control.Finished{ID: id, Result: r, Started: started})
}

func (s *session) receive() node.Message {
	m, err := s.conn.Receive()
	if err != nil {
		s.fail(err)
	}
	return m
}

func (s *session) send(m node.Message) {
	s.sending.Lock()
	err := s.conn.Send(m)
	s.sending.Unlock()
	if err != nil {
		s.fail(err)
	}
}

// fail exits, with a last word unless the orchestrator has gone.
func (s *session) fail(cause error) {
	for _, gone := range []error{io.EOF, io.ErrUnexpectedEOF, syscall.EPIPE, syscall.ECONNRESET} {
		if errors.Is(cause, gone) {
			os.Exit(0)
		}
	}
	s.sending.Lock()
	if s.conn.Send(control.Failed{Cause: cause.Error()}) != nil {
		fmt.Fprintln(os.Stderr, "peerbed:", cause)
	}
	os.Exit(1)
}
