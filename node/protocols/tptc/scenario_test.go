package tptc

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

func TestKeysKeepTheOrderOfValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.Float64Range(-math.MaxFloat64, math.MaxFloat64), 4, 4).Draw(t, "values")
		slices.Sort(values)
		c := curve{values[:1], values[3:], rapid.IntRange(1, maxBits).Draw(t, "bits")}
		for i := range 3 {
			if a, b := c.key(values[i:i+1]), c.key(values[i+1:i+2]); a.compare(b) > 0 || b != b.prefix(c.bits).Bits {
				t.Fatalf("%v has key %x, and %v has %x", values[i], a, values[i+1], b)
			}
		}
	})
}

func TestCurveTakesABitFromEachColumnInTurn(t *testing.T) {
	c := curve{[]float64{-4, 0}, []float64{4, 8}, 6}
	if got := c.key([]float64{1, 3}).prefix(6); got != bitsOf("100111") {
		t.Errorf("cell 101, 011 has key %v", got)
	}
}

func TestAfterFindsTheNextKeyInTheBox(t *testing.T) {
	c := curve{[]float64{0, 0}, []float64{8, 8}, 6}
	rapid.Check(t, func(t *rapid.T) {
		x0, y0 := rapid.IntRange(0, 7).Draw(t, "x0"), rapid.IntRange(0, 7).Draw(t, "y0")
		x1, y1 := rapid.IntRange(x0, 7).Draw(t, "x1"), rapid.IntRange(y0, 7).Draw(t, "y1")
		leaf := bitsOf(rapid.StringMatching("[01]{0,6}").Draw(t, "leaf"))
		var later []key
		for x := x0; x <= x1; x++ {
			for y := y0; y <= y1; y++ {
				if k := c.key([]float64{float64(x), float64(y)}); k.compare(leaf.last()) > 0 {
					later = append(later, k)
				}
			}
		}
		got, ok := c.box([]float64{float64(x0), float64(y0)}, []float64{float64(x1), float64(y1)}).after(leaf, c.bits)
		if ok != (len(later) > 0) || ok && got != slices.MinFunc(later, key.compare) {
			t.Fatalf("got %x, %t; want the least of %x", got, ok, later)
		}
	})
}

func TestOracleTellsRightFromWrong(t *testing.T) {
	l := newOracle(table{{1, 1}, {2, 2}, {2, 9}, {9, 2}})
	added := l.beginInsert([]float64{2, 1}, 10)
	l.wrote(write{Objects: []object{{ID: added}}}, 20)
	l.beginDelete(1, 30)
	l.wrote(write{Objects: []object{{ID: 1}}, Delete: true}, 40)
	for _, c := range []struct {
		name     string
		from, to time.Duration
		found    []uint32
		want     bool
	}{
		{"all", 0, 5, []uint32{1, 0}, true},
		{"one missing", 0, 5, []uint32{0}, false},
		{"one twice", 0, 5, []uint32{0, 1, 1}, false},
		{"outside in the second column", 0, 5, []uint32{0, 1, 2}, false},
		{"outside in the first column", 0, 5, []uint32{0, 1, 3}, false},
		{"unknown", 0, 5, []uint32{0, 1, 77}, false},
		{"before its insert", 0, 5, []uint32{0, 1, added}, false},
		{"with an insert under way", 15, 25, []uint32{0, 1, added}, true},
		{"without it", 15, 25, []uint32{0, 1}, true},
		{"without a confirmed insert", 21, 25, []uint32{0, 1}, false},
		{"with a delete under way", 25, 35, []uint32{0, 1, added}, true},
		{"without it", 25, 35, []uint32{0, added}, true},
		{"after a confirmed delete", 41, 45, []uint32{0, 1, added}, false},
	} {
		if got := l.right(box{Low: []float64{1, 1}, High: []float64{2, 2}}, c.found, c.from, c.to); got != c.want {
			t.Errorf("%s: judged %t", c.name, got)
		}
	}
}

func TestAllVariantsGetTheSameQueries(t *testing.T) {
	var first []string
	for _, name := range Family().Variants {
		cfg := variant(name)
		cfg.Objects, cfg.Inserts, cfg.Deletes = 10, 0.2, 0.5
		s, err := cfg.NewScenario(world(2, 0, nil))
		if err != nil {
			t.Fatal(err)
		}
		texts := make([]string, 100)
		for i := range texts {
			texts[i], _ = s.Ask(node.Arrival{})
		}
		if first == nil {
			first = texts
		} else if !slices.Equal(texts, first) {
			t.Errorf("%s is asked %q, and not %q", name, texts, first)
		}
	}
}

// A window is the span of a rig that has judged its queries.
type window struct {
	node.Span
	r *rig
}

func (w window) Whole() bool               { return false }
func (w window) Length() time.Duration     { return w.r.Now() }
func (w window) Sum(name string) float64   { return w.r.sums[name] }
func (w window) Sent(node.Message) float64 { return 0 }

func (w window) States() (states []node.Message) {
	for _, p := range w.r.running() {
		states = append(states, p.Inspect())
	}
	return states
}

func TestMetricsOfTwoSearchesAndAWrongAnswer(t *testing.T) {
	cfg := variant("tpt-c")
	cfg.Bucket = 1
	r := newRig(t, cfg, nodetest.Options{Peers: 2}, table{{0}, {8}, {256}}).load(0)
	lowest := r.curve.box([]float64{0}, []float64{0})
	for range 2 {
		r.give(0, "", lowest)
		r.judge()
	}
	want := map[string]float64{
		"lookups_mean": 3, "paper_messages": 12, "search_messages": 0, "hits_mean": 0.5, "table_entries": 0.5, "restarts": 0,
		"leaves_mean": 1, "objects_mean": 1, "wrong_answers": 0, "lost_objects": 0, "trie_leaves": 6, "trie_depth": 5,
	}
	if got := r.Metrics(window{r: r}); !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	const levels = "[[0 1 0 0] [1 2 1 1] [2 2 1 1] [3 2 1 1] [4 2 1 1] [5 2 2 2]]"
	if got := fmt.Sprint(r.Tables()[0].Rows); got != levels {
		t.Errorf("got levels %s, want %s", got, levels)
	}
	r.Judge(node.Arrival{}, node.Query{Data: lowest}, node.Result{Detail: report{}}, 0, func(name string, n float64) { r.sums[name] += n })
	if got := r.Metrics(window{r: r})["wrong_answers"]; got != 1 {
		t.Errorf("an empty answer counts as %v wrong ones", got)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	for _, c := range []struct {
		change func(*protocol)
		items  table
		want   string
	}{
		{func(p *protocol) { p.Inserts, p.Deletes = 0.7, 0.5 }, nil,
			"protocol.deletes: with protocol.inserts it makes 120% of the queries; keep the two within 100%"},
		{func(p *protocol) { p.Bits = 2 }, table{{1, 2, 3}},
			"workload.items: 3 columns do not fit a key of 2 bits; choose at most 2"},
		{func(*protocol) {}, table{},
			"workload.items: the table has no rows to index; add some, or leave it out"},
		{func(*protocol) {}, slices.Repeat(table{{-3}}, maxEqual+1),
			"protocol.bits: over 50000 objects share the 80-bit key of -3, which is more than a leaf can hold; " +
				"use more bits, or add a column that tells them apart to workload.items"},
	} {
		cfg := variant("pht")
		c.change(cfg)
		if _, err := cfg.NewScenario(world(2, 0, c.items)); err == nil || err.Error() != c.want {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

// BenchmarkBulkLoad counts what building the paper's trie on 200 peers takes,
// which no result file covers.
func BenchmarkBulkLoad(b *testing.B) {
	for b.Loop() {
		r := newRig(b, variant("pht"), nodetest.Options{Peers: 200}, nil)
		r.load(0)
		messages := 0.0
		for _, kind := range []string{"lookup", "lookup_reply", "request", "leaf_reply", "order_reply", "replication", "share_reply"} {
			messages += r.Sent(kind)
		}
		b.ReportMetric(messages, "messages")
	}
}
