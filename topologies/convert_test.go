package topologies

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/topologies/internal/graph"
	"github.com/peerbed/peerbed/topologies/internal/read"
)

func anyGraph(t *rapid.T) *graph.Graph {
	names := []string{"", "n", "São Paulo, BR ", `a"b\`, "=1+", "<&amp;>", "x;y ", "#"}
	prefix, n := rapid.SampledFrom(names).Draw(t, "prefix"), rapid.IntRange(2, 9).Draw(t, "nodes")
	first := rapid.IntRange(0, 30).Draw(t, "first id")
	g := &graph.Graph{}
	for i := range n {
		g.Nodes = append(g.Nodes, graph.Node{ID: prefix + strconv.Itoa(first+i), AS: rapid.IntRange(-1, 2).Draw(t, "as")})
	}
	delay := rapid.OneOf(rapid.Float64Range(0, 500), rapid.SampledFrom([]float64{0, 0.5, 1, 20}))
	if rapid.Bool().Draw(t, "matrix") {
		g.Cells = rapid.SliceOfN(delay, n*n, n*n).Draw(t, "cells")
		return g
	}
	node := rapid.Int32Range(0, int32(n-1))
	for i := range rapid.IntRange(1, 20).Draw(t, "links") {
		l := graph.Link{From: node.Draw(t, "from"), To: node.Draw(t, "to"), Delay: delay.Draw(t, "delay"), OneWay: rapid.Bool().Draw(t, "one way")}
		l.Capacity = float64(rapid.Int64Range(0, 4e11).Draw(t, "capacity"))
		if i == 0 {
			l.From, l.To, l.Capacity = 0, 1, l.Capacity+1
		}
		g.Links = append(g.Links, l)
	}
	return g
}

func allDelays(g *graph.Graph) [][]float64 {
	nodes, loops := make([]int32, len(g.Nodes)), g.Loops()
	for i := range nodes {
		nodes[i] = int32(i)
	}
	rows := make([][]float64, len(nodes))
	g.Paths(nodes, func(i int, delays []float64) {
		rows[i] = slices.Clone(delays)
		rows[i][i] = loops[i]
	})
	return rows
}

// capacitiesByDirection lists each direction of each link between two nodes.
func capacitiesByDirection(g *graph.Graph) (list []string) {
	for _, l := range g.Links {
		if l.From != l.To {
			list = append(list, fmt.Sprint(l.From, l.To, l.Capacity))
		}
		if l.From != l.To && !l.OneWay {
			list = append(list, fmt.Sprint(l.To, l.From, l.Capacity))
		}
	}
	slices.Sort(list)
	return list
}

// NetworkX's read_gml refuses a node with no label, a label that is used twice, and
// parallel links in a graph that does not announce them.
func TestGMLSuitsNetworkX(t *testing.T) {
	g := &graph.Graph{
		Nodes: []graph.Node{{ID: "0"}, {ID: "1", Label: "Bern", HostUp: 2048, HostDown: 5e7}, {ID: "2", Label: "Bern"}},
		Links: []graph.Link{{From: 0, To: 1, Delay: 1, Capacity: 1e10}, {From: 1, To: 2, Delay: 1}},
	}
	for _, parallel := range []bool{false, true} {
		if parallel {
			g.Links = append(g.Links, graph.Link{From: 1, To: 0, Delay: 2})
		}
		var out strings.Builder
		if err := (&Topology{graph: g}).Write(&out, "gml"); err != nil {
			t.Fatal(err)
		}
		for _, want := range []string{`label "0"`, `label "Bern"`, `label "Bern (2)"`, "capacity_bps 10000000000.0", `_up "2048 bit"`, `_down "50 Mbit"`, `_up "1 Gbit"`} {
			if !strings.Contains(out.String(), want) {
				t.Errorf("no %s in\n%s", want, &out)
			}
		}
		if strings.Contains(out.String(), "multigraph 1") != parallel {
			t.Errorf("parallel links: %v, in\n%s", parallel, &out)
		}
	}
}

func TestConvertingKeepsEveryDelayAndCapacity(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := anyGraph(t)
		want := allDelays(g)
		for _, format := range []string{"brite", "graphml", "gml", "dot", "csv"} {
			var out bytes.Buffer
			if err := (&Topology{graph: g}).Write(&out, format); err != nil {
				t.Fatal(err)
			}
			back, err := read.Parse(out.Bytes(), format, read.Options{})
			if err != nil || len(back.Nodes) != len(g.Nodes) {
				t.Fatalf("%v, reading\n%s", err, &out)
			}
			if got := capacitiesByDirection(back); format != "csv" && !slices.Equal(got, capacitiesByDirection(g)) {
				t.Fatalf("the capacities are %q, want %q, in\n%s", got, capacitiesByDirection(g), &out)
			}
			for i, row := range allDelays(back) {
				for j, got := range row {
					// A matrix has no way to say that there is no path.
					if format == "csv" && math.IsInf(want[i][j], 1) {
						continue
					}
					// GML rounds each link to a nanosecond.
					if got != want[i][j] && !(math.Abs(got-want[i][j]) < 1e-5) {
						t.Fatalf("%d to %d is %v, want %v, in\n%s", i, j, got, want[i][j], &out)
					}
				}
			}
		}
	})
}

func TestPathsAgreeWithFloydWarshall(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := anyGraph(t)
		if g.IsMatrix() {
			return
		}
		n := len(g.Nodes)
		want := slices.Repeat([]float64{math.Inf(1)}, n*n)
		for _, l := range g.Links {
			there, back := int(l.From)*n+int(l.To), int(l.To)*n+int(l.From)
			if want[there] = min(want[there], l.Delay); !l.OneWay {
				want[back] = min(want[back], l.Delay)
			}
		}
		for k := range n {
			for i := range want {
				want[i] = min(want[i], want[i/n*n+k]+want[k*n+i%n])
			}
		}
		core := 0
		for i, row := range allDelays(g) {
			mutual := 1
			for j, got := range row {
				if i != j && math.Abs(got-want[i*n+j]) > 1e-9 {
					t.Fatalf("%d to %d is %v, want %v", i, j, got, want[i*n+j])
				}
				if i != j && got+want[j*n+i] < math.Inf(1) {
					mutual++
				}
			}
			core = max(core, mutual)
		}
		if got := len(g.Core()); got != core {
			t.Fatalf("the core has %d nodes, want %d", got, core)
		}
	})
}
