// Package generate makes graphs by BRITE's models.
//
// A [Level] is one plane of nodes, linked by a [Wiring]. [Flat] is one level of
// routers or of autonomous systems. [TopDown] makes a graph of ASes and then the
// routers of each; [BottomUp] makes routers and then groups them.
package generate

import (
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// MaxLinksPerNode bounds BRITE's m.
const MaxLinksPerNode = 100

// A Model makes a graph, or says why it cannot.
type Model interface {
	Generate(r *rand.Rand) (*graph.Graph, error)
}

// A Level has BRITE's N, HS, LS, m and NodePlacement.
type Level struct {
	Nodes, Side, Square, Links int
	HeavyTailed                bool
	Wiring                     Wiring
}

// check says whether so many copies of the level can be made.
func (l Level) check(copies int) error {
	nodes := float64(l.Nodes) * float64(copies)
	switch {
	case nodes > graph.MaxNodes:
		return fmt.Errorf("%.0f nodes are over the limit of %d", nodes, graph.MaxNodes)
	case nodes*float64(l.Links) > graph.MaxLinks:
		return fmt.Errorf("%.0f nodes with %d links each are over the limit of %d links", nodes, l.Links, graph.MaxLinks)
	case 2*float64(l.Nodes) > float64(l.Side)*float64(l.Side):
		return fmt.Errorf("%d nodes crowd a plane of side %d, which holds %d; make the side longer", l.Nodes, l.Side, l.Side*l.Side/2)
	case l.HeavyTailed && l.Square > l.Side:
		return fmt.Errorf("a square of side %d does not fit a plane of side %d; make the square smaller", l.Square, l.Side)
	}
	return nil
}

// addTo appends the level's nodes and links to a graph.
func (l Level) addTo(g *graph.Graph, r *rand.Rand, as int) {
	first, points := int32(len(g.Nodes)), l.points(r)
	for _, p := range points {
		g.Nodes = append(g.Nodes, graph.Node{ID: strconv.Itoa(len(g.Nodes)), X: p.X, Y: p.Y, Located: true, AS: as})
	}
	for _, link := range l.Wiring.wire(r, l, points) {
		join(g, first+link.From, first+link.To)
	}
}

func join(g *graph.Graph, a, b int32) {
	g.Links = append(g.Links, graph.Link{From: a, To: b, Delay: g.Distance(a, b) / graph.Vacuum})
}

// header is the level's model line in BRITE's Java dialect.
func (l Level) header(ases bool) string {
	numbers, name, fields := l.Wiring.header()
	number, prefix, placement := numbers[0], "RT", 1
	if ases {
		number, prefix = numbers[1], "AS"
	}
	if l.HeavyTailed {
		placement = 2
	}
	return fmt.Sprintf("Model (%d - %s%s):  %d %d %d %d %d%s 1 10.0 1024.0",
		number, prefix, name, l.Nodes, l.Side, l.Square, placement, l.Links, fields)
}

// Flat is a graph of one level.
type Flat struct {
	Level
	// ASes makes each node an autonomous system of its own.
	ASes bool
}

// Generate implements [Model].
func (f Flat) Generate(r *rand.Rand) (*graph.Graph, error) {
	if err := f.check(1); err != nil {
		return nil, err
	}
	g := &graph.Graph{Models: []string{f.header(f.ASes)}}
	f.addTo(g, r, graph.NoAS)
	if f.ASes {
		for i := range g.Nodes {
			g.Nodes[i].AS = i
		}
	}
	return g, nil
}
