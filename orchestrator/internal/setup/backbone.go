package setup

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

const (
	// MostRouted is the most routers with hosts between which routes are kept. The
	// routes take 8 bytes or more for each pair of them.
	MostRouted = 8192

	// A capacity outside these bounds, in bits a second, is a mistake or a stand-in for "unknown".
	leastCapacity, mostCapacity = 8e3, 1e13

	// A queue that is left to auto holds queueTime of full packets, within these bounds.
	queueTime             = 100 * time.Millisecond
	leastQueue, mostQueue = 32, 65536
	fullPacketBits        = 1500 * 8
)

func (s *Setup) note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// autoQueue is how many packets may wait at a core link or at the origin.
func autoQueue(rate float64) int {
	return int(min(max(math.Ceil(rate*queueTime.Seconds()/fullPacketBits), leastQueue), mostQueue))
}

// buildBackbone gives the routes and the rates of the placed topology, or nil.
func (s *Setup) buildBackbone() (*network.Backbone, error) {
	t := s.Topology
	if t.Capacity == experiment.CapacityOff && (t.CapacityScale != 1 || t.Queue != 0) {
		s.note("topology.capacity is off, so topology.capacity_scale and topology.queue have no effect")
	}
	links, routerOf := s.Placement.Links()
	// The probers measure the engine's own error, so they neither wait at a link nor load it.
	for i := 0; i < Probers && routerOf != nil; i++ {
		routerOf[s.Prober(i)] = network.NoRouter
	}
	if reason, remedy := s.whyNoRoutes(links, routerOf); reason != "" && t.Capacity != experiment.CapacityOff {
		return nil, fmt.Errorf("topology.capacity: %s; %s, or leave capacity out", reason, remedy)
	} else if reason != "" {
		s.note("%s, so the run has no link loads", reason)
		return nil, nil
	}
	if t.Capacity == experiment.CapacityFromFile {
		if err := s.fillCapacities(links); err != nil {
			return nil, err
		}
	}
	links = s.bundle(links)
	slowest := math.Inf(1)
	// The routes come from the delays as the topology has them, which a scale of 0 would hide.
	backbone := network.NewBackbone(links, routerOf).WithLinks(func(l network.CoreLink) network.CoreLink {
		if t.Capacity != experiment.CapacityFromFile {
			l.Rate = t.Capacity
		}
		l.Delay = time.Duration(min(t.DelayScale*float64(l.Delay), float64(network.MaxDelay)))
		if l.Rate > 0 {
			l.Rate = max(math.Round(l.Rate*t.CapacityScale), 1)
			l.Queue, slowest = cmp.Or(t.Queue, autoQueue(l.Rate)), min(slowest, l.Rate)
		}
		return l
	})
	if slowest < leastCapacity {
		return nil, fmt.Errorf("topology.capacity_scale: at %s the slowest link would carry %s, and the least is %s; raise the scale",
			text.FormatNumber(t.CapacityScale), text.FormatRate(slowest), text.FormatRate(leastCapacity))
	}
	if backbone.Limited() && s.Protocol.Family.Origin && s.Origin.Router == "" {
		s.note("the origin is on no router, so its traffic crosses no core link; origin.router puts it on one")
	}
	return backbone, nil
}

func (s *Setup) whyNoRoutes(links []network.CoreLink, routerOf []int32) (reason, remedy string) {
	const useGraph = "use a graph of routers"
	inUse := slices.Compact(slices.Sorted(slices.Values(routerOf)))
	inUse = slices.DeleteFunc(inUse, func(router int32) bool { return router == network.NoRouter })
	switch {
	case s.Topology.File == "" && s.Topology.Model == "plane":
		return "a plane has no links", useGraph
	case routerOf == nil:
		return "a matrix has no links", useGraph
	case len(links) == 0:
		return "the topology has no link between two routers", useGraph
	case len(inUse) > MostRouted:
		return fmt.Sprintf("routes are kept between at most %d routers, and the hosts are on %d", MostRouted, len(inUse)), "set topology.peer_routers to 8000 or less"
	}
	return "", ""
}

// fillCapacities gives each link whose capacity is missing or absurd the median of the others.
func (s *Setup) fillCapacities(links []network.CoreLink) error {
	var known []float64
	var missing, absurd []network.CoreLink
	for _, l := range links {
		switch {
		case l.Rate == 0:
			missing = append(missing, l)
		case l.Rate < leastCapacity || l.Rate > mostCapacity:
			absurd = append(absurd, l)
		default:
			known = append(known, l.Rate)
		}
	}
	bounds := fmt.Sprintf("below %s or above %s", text.FormatRate(leastCapacity), text.FormatRate(mostCapacity))
	switch {
	case len(absurd) > len(known):
		return fmt.Errorf("topology.capacity: most of the file's capacities are %s, such as %s on %s; set topology.capacity_unit or topology.capacity_column",
			bounds, text.FormatRate(absurd[0].Rate), s.linkName(absurd[0]))
	case known == nil:
		return errors.New("topology.capacity: the topology gives no link a capacity; write one rate for every link, such as 1Gbit, or name the file's column with topology.capacity_column")
	}
	slices.Sort(known)
	median := known[(len(known)-1)/2]
	if missing != nil {
		s.note("links with no capacity, such as %s, get the median of the others, %s: %d", s.linkName(missing[0]), text.FormatRate(median), countPairs(missing))
	}
	if absurd != nil {
		s.note("links whose capacity is %s, such as %s with %s, get the median of the others, %s: %d",
			bounds, s.linkName(absurd[0]), text.FormatRate(absurd[0].Rate), text.FormatRate(median), countPairs(absurd))
	}
	for i, l := range links {
		if l.Rate < leastCapacity || l.Rate > mostCapacity {
			links[i].Rate = median
		}
	}
	return nil
}

// bundle leaves one link from a router to another. Of several, only the shortest
// are on any route, and they carry traffic together.
func (s *Setup) bundle(links []network.CoreLink) []network.CoreLink {
	var parallel []network.CoreLink
	kept, at := links[:0], make(map[[2]int32]int, len(links))
	for _, l := range links {
		i, seen := at[[2]int32{l.From, l.To}]
		switch {
		case !seen:
			at[[2]int32{l.From, l.To}], kept = len(kept), append(kept, l)
			continue
		case l.Delay < kept[i].Delay:
			kept[i] = l
		case l.Delay == kept[i].Delay:
			kept[i].Rate += l.Rate
		}
		parallel = append(parallel, l)
	}
	if parallel != nil && s.Topology.Capacity == experiment.CapacityFromFile {
		s.note("parallel links, such as %s, count as one, with the capacities of the shortest added up: %d", s.linkName(parallel[0]), countPairs(parallel))
	}
	return kept
}

// countPairs counts the pairs of routers that some links join, in either direction.
func countPairs(links []network.CoreLink) int {
	pairs := map[[2]int32]bool{}
	for _, l := range links {
		pairs[[2]int32{min(l.From, l.To), max(l.From, l.To)}] = true
	}
	return len(pairs)
}

func (s *Setup) linkName(l network.CoreLink) string {
	return fmt.Sprintf("the link from %s to %s", text.Quote(s.Placement.RouterID(l.From)), text.Quote(s.Placement.RouterID(l.To)))
}
