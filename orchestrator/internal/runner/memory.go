package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/machine"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// These are bytes of live heap, as GODEBUG=gctrace=1 shows them. They are on
// the low side, since a run that might fit should be tried.
const (
	// A simulated peer starts at peerBytes, and in the shipped families comes to
	// at most grownPeerBytes as its caches and connections fill.
	peerBytes, grownPeerBytes = 7_000, 80_000
	// A query has a row that waits to be written and, on sim, its peers' state.
	rowBytes, simulatedQueryBytes = 150, 450
	eventBytes                    = 80
	// These are for each peer: its side, and its part of a window that waits.
	partitionBytes, windowBytes = 8, 8
	// delayBytes is for each pair of routers with hosts on them.
	delayBytes = 4
	// chunkBytes is for each chunk in a simulated cache, whose body takes none.
	chunkBytes = 200
	// routeBytes is for each such pair too, where routes are kept.
	routeBytes = 8
)

// longQuery is the longest that queries are taken to be in flight. A longer
// workload.timeout does not make them slower.
const longQuery = 5 * time.Second

// A need is the memory that one cause takes, and what the user can do about it.
type need struct {
	key, cause, remedy string
	bytes              float64
}

// needs estimates the data that a run holds in this process. The surges are nil
// until the run's scenario is made.
func needs(e *experiment.Experiment, surges []node.Surge) []need {
	peers, inFlight := float64(e.Peers), min(e.Workload.Timeout, longQuery)
	queries := e.Workload.Rate * min(inFlight, e.Warmup+e.Duration).Seconds()
	if e.Workload.Trace.TimeColumn != "" {
		queries = 0 // the log sets the pace
	}
	crowd := 0.0
	for _, s := range surges {
		crowd = max(crowd, s.Rate*min(inFlight, min(s.To, e.Duration)-s.From).Seconds())
	}
	perPeer, perQuery := 0.0, float64(rowBytes)
	if !e.RealSockets() {
		perPeer, perQuery = peerBytes, simulatedQueryBytes
	}
	churn, listed, partitions := schedule.ExpectedEvents(e)
	windows := float64(min(inFlight, e.Duration) / schedule.NewGrid(e).Window)
	all := []need{
		{"peers", "the peers", "use fewer", perPeer * peers},
		{"workload.rate", "the queries in flight", "lower the rate", perQuery * queries},
		{"workload.rate", "the queries of a flash crowd", "lower the rate or the crowd's", perQuery * crowd},
		{"churn.session", "the churn's events", "make it longer or the run shorter", eventBytes * churn},
		{"events", "the events", "use fewer", eventBytes*listed + partitionBytes*partitions*peers},
		{"window", "the windows that wait for their queries", "make it longer", windowBytes * windows * peers},
	}
	if t := e.Topology; t.File == "" && t.Model != "plane" && t.Homes == "" {
		routers := float64(min(e.Peers, t.Routers, cmp.Or(t.PeerRouters, t.Routers)))
		pairBytes := float64(delayBytes)
		if routers <= setup.MostRouted {
			pairBytes += routeBytes
		}
		all = append(all, need{"topology.peer_routers", "the delays and routes between routers", "set it lower", pairBytes * routers * routers})
	}
	if e.Fetches() && !e.RealSockets() && e.Workload.Trace.File == "" {
		all = append(all, need{"cache.size", "the entries of the caches", "lower it or raise objects.chunk", chunkBytes * cachedChunks(e)})
	}
	if sizer, ok := e.Protocol.Params.(node.Sizer); ok && e.Workload.Items.File == "" && !e.Fetches() {
		key, bytes := sizer.ContentSize(e.Peers)
		all = append(all, need{"protocol." + key, "the content", "lower it", bytes})
	}
	return all
}

// cachedChunks is about how many chunks the caches come to hold, with one copy of each request.
func cachedChunks(e *experiment.Experiment) float64 {
	server, peer := e.Caches()
	size := float64(e.Objects.Size)
	requests := min(e.Workload.Rate*(e.Warmup+e.Duration).Seconds(), float64(e.Objects.Count))
	return min(float64(server)+float64(e.Peers)*float64(peer), requests*size) / min(size, float64(e.Objects.Chunk))
}

func total(needs []need) (bytes float64) {
	for _, n := range needs {
		bytes += n.bytes
	}
	return bytes
}

// checkMemory refuses a run that needs more than the budget, and names its largest need.
func checkMemory(run *experiment.Run, surges []node.Surge, budget machine.Room) error {
	all := needs(&run.Experiment, surges)
	if total(all) <= float64(budget.Bytes) {
		return nil
	}
	most := slices.MaxFunc(all, func(a, b need) int { return cmp.Compare(a.bytes, b.bytes) })
	return run.Blame(fmt.Errorf("%s: the run needs about %.0f MB of memory, %.0f MB of it for %s, and this machine leaves %d MB for its data; %s, or %s",
		most.key, total(all)/1e6, most.bytes/1e6, most.cause, budget.Bytes/1e6, most.remedy, budget.Remedy))
}

// runsThatFit is how many runs such as this one fit the budget, once their peers have grown.
func runsThatFit(run *experiment.Run, budget machine.Room) int {
	grown := total(needs(&run.Experiment, nil)) + (grownPeerBytes-peerBytes)*float64(run.Peers)
	return int(float64(budget.Bytes) / grown)
}

// withinMemory does some work with a context that ends before memory runs out,
// since the estimate can miss.
func withinMemory(ctx context.Context, work func(context.Context) error) error {
	ctx, stop := machine.Watch(ctx, machine.Budget())
	defer stop()
	err := work(ctx)
	if full, ok := errors.AsType[machine.FullError](context.Cause(ctx)); ok && errors.Is(err, context.Canceled) {
		return fmt.Errorf("%w; lower peers, workload.rate, the protocol's content and caches or --jobs, or %s", full, full.Budget.Remedy)
	}
	return err
}

// newSetup is [setup.New], but returns as soon as ctx ends or memory is short.
// If the run is to be done here, it refuses one that is too large for this machine.
func newSetup(ctx context.Context, run *experiment.Run, here bool) (*setup.Setup, *setup.World, error) {
	budget := machine.Budget()
	if err := checkMemory(run, nil, budget); here && err != nil {
		return nil, nil, err
	}
	var s *setup.Setup
	var w *setup.World
	err := withinMemory(ctx, func(ctx context.Context) error {
		return Abandonable(ctx, func() (err error) {
			s, w, err = setup.New(ctx, run)
			return err
		})
	})
	if err != nil {
		return nil, nil, err
	}
	if err := checkMemory(run, s.Surges, budget); here && err != nil {
		return nil, nil, err
	}
	return s, w, nil
}

// Abandonable waits for work that cannot be interrupted, such as a family's
// scenario, but only until ctx ends.
func Abandonable(ctx context.Context, work func() error) error {
	done := make(chan error, 1)
	go func() {
		defer func() {
			if fault := recover(); fault != nil {
				done <- fmt.Errorf("panic: %v\n%s", fault, debug.Stack())
			}
		}()
		done <- work()
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}
