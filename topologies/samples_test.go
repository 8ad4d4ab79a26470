package topologies

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

func load(t testing.TB, from uint64, change func(*Source)) *Topology {
	t.Helper()
	s := Defaults()
	change(&s)
	topology, err := Load(s, from)
	if err != nil {
		t.Fatal(err)
	}
	return topology
}

func file(path string) func(*Source) { return func(s *Source) { s.File = path } }

func TestSamplesMatchTheirRows(t *testing.T) {
	f, err := os.Open(needs.Sample(t, "EXPECTED.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	r := csv.NewReader(f)
	r.Comma = '\t'
	rows, err := r.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		if strings.Contains(row[0], "damaged") {
			continue
		}
		t.Run(row[0], func(t *testing.T) {
			topology := load(t, 1, file(needs.Sample(t, row[0])))
			g := topology.graph
			components, largest := g.Components()
			got := map[string]float64{
				"nodes": float64(len(g.Nodes)), "links": float64(len(g.Links) + g.Measured),
				"components": float64(components), "largest_component": float64(len(largest)),
			}
			if row[4] != "-" {
				info, _ := topology.Info()
				if g.IsMatrix() {
					got["direct_mean_ms"], got["direct_max_ms"] = *info.MeanDelay, *info.MaxDelay
				} else {
					got["mean_delay_ms"], got["max_delay_ms"] = *info.MeanDelay, *info.MaxDelay
				}
			}
			if !g.IsMatrix() {
				for _, degree := range g.Degrees() {
					got["linked_pairs"] += float64(degree) / 2
				}
			}
			for i, column := range rows[0] {
				want, _ := strconv.ParseFloat(row[i], 64)
				if v, ok := got[column]; ok && math.Abs(v-want) > 1e-6 {
					t.Errorf("%s is %v, want %v", column, v, want)
				}
			}
			if p, err := topology.Place(200, 4, 1); err != nil || p.Longest() <= 0 {
				t.Errorf("cannot place hosts: %v", err)
			}
		})
	}
}

func TestDamagedSampleIsRefused(t *testing.T) {
	s := Defaults()
	s.File = needs.Sample(t, "brite/castflow-mbone-84-damaged.brite")
	if _, err := Load(s, 1); err == nil || !strings.Contains(err.Error(), `.brite:92: length: "4.068.537.820.888.480" is not a number`) {
		t.Errorf("got %v", err)
	}
}

// degreeGap is the Kolmogorov-Smirnov distance between two degree distributions.
func degreeGap(a, b Info) (gap float64) {
	lead := 0.0
	for degree := range a.Nodes {
		lead += float64(a.Degrees[degree])/float64(a.Nodes) - float64(b.Degrees[degree])/float64(b.Nodes)
		gap = max(gap, math.Abs(lead))
	}
	return gap
}

// A sample is one draw, so its mean delay should lie among those of a few seeds,
// or near them.
func TestGeneratedGraphsResembleBRITEs(t *testing.T) {
	for name, model := range map[string]func(*Source){
		"fnss-topdown-1500":   func(*Source) {},
		"fnss-as-waxman-1000": func(s *Source) { s.Model, s.Routers = "as-waxman", 1000 },
		"scion-as-ba-ht-500":  func(s *Source) { s.Model, s.Routers, s.Placement = "as-barabasi-albert", 500, "heavy-tailed" },
	} {
		t.Run(name, func(t *testing.T) {
			sample, _ := load(t, 1, file(needs.Sample(t, "brite/"+name+".brite"))).Info()
			least, most, widest := math.Inf(1), 0.0, 0.0
			for from := range uint64(5) {
				ours, _ := load(t, from+1, model).Info()
				if ours.Nodes != sample.Nodes || ours.Links != sample.Links || ours.ASes != sample.ASes || ours.Components != 1 {
					t.Errorf("seed %d: got %+v, want the counts of %+v", from+1, ours, sample)
				}
				least, most, widest = min(least, *ours.MeanDelay), max(most, *ours.MeanDelay), max(widest, degreeGap(ours, sample))
			}
			t.Logf("mean delay %.2f ms, ours %.2f to %.2f; degree distance at most %.3f", *sample.MeanDelay, least, most, widest)
			// This is the two-sample test's critical value at 1%.
			if widest > 1.63*math.Sqrt(2/float64(sample.Nodes)) {
				t.Error("the degrees differ")
			}
			if *sample.MeanDelay < 0.9*least || *sample.MeanDelay > 1.1*most {
				t.Error("the delays differ")
			}
		})
	}
}
