package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"maps"
	"math/rand/v2"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/peerbed/peerbed/internal/box"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/daemon/internal/front"
	"github.com/peerbed/peerbed/node/daemon/internal/host"
	"github.com/peerbed/peerbed/node/daemon/internal/transport"
	"github.com/peerbed/peerbed/node/daemon/internal/upstream"
)

// Bounds on what clients, other peers and the origin can make a box hold.
const (
	// envelope is a message's room for all but an answer's body.
	envelope = 64 << 10
	// queuedAnswers is how many of the largest answers may wait for one peer.
	queuedAnswers    = 16
	maxFetches       = 32
	maxHandshakes    = 64
	maxRequestHeader = 16 << 10
	// clientPatience is how long a client has to ask, to read, or to idle.
	clientPatience = 30 * time.Second
)

// A server is a caching peer with its HTTP front.
type server struct {
	cfg     box.Config
	host    *host.Host
	front   *front.Front
	log     *log.Logger
	started time.Time
	stop    context.CancelCauseFunc

	mu sync.Mutex
	// untriedAddrs holds the addresses to join that have not refused this peer.
	untriedAddrs []node.Addr
	logged       map[string]time.Time
	status       status
}

// Serve is "peerbed serve": it runs one caching peer until ctx ends, and then
// leaves in good order and returns nil.
func Serve(ctx context.Context, cfg box.Config) error {
	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	// Every box may be given the same list.
	cfg.Join = slices.DeleteFunc(slices.Clone(cfg.Join), func(a node.Addr) bool { return a == cfg.Identity.Addr })
	s := &server{
		cfg: cfg, log: log.New(cfg.Log, "", log.LstdFlags), started: time.Now(), stop: stop,
		untriedAddrs: slices.Clone(cfg.Join), logged: map[string]time.Time{}, status: newStatus(cfg),
	}
	s.front = front.New(front.Config{
		Key: cfg.Key, Ask: func(q node.Query) { s.host.Ask(q, 0) }, Status: s.report, MaxRequests: cfg.MaxRequests, Timeout: cfg.Timeout,
	})
	origin, err := upstream.New(cfg.Upstream, cfg.UpstreamTimeout, cfg.MaxAnswer)
	if err != nil {
		return fmt.Errorf("--upstream: %w", err)
	}
	listener, err := net.Listen("tcp", cfg.Listen)
	if err != nil {
		return fmt.Errorf("--listen: %w; choose another address", err)
	}
	defer listener.Close()
	if s.host, err = host.Listen(s.peer(origin.ForBox(maxFetches, cfg.Timeout))); err != nil {
		return fmt.Errorf("%w; the certificate's address must be free and this machine's, or be forwarded to --bind", err)
	}
	defer s.host.Leave()
	cfg.Listening("http://" + listener.Addr().String())
	s.host.Start(cfg.Join, nil)

	web := &http.Server{
		Handler: s.front, ErrorLog: s.log, MaxHeaderBytes: maxRequestHeader,
		ReadTimeout: clientPatience, WriteTimeout: cfg.Timeout + clientPatience,
	}
	// The spare connections are for telling clients that the peer is busy.
	limited := front.Limit(web, listener, 2*cfg.MaxRequests+64)
	go func() { stop(web.Serve(limited)) }()
	<-running.Done()
	grace, cancel := context.WithTimeout(context.Background(), cfg.SendTimeout)
	defer cancel()
	if web.Shutdown(grace) != nil {
		_ = web.Close() // the listener is closed already
	}
	if ctx.Err() != nil {
		return nil
	}
	return context.Cause(running)
}

func (s *server) peer(origin *upstream.Client) host.Config {
	id, maxMessage := s.cfg.Identity, s.cfg.MaxAnswer+envelope
	return host.Config{
		Transport: transport.Config{
			Addr: id.Addr, Authority: id.Authority, Certificate: id.Certificate, Key: id.Key,
			Connections: s.cfg.Connections, SendTimeout: s.cfg.SendTimeout,
			MaxMessage: maxMessage, MaxQueued: queuedAnswers * maxMessage, MaxHandshakes: maxHandshakes,
			Refused: s.refused,
		},
		Bind: s.cfg.Bind, KeepBodies: true, Protocol: s.cfg.Protocol, Messages: s.cfg.Messages,
		Rand: rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())),
		// The wall clock is the only one that boxes share.
		Now: func() time.Duration { return time.Duration(time.Now().UnixNano()) },
		Fetch: func(key string) (node.Answer, error) {
			answer, err := origin.Fetch(key)
			if err != nil {
				s.complain("upstream", err)
			} else if s.cfg.TTL > 0 {
				answer.MaxAge = min(cmp.Or(answer.MaxAge, s.cfg.TTL), s.cfg.TTL)
				// Peers join the parts of answers that have one tag, and a weak ETag does not promise equal bytes.
				answer.Tag = upstream.Digest(key, answer.Body)
			}
			return answer, err
		},
		Ready:    func() { go s.joined() },
		Finished: func(id node.QueryID, r node.Result, _ time.Duration) { s.front.Finished(id, r) },
		Failed:   func(err error) { s.complain("protocol", err) },
		Garbled: func(err error) {
			s.complain("garbled", fmt.Errorf("%w; do all boxes run one version and one --protocol?", err))
		},
	}
}

func (s *server) joined() {
	if len(s.cfg.Join) > 0 && s.host.Connections() == 0 {
		s.complain("alone", errors.New("no address of --join has answered; serving alone, and trying again from time to time"))
	}
	s.mu.Lock()
	s.status.Ready = true
	s.mu.Unlock()
	s.cfg.Joined()
}

// refused ends a peer that nobody will admit, which would otherwise go on
// alone and look well.
func (s *server) refused(by node.Addr, cause error) {
	err := fmt.Errorf("%s and this peer do not admit each other (%w); both need certificates from one authority, for the addresses that they send from",
		network.Endpoint(by), cause)
	s.mu.Lock()
	wanted := slices.Contains(s.untriedAddrs, by)
	s.untriedAddrs = slices.DeleteFunc(s.untriedAddrs, func(a node.Addr) bool { return a == by })
	refusedByAll := wanted && len(s.untriedAddrs) == 0 && !s.status.Ready
	s.mu.Unlock()
	if refusedByAll {
		s.stop(err)
	} else {
		s.complain("refused", err)
	}
}

// complain counts a fault, and logs at most one of its kind a second.
func (s *server) complain(kind string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.status.Faults[kind]++
	if time.Since(s.logged[kind]) >= time.Second {
		s.logged[kind] = time.Now()
		s.log.Printf("%s: %v", kind, err)
	}
}

// status is a box's status page. Counts run from its start.
type status struct {
	Address     string             `json:"address"`
	Upstream    string             `json:"upstream"`
	Ready       bool               `json:"ready"`
	Uptime      int64              `json:"uptime_s"`
	Connections int                `json:"connections"`
	Handshakes  int64              `json:"handshakes"`
	Requests    front.Requests     `json:"requests"`
	Received    int64              `json:"messages_received"`
	Sent        map[string]float64 `json:"messages_sent"`
	Counters    map[string]float64 `json:"counters"`
	Faults      map[string]int64   `json:"faults"`
	Protocol    string             `json:"protocol"`
}

func newStatus(cfg box.Config) status {
	upstream, _, _ := strings.Cut(cfg.Upstream, "?") // its parameters may hold a secret
	return status{
		Address: network.Endpoint(cfg.Identity.Addr).String(), Upstream: upstream, Protocol: cfg.Variant,
		Sent: map[string]float64{}, Counters: map[string]float64{}, Faults: map[string]int64{},
	}
}

func (s *server) report() any {
	// The host is asked first: its callbacks take our mutex while it holds its own.
	r, connections := s.host.Collect(), s.host.Connections()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.status.Received += int64(r.Received)
	s.status.Handshakes += int64(r.Handshakes + r.Accepted)
	for _, c := range r.Sent {
		s.status.Sent[c.Name] += c.N
	}
	for _, c := range r.Counts {
		s.status.Counters[c.Name] += c.N
	}
	page := s.status
	page.Uptime, page.Connections, page.Requests = int64(time.Since(s.started).Seconds()), connections, s.front.Requests()
	page.Sent, page.Counters, page.Faults = maps.Clone(page.Sent), maps.Clone(page.Counters), maps.Clone(page.Faults)
	return page
}
