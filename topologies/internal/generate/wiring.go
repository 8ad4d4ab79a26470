package generate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// A Wiring is a rule for linking the nodes of one level.
type Wiring interface {
	wire(r *rand.Rand, l Level, points []Point) []graph.Link
	// header gives BRITE's router-level and AS-level numbers for the model, its
	// name, and its fields that follow m on a model line.
	header() (numbers [2]int, name, fields string)
}

// Waxman links nodes with a chance that falls with distance d, as
// exp(-d / (Beta * diagonal)). Each node draws until it has made its links, so
// the model's other factor, alpha, has no effect.
type Waxman struct {
	Beta float64
	// All lets a node choose among all others, not only those before it.
	All bool
}

func (w Waxman) header() ([2]int, string, string) {
	growth := 1
	if w.All {
		growth = 2
	}
	return [2]int{1, 3}, "Waxman", fmt.Sprintf(" 0.15 %g %d", w.Beta, growth)
}

func (w Waxman) wire(r *rand.Rand, l Level, points []Point) []graph.Link {
	n, reach := len(points), w.Beta*math.Sqrt2*float64(l.Side)
	links := make([]graph.Link, 0, n*l.Links)
	neighbours := make([][]int32, n)
	// barred[j] is i+1 while i is choosing and may not take j.
	barred := make([]int, n)
	choose := func(i, among int) int {
		cost := func(j int) float64 {
			return math.Hypot(points[i].X-points[j].X, points[i].Y-points[j].Y) / reach
		}
		for range among {
			if j := r.IntN(among); barred[j] != i+1 && r.ExpFloat64() > cost(j) {
				return j
			}
		}
		// Rejection is taking longer than a direct draw, by the Gumbel-max trick.
		best, least := -1, math.Inf(1)
		for j := range among {
			if key := cost(j) + math.Log(r.ExpFloat64()); barred[j] != i+1 && key < least {
				best, least = j, key
			}
		}
		return best
	}
	for step := range n {
		// The first nodes have too few before them, so they link last, to any.
		i := (step + l.Links) % n
		among := i
		if w.All || i < l.Links {
			among = n
		}
		barred[i] = i + 1
		for _, j := range neighbours[i] {
			barred[j] = i + 1
		}
		for range l.Links {
			j := choose(i, among)
			if j < 0 {
				break
			}
			barred[j] = i + 1
			neighbours[j] = append(neighbours[j], int32(i))
			links = append(links, graph.Link{From: int32(i), To: int32(j)})
		}
	}
	return links
}

// BarabasiAlbert starts from a clique, and links each new node to earlier ones
// in proportion to their degree.
type BarabasiAlbert struct{}

func (BarabasiAlbert) header() ([2]int, string, string) { return [2]int{2, 4}, "Barabasi", "" }

func (BarabasiAlbert) wire(r *rand.Rand, l Level, points []Point) []graph.Link {
	links := make([]graph.Link, 0, len(points)*l.Links)
	var chosen []int32
	for i := range int32(len(points)) {
		chosen = chosen[:0]
		for len(chosen) < min(l.Links, int(i)) {
			j := int32(len(chosen))
			if int(i) > l.Links {
				// A random end of a random link is a node drawn by degree.
				link := links[r.IntN(len(links))]
				j = [2]int32{link.From, link.To}[r.IntN(2)]
			}
			if !slices.Contains(chosen, j) {
				chosen = append(chosen, j)
			}
		}
		for _, j := range chosen {
			links = append(links, graph.Link{From: i, To: j})
		}
	}
	return links
}
