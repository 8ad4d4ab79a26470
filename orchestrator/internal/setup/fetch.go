package setup

import (
	"fmt"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/task"
	"github.com/peerbed/peerbed/topologies"
)

// ServerHost follows the origin's, in a run that is [experiment.Experiment.Served].
func (s *Setup) ServerHost() int { return s.OriginHost() + 1 }

// Runners is how many hosts, from the first, an engine needs a place for: the
// peers or, with a server, all hosts. Those between never start.
func (s *Setup) Runners() int {
	if s.Served() {
		return s.ServerHost() + 1
	}
	return s.Peers
}

// FirstStarted lists the hosts whose protocol runs from the start: any server, and then the peers.
func (s *Setup) FirstStarted() []int {
	if s.Served() {
		return slices.Concat([]int{s.ServerHost()}, s.Timeline.Starters)
	}
	return s.Timeline.Starters
}

func (s *Setup) hosts() int { return max(s.Runners(), s.OriginHost()+1) }

func (s *Setup) chooseServerPlace(topology *topologies.Topology, chosen map[int]int32) (err error) {
	switch {
	case !s.Served():
	case s.Server.Router == "":
		chosen[s.ServerHost()] = network.CentralRouter
	default:
		if chosen[s.ServerHost()], err = topology.FindRouter(s.Server.Router); err != nil {
			return fmt.Errorf("server.router: %w", err)
		}
	}
	return nil
}

// placedServer is the server's host. It stands at its router, with no access delay.
func (s *Setup) placedServer() network.Host {
	host := network.Host{AS: s.Placement.AS(s.ServerHost()), Core: true}
	if rate := s.Server.Rate; rate > 0 {
		host.Link = network.Link{Up: rate, Down: rate, Queue: autoQueue(rate)}
	}
	if s.Server.Router == "" && s.Topology.File != "" {
		s.note("the server is on router %s, the nearest to the homes; server.router chooses another", text.Quote(s.Placement.Router(s.ServerHost())))
	}
	return host
}

func (s *Setup) makeFetchTask(w *World) error {
	s.Site.Chunks, s.Site.Lifetime = true, 0
	var server node.Addr
	if s.Served() {
		server = s.Spec.Addresses.Addr(s.ServerHost())
	}
	w.Scenario = task.New(s.Experiment, w, server)
	s.Surges = w.Scenario.(node.Surger).Surges()
	s.checkChunks()
	return s.CheckQueries(s.Surges)
}

// checkChunks warns of a link too slow for the chunks of one request.
func (s *Setup) checkChunks() {
	o := s.Objects
	bytes := int64(o.Parallel) * int64(o.Chunk)
	if o.Spread == 0 && s.Workload.Trace.File == "" {
		bytes = min(bytes, o.Size)
	}
	bytes = min(bytes, o.Largest)
	for i, kind := range s.Kinds {
		if kind.Access.Down == 0 || !slices.Contains(s.KindOf, i) {
			continue
		}
		if need := time.Duration(8 * float64(bytes) / kind.Access.Down * float64(time.Second)); need > min(s.Origin.Timeout, s.Workload.Timeout) {
			s.Notes = append(s.Notes, fmt.Sprintf(
				"warning: a request may ask for %s at once, which take %v on a downlink of %s, so it would fail; raise origin.timeout, workload.timeout and send_timeout above that, or lower objects.chunk",
				text.FormatSize(bytes), need.Round(time.Millisecond), text.FormatRate(kind.Access.Down)))
			return
		}
	}
}

// traceSizes counts the requests of a log whose size the fetch task cannot take as it is.
type traceSizes struct{ all, missing, cut int }

func (t *traceSizes) add(a node.Arrival, largest int64) {
	if a.Surge > 0 {
		return
	}
	if t.all++; a.Size <= 0 {
		t.missing++
	} else if a.Size > largest {
		t.cut++
	}
}

func (t traceSizes) notes(e *experiment.Experiment) (notes []string) {
	switch {
	case !e.Fetches() || t.missing == 0:
	case e.Workload.Trace.SizeColumn == "":
		notes = append(notes, "the sizes come from objects.size and objects.spread; workload.trace.size_column takes them from the log")
	default:
		notes = append(notes, fmt.Sprintf("%d of the log's %d requests have no size or a size of 0, and fetch one byte", t.missing, t.all))
	}
	if e.Fetches() && t.cut > 0 {
		notes = append(notes, fmt.Sprintf("warning: %d of the log's %d requests are larger than objects.largest, and are cut to %s", t.cut, t.all, text.FormatSize(e.Objects.Largest)))
	}
	return notes
}
