package hon

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/zipf"
)

// maxTargets bounds the cells of one range query.
const maxTargets = 1024

type scenario struct {
	cfg   *params
	world node.World
	grid  grid
	// table is the user's items, or nil.
	table *table

	// cells are those that queries aim at, in random order. The first are hot.
	cells []cellID
	hot   int

	holdings []holdings
	index    []cellObjects

	rng    *rand.Rand
	salt   uint64
	points *zipf.Dist
}

func (c *params) NewScenario(w node.World) (node.Scenario, error) {
	s := &scenario{cfg: c, world: w, rng: w.Rand("queries"), salt: w.Rand("points").Uint64(), points: zipf.New(c.Points, c.Zipf)}
	features := c.Features
	var err error
	if items := w.Items(); items != nil {
		if s.table, err = readTable(items); err != nil {
			return nil, err
		}
		features = len(s.table.low)
	}
	if s.grid, err = c.newGrid(features, w.Peers()); err != nil {
		return nil, err
	}
	if s.table != nil {
		s.cells = s.table.layOut(s.grid)
	} else {
		for id := range s.grid.cells() {
			s.cells = append(s.cells, cellID(id))
		}
	}
	w.Rand("hot cells").Shuffle(len(s.cells), func(i, j int) { s.cells[i], s.cells[j] = s.cells[j], s.cells[i] })
	s.hot = max(1, int(math.Round(c.HotCells*float64(len(s.cells)))))
	return s, s.deal()
}

func (c *params) newGrid(features, peers int) (grid, error) {
	if n := len(c.Intervals); n > 1 && n != features {
		return nil, fmt.Errorf("protocol.intervals: %d numbers for %d features; give one for all, or one for each", n, features)
	}
	g, cells, targets := make(grid, features), 1.0, 1.0
	for i := range g {
		if len(c.Intervals) == 0 {
			g[i] = max(2, int(math.Round(math.Pow(2*float64(peers), 1/float64(features)))))
		} else if g[i] = c.Intervals[i%len(c.Intervals)]; g[i] < 1 {
			return nil, fmt.Errorf("protocol.intervals: a feature cannot have %d intervals; give at least 1", g[i])
		}
		cells *= float64(g[i])
		targets *= min(float64(g[i]), math.Ceil(c.RangeSide)+1)
	}
	if cells > maxCells {
		return nil, fmt.Errorf("protocol.intervals: %d features make %.4g cells, and the limit is %d; use fewer intervals", features, cells, maxCells)
	}
	if c.Ranges > 0 && targets > maxTargets {
		return nil, fmt.Errorf("protocol.range_side: a range query could cover %.0f cells, and the limit is %d; use a shorter side", targets, maxTargets)
	}
	return g, nil
}

func (s *scenario) Content(peer int) node.Message { return s.holdings[peer] }

func (s *scenario) drawCell(rng *rand.Rand, skewed bool) cellID {
	switch {
	case !skewed || s.hot == len(s.cells):
		return s.cells[rng.IntN(len(s.cells))]
	case rng.Float64() < s.cfg.HotQueries:
		return s.cells[rng.IntN(s.hot)]
	}
	return s.cells[s.hot+rng.IntN(len(s.cells)-s.hot)]
}

// drawPoint gives any point of a cell, or one of the user's items there.
func (s *scenario) drawPoint(rng *rand.Rand, id cellID) point {
	if s.table != nil {
		rows := s.table.byCell[id]
		return rows[rng.IntN(len(rows))]
	}
	at, p := s.grid.placeOf(id), make(point, len(s.grid))
	for i := range p {
		// With 24 bits the sum is exact, so it cannot round up into the next cell.
		p[i] = float64(at[i]) + float64(rng.Float32())
	}
	return p
}

func (s *scenario) Ask(node.Arrival) (string, node.Message) {
	id, rng := s.drawCell(s.rng, s.cfg.Load != "uniform"), s.rng
	if s.cfg.Load == "repeat" {
		// A fixed point follows from its cell and rank, so none is stored.
		rng = rand.New(rand.NewPCG(s.salt^id.key().Hi, cellID(s.points.Draw(s.rng)).key().Lo))
	}
	p := s.drawPoint(rng, id)
	if s.rng.Float64() >= s.cfg.Ranges {
		return s.describe(p), area{At: p}
	}
	box := around(p, s.cfg.RangeSide/2)
	return s.describe(box.At) + " to " + s.describe(box.To), box
}

func around(p point, reach float64) area {
	box := area{At: make(point, len(p)), To: make(point, len(p))}
	for i, x := range p {
		box.At[i], box.To[i] = x-reach, x+reach
	}
	return box
}

// describe writes a point in the user's units, or else in cell widths.
func (s *scenario) describe(p point) string {
	text := []byte{'['}
	for i, x := range p {
		if i > 0 {
			text = append(text, ' ')
		}
		if s.table != nil {
			x = s.table.value(i, x/float64(s.grid[i]))
		}
		text = strconv.AppendFloat(text, x, 'g', 6, 64)
	}
	return string(append(text, ']'))
}
