// Package topologies says how far apart hosts are.
//
// A [Source] names a file or a model. [Load] turns it into a [Topology]: a graph
// of routers, a matrix of measured delays, or a bare plane. [Topology.Place]
// puts hosts on that, and the resulting [Placement] gives each pair's delay.
package topologies

import (
	"fmt"
	"slices"
	"sync"

	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
	"github.com/peerbed/peerbed/topologies/internal/read"
)

// A Topology is a network without hosts. It is safe for concurrent use.
type Topology struct {
	source Source
	graph  *graph.Graph // nil for a plane
	// usable are the nodes that can take hosts. All reach each other.
	usable []int32
	// names is made when a router is first looked up.
	names func() routerNames
}

// Load reads or generates a topology, the same one for the same seed. Every
// error is the input's fault.
func Load(s Source, seed uint64) (*Topology, error) { return FileOptions{}.Load(s, seed) }

// Load is [Load] with these options for the source's file.
func (f FileOptions) Load(s Source, seed uint64) (*Topology, error) {
	// A caller in Go has not been through an experiment's checks.
	err := settings.Bind(settings.Encode(&s), new(Source), "topology")
	if err != nil {
		return nil, err
	}
	t := &Topology{source: s}
	t.names = sync.OnceValue(t.indexNames)
	switch {
	case s.File != "":
		t.graph, err = f.read(s, seed)
	case s.Model == "plane":
		err = s.checkPlane()
	default:
		t.graph, err = s.generate(seed)
	}
	if err != nil {
		return nil, err
	}
	if t.graph != nil {
		t.findUsable()
	}
	return t, nil
}

func (f FileOptions) read(s Source, from uint64) (*graph.Graph, error) {
	o := read.Options{
		Unit: text.TimeUnit(s.Unit), LinkDelay: s.LinkDelay, Rand: seed.Rand(from, "topology"),
		Sheet: f.Sheet, DelayColumn: f.DelayColumn, CapacityColumn: f.CapacityColumn,
	}
	if f.CapacityUnit != "" {
		if o.CapacityUnit = read.RateUnit(f.CapacityUnit); o.CapacityUnit == 0 {
			return nil, fmt.Errorf("topology.capacity_unit: %s is not a unit of rate; write bit, kbit, Mbit or Gbit", text.Quote(f.CapacityUnit))
		}
	}
	if s.Format != "auto" {
		o.Format = s.Format
	}
	if s.Delays != "auto" {
		o.Trip = read.Trip(s.Delays)
	}
	return read.File(s.File, o)
}

func (s Source) generate(from uint64) (*graph.Graph, error) {
	model, err := s.model()
	if err != nil {
		return nil, err
	}
	g, err := model.Generate(seed.Rand(from, "topology"))
	if err != nil {
		return nil, fmt.Errorf("topology: %w", err)
	}
	g.Format = s.Model
	return g, nil
}

func (t *Topology) findUsable() {
	g := t.graph
	t.usable = g.Core()
	if left := len(g.Nodes) - len(t.usable); left > 0 {
		g.Note("hosts go on the largest part in which all nodes reach each other, which leaves out %d of %d nodes", left, len(g.Nodes))
	}
	hosts := slices.DeleteFunc(slices.Clone(t.usable), func(i int32) bool { return g.Nodes[i].Transit })
	if left := len(t.usable) - len(hosts); left > 0 && len(hosts) > 0 {
		g.Note("junctions (hyperedge nodes) carry traffic but take no hosts: %d", left)
		t.usable = hosts
	}
}

// Notes says what was assumed, which gaps were filled and what looks wrong, in
// one line each.
func (t *Topology) Notes() []string {
	if t.graph == nil {
		return nil
	}
	return slices.Clone(t.graph.Notes)
}

// Capacities gives each link's capacity in bits a second, each way, in the file's
// order. It is zero where the file gives none. A matrix or plane has no links.
func (t *Topology) Capacities() []float64 {
	if t.graph == nil {
		return nil
	}
	capacities := make([]float64, len(t.graph.Links))
	for i, l := range t.graph.Links {
		capacities[i] = l.Capacity
	}
	return capacities
}

// String describes the topology in one line.
func (t *Topology) String() string {
	g := t.graph
	if g == nil {
		return t.source.describePlane()
	}
	if g.IsMatrix() {
		return fmt.Sprintf("%s, %s", g.Format, text.Count(len(g.Nodes), "node"))
	}
	line := fmt.Sprintf("%s, %s, %s", g.Format, text.Count(len(g.Nodes), "router"), text.Count(len(g.Links), "link"))
	if ases := g.ASes(); ases > 1 {
		line += fmt.Sprintf(", %d ASes", ases)
	}
	return line
}
