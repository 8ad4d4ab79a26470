package topologies

import (
	"math"
	"slices"

	"github.com/peerbed/peerbed/internal/seed"
)

const (
	// exactWork is the most nodes and links that Info visits over all sources.
	// Beyond it, only some nodes are sources.
	exactWork = 400e6
	// keptDelays is about the most pairs that percentiles are taken from.
	keptDelays = 4e6
)

// Info describes a topology. Delays cover the ordered pairs of distinct nodes
// in the largest component that have a path.
type Info struct {
	Format string `json:"format"`
	Nodes  int    `json:"nodes"`
	// Links counts a graph's link records, or a matrix's measured cells off the
	// diagonal.
	Links            int  `json:"links"`
	ASes             int  `json:"ases"`
	Components       int  `json:"components"`
	LargestComponent int  `json:"largest_component"`
	Directed         bool `json:"directed"`
	// MeanDelay and MaxDelay are one way. They are nil if there is no pair.
	MeanDelay *float64 `json:"mean_delay_ms"`
	MaxDelay  *float64 `json:"max_delay_ms"`
	// Sources is how many nodes delays were taken from: all of the largest
	// component, unless it is huge.
	Sources int `json:"delay_sources"`
	// RTT holds percentiles of twice the one-way delay, in milliseconds.
	RTT map[int]float64 `json:"rtt_percentiles_ms"`
	// Degrees counts nodes by their distinct neighbours. A matrix has none.
	Degrees map[int]int `json:"degrees"`
	Notes   []string    `json:"notes"`
}

// Info measures the topology, which must not be a plane.
func (t *Topology) Info() (Info, error) {
	g := t.graph
	if g == nil {
		return Info{}, errPlane
	}
	components, largest := g.Components()
	info := Info{
		Format: g.Format, Nodes: len(g.Nodes), Links: len(g.Links) + g.Measured, ASes: g.ASes(),
		Components: components, LargestComponent: len(largest), Directed: g.Directed() || g.Asymmetric(),
		RTT: map[int]float64{}, Degrees: map[int]int{}, Notes: append([]string{}, g.Notes...),
	}
	if !g.IsMatrix() {
		for _, degree := range g.Degrees() {
			info.Degrees[degree]++
		}
	}
	sources := slices.Clone(largest)
	if most := max(16, int(exactWork)/(len(g.Nodes)+len(g.Links))); len(sources) > most {
		seed.Rand(0, "sources").Shuffle(len(sources), func(i, j int) { sources[i], sources[j] = sources[j], sources[i] })
		sources = sources[:most]
	}
	info.Sources = len(sources)

	// A tally for each source keeps the sum's order, and so its last digits, fixed.
	type tally struct {
		sum, least, most, pairs float64
		kept                    []float64
	}
	tallies := make([]tally, len(sources))
	stride := 1 + int(float64(len(sources))*float64(len(largest))/keptDelays)
	g.Paths(sources, func(i int, delays []float64) {
		s := tally{least: math.Inf(1)}
		for j, node := range largest {
			if d := delays[node]; node != sources[i] && d < math.Inf(1) {
				s.sum, s.least, s.most, s.pairs = s.sum+d, min(s.least, d), max(s.most, d), s.pairs+1
				if (i+j)%stride == 0 {
					s.kept = append(s.kept, d)
				}
			}
		}
		tallies[i] = s
	})
	all := tally{least: math.Inf(1)}
	for _, s := range tallies {
		all = tally{all.sum + s.sum, min(all.least, s.least), max(all.most, s.most), all.pairs + s.pairs, append(all.kept, s.kept...)}
	}
	if len(all.kept) == 0 {
		return info, nil
	}
	info.MeanDelay, info.MaxDelay = new(all.sum/all.pairs), &all.most
	slices.Sort(all.kept)
	info.RTT[0], info.RTT[100] = 2*all.least, 2*all.most
	for _, percent := range []int{1, 10, 25, 50, 75, 90, 99} {
		info.RTT[percent] = 2 * all.kept[(len(all.kept)*percent+99)/100-1]
	}
	return info, nil
}
