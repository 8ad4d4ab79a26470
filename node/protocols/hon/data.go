package hon

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/peerbed/peerbed/node"
)

const (
	// paperObjects is a peer's share in section 6.1.
	paperObjects = 150
	// leastItems is the fewest items a peer gets, so that peers have cells in common.
	leastItems = 5
	maxObjects = 50_000_000
)

// A table is the user's items, each a point.
type table struct {
	rows      []point
	low, high point
	byCell    map[cellID][]point
}

func readTable(items node.Items) (*table, error) {
	rows, err := items.Numbers()
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 || len(rows[0]) == 0 {
		return nil, fmt.Errorf("workload.items: no row has a number in every column; name the features in workload.items.columns")
	}
	if n := len(rows[0]); n > maxFeatures {
		return nil, fmt.Errorf("workload.items.columns: %d columns, and HON takes at most %d features; name the ones to use", n, maxFeatures)
	}
	t := &table{rows: rows, low: slices.Clone(rows[0]), high: slices.Clone(rows[0])}
	for _, row := range rows {
		for i, x := range row {
			t.low[i], t.high[i] = min(t.low[i], x), max(t.high[i], x)
		}
	}
	return t, nil
}

// layOut turns the rows into cell widths, and lists the cells that hold any. The
// paper rounds a width up to an integer, which would put a feature that runs from
// 0 to 1 in a single cell.
func (t *table) layOut(g grid) (cells []cellID) {
	t.rows, t.byCell = slices.Clone(t.rows), map[cellID][]point{}
	for r, row := range t.rows {
		p := make(point, len(row))
		for i, x := range row {
			// The bounds are halved first, since their difference may overflow.
			if span := t.high[i]/2 - t.low[i]/2; span > 0 {
				p[i] = (x/2 - t.low[i]/2) / span * float64(g[i])
			}
		}
		id := g.cellOf(p)
		if t.byCell[id] == nil {
			cells = append(cells, id)
		}
		t.rows[r], t.byCell[id] = p, append(t.byCell[id], p)
	}
	return cells
}

// value is a feature at some share of the way through its range.
func (t *table) value(feature int, share float64) float64 {
	return t.low[feature]*(1-share) + t.high[feature]*share
}

func (c *params) ContentSize(peers int) (key string, bytes float64) {
	// The holdings and the judge's index each have an object's features and a number.
	return "objects", float64(2*(8*c.Features+4)) * float64(cmp.Or(c.Objects, paperObjects)) * float64(peers)
}

// deal gives each peer its objects.
func (s *scenario) deal() error {
	peers, rng := s.world.Peers(), s.world.Rand("objects")
	each, draw := cmp.Or(s.cfg.Objects, paperObjects), s.generate
	if s.table != nil {
		rows := len(s.table.rows)
		each = min(cmp.Or(s.cfg.Objects, max((rows+peers-1)/peers, leastItems)), rows)
		draw = s.table.dealer()
	}
	if total := int64(each) * int64(peers); total > maxObjects {
		return fmt.Errorf("protocol.objects: %d peers with %d each make %d objects, and the limit is %d; give each fewer", peers, each, total, maxObjects)
	}
	s.holdings, s.index = make([]holdings, peers), make([]cellObjects, s.grid.cells())
	for peer := range s.holdings {
		points := draw(rng, each)
		slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(s.grid.cellOf(a), s.grid.cellOf(b)) })
		h := holdings{Grid: s.grid, First: objectID(peer * each), Points: slices.Concat(points...), Cells: make([]cellID, each)}
		for i, p := range points {
			h.Cells[i] = s.grid.cellOf(p)
			s.index[h.Cells[i]].add(h.First+objectID(i), p)
		}
		s.holdings[peer] = h
	}
	return nil
}

// dealer deals the rows like cards, and shuffles again when they run out.
func (t *table) dealer() func(*rand.Rand, int) []point {
	var deck []int
	return func(rng *rand.Rand, n int) (hand []point) {
		held := map[int]bool{}
		for len(hand) < n {
			if len(deck) == 0 {
				deck = rng.Perm(len(t.rows))
			}
			if row := deck[0]; !held[row] {
				held[row], hand = true, append(hand, t.rows[row])
			}
			deck = deck[1:]
		}
		return hand
	}
}

func (s *scenario) generate(rng *rand.Rand, n int) []point {
	points := make([]point, n)
	if s.cfg.Data != "clustered" {
		for i := range points {
			points[i] = s.drawPoint(rng, s.drawCell(rng, s.cfg.Data == "hot"))
		}
		return points
	}
	centres := make([]point, s.cfg.Clusters)
	for i := range centres {
		centres[i] = s.drawPoint(rng, s.drawCell(rng, false))
	}
	for i := range points {
		points[i] = slices.Clone(centres[i%len(centres)])
		for f, x := range points[i] {
			// Reflecting at the edges keeps the density even.
			m := float64(s.grid[f])
			points[i][f] = math.Abs(math.Remainder(x+float64(rng.NormFloat64()*s.cfg.Spread), 2*m))
		}
	}
	return points
}
