package read

import (
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// check holds that a file is either refused by name, or leaves no gap.
func check(t *testing.T, file, format string) {
	g, err := Parse([]byte(file), "f", Options{Format: format, Rand: rand.New(rand.NewPCG(1, 2))})
	if err != nil {
		if !strings.HasPrefix(err.Error(), "f:") {
			t.Fatalf("the error names no place: %v", err)
		}
		return
	}
	for _, l := range g.Links {
		if !(l.Delay >= 0 && l.Delay <= graph.MaxDelay) {
			t.Fatalf("a link has delay %v", l.Delay)
		}
		if !(l.Capacity >= 0 && l.Capacity <= maxCapacity) {
			t.Fatalf("a link has capacity %v", l.Capacity)
		}
	}
	core := g.Core()
	g.Paths(core[:1], func(_ int, delays []float64) {
		for _, node := range core[1:] {
			if !(delays[node] >= 0 && delays[node] < math.Inf(1)) {
				t.Errorf("node %d of the core is at delay %v", node, delays[node])
			}
		}
	})
}

// fuzz gives each input to the parser of each format.
func fuzz(f *testing.F, formats ...string) {
	for _, c := range sound {
		if len(c.file) < 1000 && (slices.Contains(formats, c.format) || slices.Contains(formats, "")) {
			f.Add(c.file)
		}
	}
	for _, c := range faulty {
		f.Add(c.file)
	}
	// Rightly making a large graph would only slow the search.
	large := regexp.MustCompile(`(?i)n[\s_-]*=\s*[^\n]{3}|\*vertices\W+\S{4}|:~`)
	f.Fuzz(func(t *testing.T, file string) {
		for _, format := range formats {
			if !slices.Contains([]string{"", "brite-conf", "pajek", "graph6"}, format) || !large.MatchString(file) {
				check(t, file, format)
			}
		}
	})
}

func FuzzAnyFormat(f *testing.F) { fuzz(f, "") }
func FuzzBRITE(f *testing.F)     { fuzz(f, "brite") }
func FuzzGML(f *testing.F)       { fuzz(f, "gml") }
func FuzzGraphML(f *testing.F)   { fuzz(f, "graphml", "gexf") }
func FuzzDOT(f *testing.F)       { fuzz(f, "dot") }
func FuzzInet(f *testing.F)      { fuzz(f, "inet") }
func FuzzKing(f *testing.F)      { fuzz(f, "king") }
func FuzzJSON(f *testing.F)      { fuzz(f, "json") }
func FuzzTable(f *testing.F)     { fuzz(f, "matrix", "edges", "pairs") }

func FuzzASRelationships(f *testing.F) { fuzz(f, "as-rel") }
func FuzzNDN(f *testing.F)             { fuzz(f, "mini-ndn", "ndnsim") }
func FuzzNetworkX(f *testing.F)        { fuzz(f, "edgelist", "adjlist", "pajek", "graph6") }

func FuzzConfiguration(f *testing.F) {
	for file := range configurations {
		f.Add(file)
	}
	fuzz(f, "brite-conf")
}

func FuzzPings(f *testing.F) {
	for _, file := range sources {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file string) {
		r := newReader(file, "f", Options{})
		if err := r.mention("Lima", "New York"); err != nil {
			t.Fatal(err)
		}
		if _, err := r.source("Lima"); len(r.g.Nodes) != 2 || err != nil && !strings.HasPrefix(err.Error(), "f:") {
			t.Fatalf("%d nodes, %v", len(r.g.Nodes), err)
		}
	})
}
