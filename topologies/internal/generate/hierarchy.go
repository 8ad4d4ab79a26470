package generate

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// TopDown gives each node of a graph of ASes a graph of routers. As in BRITE,
// each AS has a whole plane to itself, so a link between two ASes is no longer
// than one inside.
type TopDown struct {
	AS, Router Level
	// Extra is how many ASes have one router more.
	Extra int
	// Borders take the links between ASes.
	Borders Borders
}

// Borders narrows an AS's routers to those with a degree of at least Degree,
// and then, if Least is set, to those of least degree. Where none qualifies,
// all do. The zero value is any router.
type Borders struct {
	Degree int
	Least  bool
}

func (b Borders) pick(r *rand.Rand, degrees []int) int32 {
	best, ties := -1, 0
	for i, d := range degrees {
		switch {
		case d < b.Degree || b.Least && best >= 0 && d > degrees[best]:
			continue
		case b.Least && best >= 0 && d < degrees[best]:
			ties = 0
		}
		if ties++; r.IntN(ties) == 0 {
			best = i
		}
	}
	if best < 0 {
		best = r.IntN(len(degrees))
	}
	degrees[best]++
	return int32(best)
}

// Generate implements [Model].
func (t TopDown) Generate(r *rand.Rand) (*graph.Graph, error) {
	if err := t.Router.check(t.AS.Nodes); err != nil {
		return nil, err
	}
	ases, err := Flat{Level: t.AS}.Generate(r)
	if err != nil {
		return nil, err
	}
	g := &graph.Graph{Models: []string{"Model (5 - TopDown)", t.AS.header(true), t.Router.header(false)}}
	first := []int32{0}
	for as := range ases.Nodes {
		level := t.Router
		if as < t.Extra {
			level.Nodes++
		}
		level.addTo(g, r, as)
		first = append(first, int32(len(g.Nodes)))
	}
	degrees := g.Degrees()
	border := func(as int32) int32 { return first[as] + t.Borders.pick(r, degrees[first[as]:first[as+1]]) }
	for _, l := range ases.Links {
		join(g, border(l.From), border(l.To))
	}
	return g, nil
}

// BottomUp groups the routers of one graph into ASes.
type BottomUp struct {
	Router Level
	ASes   int
	// Walk grows each AS along links; otherwise its routers are any at all.
	Walk bool
	// Size draws an AS's share of the routers, on any scale.
	Size func(*rand.Rand) float64
}

// Sizes are the choices of [BottomUp.Size], in the order of BRITE's AssignType:
// constant, uniform, heavy-tailed and exponential.
func Sizes() []func(*rand.Rand) float64 {
	return []func(*rand.Rand) float64{
		func(*rand.Rand) float64 { return 1 },
		func(r *rand.Rand) float64 { return 1 - r.Float64() },
		pareto,
		(*rand.Rand).ExpFloat64,
	}
}

// Generate implements [Model].
func (b BottomUp) Generate(r *rand.Rand) (*graph.Graph, error) {
	n := b.Router.Nodes
	if b.ASes > n {
		return nil, fmt.Errorf("%d ASes need at least as many routers, but there are %d", b.ASes, n)
	}
	g, err := Flat{Level: b.Router}.Generate(r)
	if err != nil {
		return nil, err
	}
	g.Models = slices.Insert(g.Models, 0, "Model (6 - BottomUp)")
	shares, total := make([]float64, b.ASes), 0.0
	for as := range shares {
		total += b.Size(r)
		shares[as] = total
	}
	net, spare, done := g.Network(graph.Both), r.Perm(n), 0
	for as, share := range shares {
		// Every AS has one router, and its share of the rest.
		end := as + 1 + int(share/total*float64(n-b.ASes))
		for frontier := []int32(nil); done < end; {
			var next int32
			if last := len(frontier) - 1; last >= 0 {
				i := r.IntN(len(frontier))
				next, frontier[i], frontier = frontier[i], frontier[last], frontier[:last]
			} else {
				next, spare = int32(spare[0]), spare[1:]
			}
			if g.Nodes[next].AS != graph.NoAS {
				continue
			}
			g.Nodes[next].AS = as
			done++
			if b.Walk {
				for _, a := range net.Arcs(next) {
					frontier = append(frontier, a.To)
				}
			}
		}
	}
	return g, nil
}
