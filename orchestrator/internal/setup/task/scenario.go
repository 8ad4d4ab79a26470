// Package task is the scenario of the fetch task: one catalogue, one stream of
// requests and one judge for every variant. Package fetch is the peers' half.
package task

import (
	"time"

	"github.com/peerbed/peerbed/internal/fetch"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// The judge's sums. A space keeps each name apart from the peers' counters.
const (
	requestedBytes = "requested bytes"
	unseenBytes    = "unseen bytes"
	answers        = "answered requests"
	firstByteMS    = "first byte ms"
	flashAnswers   = "flash answers"
	flashMS        = "flash ms"
)

type scenario struct {
	*experiment.Experiment
	world     node.World
	server    node.Addr
	catalogue catalogue
	history   history
	// unseen holds what history said of the requests that have not been judged.
	unseen map[node.Arrival]int64
}

// New makes a run's scenario. server is zero if the variant has none.
func New(e *experiment.Experiment, w node.World, server node.Addr) node.Scenario {
	return &scenario{
		Experiment: e, world: w, server: server, catalogue: newCatalogue(e.Objects, w), unseen: map[node.Arrival]int64{},
		history: history{chunk: int64(e.Objects.Chunk), whole: map[uint64]int64{}, ends: map[fetch.Request]struct{}{}},
	}
}

func (s *scenario) Content(host int) node.Message {
	server, size := s.Caches()
	if host >= s.Peers {
		size = server
	}
	return fetch.Config{Cache: size, Chunk: s.Objects.Chunk, Parallel: s.Objects.Parallel, Timeout: s.Workload.Timeout, Server: s.server}
}

func (s *scenario) Surges() (crowds []node.Surge) {
	f := s.Crowd()
	for at := f.At; f.Rate > 0 && at < s.Duration && (f.Every > 0 || crowds == nil); at += f.Every {
		crowds = append(crowds, node.Surge{From: at, To: min(at+f.Length, s.Duration), Rate: f.Rate * s.Workload.Rate})
	}
	return crowds
}

func (s *scenario) Ask(a node.Arrival) (string, node.Message) {
	sized := a
	if a.Surge == 0 && s.Workload.Trace.SizeColumn != "" {
		sized.Size = max(a.Size, 1) // an empty answer still has to be fetched
	}
	name, request := s.catalogue.request(sized)
	if s.world.Up(a.Peer, a.At) {
		if unseen := s.history.add(request); unseen > 0 {
			s.unseen[a] += unseen
		}
	}
	return name, request
}

func (s *scenario) Judge(a node.Arrival, q node.Query, r node.Result, latency time.Duration, add func(string, float64)) {
	add(requestedBytes, float64(q.Data.(fetch.Request).Size))
	add(unseenBytes, float64(s.unseen[a]))
	delete(s.unseen, a)
	delivery, delivered := r.Detail.(fetch.Delivery)
	if !delivered {
		return
	}
	if delivery.Wrong {
		add(node.WrongAnswers, 1)
	}
	add(answers, 1)
	add(firstByteMS, milliseconds(FirstByte(r, latency)))
	if a.Surge > 0 {
		add(flashAnswers, 1)
		add(flashMS, milliseconds(latency))
	}
}

// FirstByte is how long the first chunk took, of a request that ended well after latency.
func FirstByte(r node.Result, latency time.Duration) time.Duration {
	delivery, _ := r.Detail.(fetch.Delivery)
	return max(latency-(r.Answered-delivery.FirstByte), 0)
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// Metrics leaves the columns of energy and of the server to the recorder.
func (s *scenario) Metrics(span node.Span) map[string]float64 {
	m := map[string]float64{
		results.RequestedBytes:    span.Sum(requestedBytes),
		results.IdealByteHitRatio: 1 - span.Sum(unseenBytes)/span.Sum(requestedBytes),
		results.FirstByteMeanMS:   span.Sum(firstByteMS) / span.Sum(answers),
		results.FlashLatencyMS:    span.Sum(flashMS) / span.Sum(flashAnswers),
	}
	for _, counter := range s.Protocol.Family.FetchCounters {
		m[counter.Name] = span.Sum(counter.Name)
	}
	for _, name := range []string{results.OriginBytes, results.OriginRequests, results.WrongAnswers} {
		m[name] = span.Sum(name)
	}
	for _, name := range fetch.Counters {
		m[name] = span.Sum(name)
		m[results.DeliveredBytes] += m[name]
	}
	if m[results.DeliveredBytes] > 0 {
		m[results.ByteHitRatio] = 1 - m[results.OriginBytes]/m[results.DeliveredBytes]
	}
	return m
}
