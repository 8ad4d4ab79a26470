package tptc

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/peerbed/peerbed/node"
)

const (
	// space is the top of the generated values. The paper gives neither this
	// nor the Gaussian's width; both were fitted to its Table 1.
	space = 1000
	sigma = space / 64.0

	// maxColumns and maxEqual keep the fullest leaf within one message.
	maxColumns = 16
	maxEqual   = 50_000
)

// A law draws a point.
type law func(rng *rand.Rand) []float64

// generated draws from the named distribution, again if it falls out of range.
func generated(name string) law {
	draw := map[string]func(*rand.Rand) float64{
		"uniform":  func(rng *rand.Rand) float64 { return space * rng.Float64() },
		"gaussian": func(rng *rand.Rand) float64 { return space/2 + sigma*rng.NormFloat64() },
		// With alpha 2 and beta 1.
		"pareto": func(rng *rand.Rand) float64 { return 1 / math.Sqrt(1-rng.Float64()) },
	}[name]
	return func(rng *rand.Rand) []float64 {
		for {
			if x := draw(rng); x >= 0 && x < space {
				return []float64{x}
			}
		}
	}
}

type scenario struct {
	cfg   *protocol
	peers int
	law   law
	curve curve
	rng   *rand.Rand
	// loaded are the objects of the bulk load, and columns their sorted values.
	loaded  []object
	columns [][]float64
	// ranks is the width of a range in each column, in loaded objects.
	ranks int
	// undeleted lists the objects that no query has been told to delete.
	undeleted []uint32
	oracle    *oracle
	totals    runTotals
}

func (cfg *protocol) NewScenario(w node.World) (node.Scenario, error) {
	if cfg.Inserts+cfg.Deletes > 1+1e-9 {
		return nil, fmt.Errorf("protocol.deletes: with protocol.inserts it makes %.4g%% of the queries; keep the two within 100%%",
			100*(cfg.Inserts+cfg.Deletes))
	}
	s := &scenario{cfg: cfg, peers: w.Peers(), rng: w.Rand("queries"), totals: runTotals{lookups: map[label]int{}}}
	points, err := s.choose(w)
	if err != nil {
		return nil, err
	}
	equal := map[key]int{}
	for id, point := range points {
		o := object{Key: s.curve.key(point), ID: uint32(id), Point: point}
		s.loaded, s.undeleted = append(s.loaded, o), append(s.undeleted, o.ID)
		if equal[o.Key]++; equal[o.Key] > maxEqual {
			return nil, fmt.Errorf("protocol.bits: over %d objects share the %d-bit key of %s, which is more than a leaf can hold; "+
				"use more bits, or add a column that tells them apart to workload.items", maxEqual, cfg.Bits, formatPoint(point))
		}
	}
	if n := float64(len(points)); n > 0 {
		s.ranks = int(math.Round(n * math.Pow(min(float64(cfg.Span)/n, 1), 1/float64(len(s.columns)))))
	}
	s.oracle = newOracle(points)
	return s, nil
}

func (cfg *protocol) ContentSize(int) (key string, bytes float64) {
	const objectBytes = 300 // in the trie, the bulk load and the oracle
	return "objects", objectBytes * float64(cfg.Objects)
}

// choose gives the points to be loaded, and sets their law, curve and columns.
func (s *scenario) choose(w node.World) ([][]float64, error) {
	if w.Items() == nil {
		s.law = generated(s.cfg.Distribution)
		points, rng := make([][]float64, s.cfg.Objects), w.Rand("objects")
		for i := range points {
			points[i] = s.law(rng)
		}
		s.columns = sortedColumns(points, 1)
		s.curve = curve{low: []float64{0}, high: []float64{space}, bits: s.cfg.Bits}
		return points, nil
	}
	points, err := w.Items().Numbers()
	if err != nil {
		return nil, err
	}
	if len(points) == 0 {
		return nil, fmt.Errorf("workload.items: the table has no rows to index; add some, or leave it out")
	}
	if most := min(maxColumns, s.cfg.Bits); len(points[0]) > most {
		return nil, fmt.Errorf("workload.items: %d columns do not fit a key of %d bits; choose at most %d", len(points[0]), s.cfg.Bits, most)
	}
	s.law = func(rng *rand.Rand) []float64 { return points[rng.IntN(len(points))] }
	s.columns, s.curve.bits = sortedColumns(points, len(points[0])), s.cfg.Bits
	for _, values := range s.columns {
		s.curve.low, s.curve.high = append(s.curve.low, values[0]), append(s.curve.high, values[len(values)-1])
	}
	return points, nil
}

func sortedColumns(points [][]float64, width int) [][]float64 {
	columns := make([][]float64, width)
	for c := range columns {
		for _, point := range points {
			columns[c] = append(columns[c], point[c])
		}
		slices.Sort(columns[c])
	}
	return columns
}

func (s *scenario) Content(int) node.Message { return nil }

func (s *scenario) Load(peer int) node.Message {
	n := int64(len(s.loaded))
	objects := s.loaded[n*int64(peer)/int64(s.peers) : n*int64(peer+1)/int64(s.peers)]
	// Even with no objects, somebody has to ask for a root.
	if len(objects) == 0 && peer > 0 {
		return nil
	}
	return share{Objects: objects}
}

func (s *scenario) Ask(a node.Arrival) (string, node.Message) {
	switch kind := s.rng.Float64(); {
	case kind < s.cfg.Inserts:
		point := s.law(s.rng)
		id := s.oracle.beginInsert(point, a.At)
		s.undeleted = append(s.undeleted, id)
		return "insert " + formatPoint(point), write{Objects: []object{{s.curve.key(point), id, point}}}
	case kind < s.cfg.Inserts+s.cfg.Deletes && len(s.undeleted) > 0:
		i, last := s.rng.IntN(len(s.undeleted)), len(s.undeleted)-1
		id := s.undeleted[i]
		s.undeleted[i], s.undeleted = s.undeleted[last], s.undeleted[:last]
		point := s.oracle.beginDelete(id, a.At)
		return "delete " + formatPoint(point), write{Objects: []object{{s.curve.key(point), id, point}}, Delete: true}
	}
	// The low corner is the paper's query key. The range only adds a read to
	// the search, and gives it an answer that can be wrong.
	low := s.law(s.rng)
	high := slices.Clone(low)
	if s.ranks > 0 {
		for c, values := range s.columns {
			first, _ := slices.BinarySearch(values, low[c])
			high[c] = max(low[c], values[min(first+s.ranks, len(values))-1])
		}
	}
	return "range " + formatPoint(low) + " to " + formatPoint(high), s.curve.box(low, high)
}

func formatPoint(point []float64) string {
	values := make([]string, len(point))
	for c, x := range point {
		values[c] = strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strings.Join(values, " ")
}
