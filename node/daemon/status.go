package daemon

import (
	"maps"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/box"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node/daemon/internal/front"
)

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
}

func newStatus(cfg box.Config) status {
	upstream, _, _ := strings.Cut(cfg.Upstream, "?") // its parameters may hold a secret
	return status{
		Address: network.Endpoint(cfg.Identity.Addr).String(), Upstream: upstream,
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
