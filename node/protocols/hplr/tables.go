package hplr

import (
	"maps"
	"math"
	"slices"

	"github.com/peerbed/peerbed/node"
)

const (
	tableSpace      = "cache_space"
	tablePopularity = "hops_by_popularity"
	// spaceRows is how many even steps the cache-space table takes. The ranks
	// before the first step, where the curve is steepest, get a row each.
	spaceRows = 1000
)

// band groups popularities, five to a decade, so that the paper's 5% and 0.5%
// are each the middle of one.
func band(popularity float64) int { return int(math.Round(5 * math.Log10(popularity/0.05))) }

// A querySums adds up queries. Its hops and distance cover only the answered ones.
type querySums struct{ queries, popularity, hits, hops, distance float64 }

func (t *querySums) add(u querySums) {
	t.queries += u.queries
	t.popularity += u.popularity
	t.hits += u.hits
	t.hops += u.hops
	t.distance += u.distance
}

func (s *scenario) Tables() []node.Table { return []node.Table{s.spaceTable(), s.popularityTable()} }

// spaceTable is the paper's Fig. 9. A row's mean covers the ranks after the
// previous row's, up to its own.
func (s *scenario) spaceTable() node.Table {
	t := node.Table{Name: tableSpace, Columns: []string{"rank", "rank_share", "copies_mean", "cumulative_space_share"}}
	var total, sum, lastSum, lastRank int
	for _, n := range s.space {
		total += n
	}
	if total == 0 {
		return t
	}
	step := (len(s.space) + spaceRows - 1) / spaceRows
	for i, n := range s.space {
		sum += n
		if rank := i + 1; rank < step || rank%step == 0 || rank == s.top() || rank == len(s.space) {
			t.Rows = append(t.Rows, []float64{
				float64(rank), float64(rank) / float64(len(s.space)),
				float64(sum-lastSum) / float64(rank-lastRank), float64(sum) / float64(total),
			})
			lastSum, lastRank = sum, rank
		}
	}
	return t
}

// popularityTable is the paper's Figs. 5 and 6.
func (s *scenario) popularityTable() node.Table {
	t := node.Table{Name: tablePopularity, Columns: []string{"popularity", "queries", "success_rate", "hops_mean", "path_distance_ms"}}
	for _, b := range slices.Sorted(maps.Keys(s.byPopularity)) {
		n := s.byPopularity[b]
		t.Rows = append(t.Rows, []float64{n.popularity / n.queries, n.queries, n.hits / n.queries, n.hops / n.hits, n.distance / n.hits})
	}
	return t
}
