package read

import (
	"math"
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
// GraphML, DOT, node-link JSON and the like. Edges wait until the end, since they
// may come before their nodes, and the graph's own attributes after both.
type document struct {
	*reader
	graph attributes
	edges []edge
	// onPlane marks nodes that have x and y but no latitude and longitude.
	onPlane []int
	// roles has each name of an edge's attribute.
	roles map[string]*role
	// rivals are two attributes of one edge that could both be its delay.
	rivals []string
	// capacityUnit is the format's own, in bits a second, or zero.
	capacityUnit float64
	// shadow marks Shadow's keys; conditions, any host's bandwidth, loss or jitter.
	shadow, conditions bool
}

func (r *reader) document(format string) *document {
	r.g.Format = format
	return &document{reader: r, graph: attributes{}, roles: map[string]*role{}}
}

func (d *document) noteConditions(a attributes) {
	d.shadow = d.shadow || a.first("host_bandwidth_up", "host_bandwidth_down") != ""
	d.conditions = d.conditions || d.shadow || a.first("bandwidthup", "loss", "packet_loss", "packetloss", "jitter") != ""
}

func (d *document) node(id string, a attributes) error {
	d.noteConditions(a)
	n := graph.Node{ID: id, Label: a.first("label", "name"), Transit: a.flag("hyperedge", false), AS: graph.NoAS}
	if a["host_bandwidth_up"] != "" || a["host_bandwidth_down"] != "" {
		// Runs do not use these, so bad ones are no reason to stop.
		n.HostUp, _ = text.ParseRate(a["host_bandwidth_up"])
		n.HostDown, _ = text.ParseRate(a["host_bandwidth_down"])
	}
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

// finish makes the links. A delay with no unit anywhere is in the one given.
func (d *document) finish(unit time.Duration) error {
	if d.g.Geographic {
		for _, i := range d.onPlane {
			d.g.Nodes[i].Located = false
		}
	}
	if err := d.makeLinks(unit); err != nil {
		return err
	}
	if d.conditions {
		d.g.Note("the file's host bandwidths, loss and jitter are not applied; the access keys set those for each peer")
	}
	if !d.graph.flag(graph.PathsKey, true) {
		d.zeroStands = true
		return d.linksToCells()
	}
	return nil
}
