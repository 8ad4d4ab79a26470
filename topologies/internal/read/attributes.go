package read

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// attributes are those of a graph, node or edge, by lower-case name.
type attributes map[string]string

func (a attributes) set(name, value string) {
	a[strings.ToLower(strings.TrimSpace(name))] = strings.TrimSpace(value)
}

// first gives the first of the named attributes that has a value.
func (a attributes) first(names ...string) string {
	for _, name := range names {
		if !text.Missing(a[name]) {
			return a[name]
		}
	}
	return ""
}

func (a attributes) flag(name string, fallback bool) bool {
	if v, err := text.ParseBool(a[name]); err == nil {
		return v
	}
	return fallback
}

// A document gathers a file whose nodes and edges carry named attributes: GML,
// GraphML, DOT or node-link JSON. Edges wait until the end, since they may come
// before their nodes, and the graph's own attributes after both.
type document struct {
	*reader
	graph attributes
	edges []edge
	// onPlane marks nodes that have x and y but no latitude and longitude.
	onPlane []int
	// delayRank remembers which attribute names are a delay's, as their rank.
	delayRank map[string]int
	// shadow marks Shadow's keys; conditions, any bandwidth, loss or jitter.
	shadow, conditions bool
}

type edge struct {
	line                                int
	from, to, key, delay, length, arrow string
}

func (r *reader) document(format string) *document {
	r.g.Format = format
	return &document{reader: r, graph: attributes{}, delayRank: map[string]int{}}
}

func (d *document) noteConditions(a attributes) {
	d.shadow = d.shadow || a.first("host_bandwidth_up", "host_bandwidth_down", "packet_loss") != ""
	d.conditions = d.conditions || d.shadow || a.first("bandwidth", "bandwidthup", "capacity", "linkspeedraw", "packetloss", "jitter") != ""
}

func (d *document) node(id string, a attributes) error {
	d.noteConditions(a)
	n := graph.Node{ID: id, Label: a.first("label", "name"), Transit: a.flag("hyperedge", false), AS: graph.NoAS}
	if as, err := strconv.ParseInt(a.first("as", "asn", "as_id"), 10, 32); err == nil && as >= 0 {
		n.AS = int(as)
	}
	if lon, lat := a.first("longitude", "lon", "lng"), a.first("latitude", "lat"); lon != "" && lat != "" {
		if err := d.locate(&n, lon, lat); err != nil {
			return err
		}
		if d.g.Geographic = true; math.Abs(n.Y) > 90 || math.Abs(n.X) > 360 {
			return d.errorf("node %s is at latitude %s and longitude %s, which is not on Earth; give degrees, or remove both", text.Quote(id), lat, lon)
		}
	} else if x, y := a.first("x"), a.first("y"); x != "" && y != "" {
		// These serve only for drawing, so bad ones are no reason to stop.
		n.Located = d.locate(&n, x, y) == nil
		d.onPlane = append(d.onPlane, len(d.g.Nodes))
	}
	return d.declare(n)
}

func (d *document) edge(from, to string, a attributes) error {
	if from == "" || to == "" {
		return d.errorf("an edge needs both a source and a target")
	}
	if len(d.edges) == graph.MaxLinks {
		return d.errorf("there are more than %d links, the limit", graph.MaxLinks)
	}
	d.noteConditions(a)
	e := edge{line: d.line, from: from, to: to, length: a.first("length", "dist", "distance", "length_km", "distance_km"), arrow: a["directed"]}
	best := vagueWords
	for _, name := range slices.Sorted(maps.Keys(a)) {
		rank, ok := d.delayRank[name]
		if !ok {
			rank, _, _ = describe(name)
			d.delayRank[name] = rank
		}
		if rank >= 0 && rank < best && a[name] != "" {
			best, e.key, e.delay = rank, name, a[name]
		}
	}
	d.edges = append(d.edges, e)
	return nil
}

// finish makes the links. A delay with no unit anywhere is in the one given.
func (d *document) finish(unit time.Duration) error {
	if d.g.Geographic {
		for _, i := range d.onPlane {
			d.g.Nodes[i].Located = false
		}
	}
	unit = cmp.Or(text.TimeUnit(d.graph["delay_unit"]), unit)
	directed, key := d.graph.flag("directed", false), "?"
	for _, e := range d.edges {
		if d.line = e.line; e.key != key && e.key != "" {
			key = e.key
			d.assume(key, unit, OneWay)
		}
		delay, err := d.delay(e.delay)
		if math.IsNaN(delay) {
			delay, err = d.overLength(e.length, graph.Fibre)
		}
		if err == nil {
			err = d.link(e.from, e.to, delay, attributes{"directed": e.arrow}.flag("directed", directed))
		}
		if err != nil {
			return err
		}
	}
	if d.conditions {
		d.g.Note("the file's bandwidths, loss and jitter are not applied; the access keys set those for each peer")
	}
	if !d.graph.flag(graph.PathsKey, true) {
		d.zeroStands = true
		return d.linksToCells()
	}
	return nil
}
