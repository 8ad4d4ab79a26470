package topologies

import (
	"fmt"
	"math"
	"time"

	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/generate"
)

func (s Source) checkPlane() error {
	switch {
	case s.Placement == "sites" && s.SiteSide > s.Side:
		return fmt.Errorf("topology.site_side: a site of side %d does not fit a plane of side %d", s.SiteSide, s.Side)
	case s.Placement == "heavy-tailed" && s.Square > s.Side:
		return fmt.Errorf("topology.square: a square of side %d does not fit a plane of side %d", s.Square, s.Side)
	}
	return nil
}

func (s Source) describePlane() string {
	layout := s.Placement + " placement"
	if s.Placement == "sites" {
		layout = fmt.Sprintf("%s of side %d", text.Count(s.Sites, "site"), s.SiteSide)
	}
	return fmt.Sprintf("plane of side %d, %s, %v a unit", s.Side, layout, s.UnitDelay)
}

// placeOnPlane spreads the other hosts evenly whatever the peers' layout, since
// landmarks that huddle together tell peers apart badly.
func (t *Topology) placeOnPlane(peers, others int, from uint64) *Placement {
	s, side := t.source, float64(t.source.Side)
	p := &Placement{topology: t, unit: float64(s.UnitDelay)}
	p.longest = time.Duration(math.Ceil(math.Sqrt2*side*p.unit)) + 1
	r := seed.Rand(from, "placement")
	switch s.Placement {
	case "sites":
		p.points = generate.Sites(r, peers, s.Sites, side, float64(s.SiteSide))
	case "heavy-tailed":
		p.points = generate.HeavyTailed(r, peers, s.Side, s.Square)
	default:
		for range peers {
			p.points = append(p.points, generate.Even(r, side))
		}
	}
	r = seed.Rand(from, "placement of others")
	for range others {
		p.points = append(p.points, generate.Even(r, side))
	}
	return p
}
