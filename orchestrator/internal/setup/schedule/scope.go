package schedule

import (
	"math"
	"slices"

	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// covers says whether an event is for a class, counted as in classOf. A service
// is hit only by the events that name it.
func (p *planner) covers(event experiment.Event, class int) bool {
	if event.Class == "" {
		return !p.isService(class)
	}
	return class > 0 && p.e.Classes[class-1].Name == event.Class
}

func (p *planner) isService(class int) bool { return class > 0 && p.e.Classes[class-1].Service }

func (p *planner) class(peer int) int {
	if p.classOf == nil {
		return 0
	}
	return p.classOf[peer]
}

// draw gives the peers that an event may hit, in a random order.
func (p *planner) draw(event experiment.Event) []int {
	return slices.DeleteFunc(p.rng.Perm(p.e.Peers), func(peer int) bool { return !p.covers(event, p.class(peer)) })
}

// count is a share of the peers that an event may hit, and at least one unless the share is none.
func (p *planner) count(event experiment.Event, share float64) int {
	peers := 0
	for peer := range p.e.Peers {
		if p.covers(event, p.class(peer)) {
			peers++
		}
	}
	return min(max(int(math.Round(share*float64(peers))), int(math.Ceil(share))), peers)
}

// holdBack marks as out the last peers, so that every join finds enough that are
// down, and says how many. A class's joins count only on that class's own events.
func (p *planner) holdBack(events []experiment.Event) (held int) {
	for number, class := range p.e.Classes {
		own := slices.DeleteFunc(slices.Clone(events), func(event experiment.Event) bool { return event.Class != class.Name })
		held += p.holdLast(p.shortfall(own, 0), func(class int) bool { return class == number+1 })
	}
	measured := func(class int) bool { return !p.isService(class) }
	down := 0
	for peer, out := range p.out {
		if out && measured(p.class(peer)) {
			down++
		}
	}
	ofServices := func(event experiment.Event) bool {
		return slices.ContainsFunc(p.e.Classes, func(c experiment.Class) bool { return c.Service && c.Name == event.Class })
	}
	return held + p.holdLast(p.shortfall(slices.DeleteFunc(slices.Clone(events), ofServices), down), measured)
}

// shortfall is how many more than down must be down at first.
func (p *planner) shortfall(events []experiment.Event, down int) int {
	least := 0
	for _, event := range events {
		switch event.Kind {
		case Crash, Leave:
			down += p.count(event, event.Share)
		case Join:
			down -= p.count(event, event.Share)
		}
		least = min(least, down)
	}
	return -least
}

func (p *planner) holdLast(n int, among func(class int) bool) (held int) {
	for peer := p.e.Peers - 1; peer >= 0 && held < n; peer-- {
		if !p.out[peer] && among(p.class(peer)) {
			p.out[peer] = true
			held++
		}
	}
	return held
}
