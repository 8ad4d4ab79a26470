package write

import (
	"bufio"
	"cmp"
	"fmt"
	"html"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// An attribute has a GraphML type.
type attribute struct{ name, kind, value string }

// describe gives what is known of a node, under the Topology Zoo's names.
func describe(g *graph.Graph, n graph.Node) (list []attribute) {
	if n.Label != "" {
		list = append(list, attribute{"label", "string", n.Label})
	}
	if x, y := "x", "y"; n.Located {
		if g.Geographic {
			x, y = "Longitude", "Latitude"
		}
		// GML has no exponent without a point, so none is written.
		list = append(list,
			attribute{x, "double", strconv.FormatFloat(n.X, 'f', -1, 64)}, attribute{y, "double", strconv.FormatFloat(n.Y, 'f', -1, 64)})
	}
	if n.AS != graph.NoAS {
		list = append(list, attribute{"asn", "int", strconv.Itoa(n.AS)})
	}
	if n.Transit {
		list = append(list, attribute{"hyperedge", "int", "1"})
	}
	if n.HostUp > 0 {
		list = append(list, attribute{"host_bandwidth_up", "string", hostRate(n.HostUp)})
	}
	if n.HostDown > 0 {
		list = append(list, attribute{"host_bandwidth_down", "string", hostRate(n.HostDown)})
	}
	return list
}

// hostRate spells a rate for Shadow, which takes only whole numbers.
func hostRate(rate float64) string {
	unit := "bit"
	for _, larger := range []string{"Kbit", "Mbit", "Gbit"} {
		if math.Mod(rate, 1000) != 0 {
			break
		}
		rate, unit = rate/1000, larger
	}
	return fmt.Sprintf("%.0f %s", rate, unit)
}

// describeLink gives a link's one-way delay, and its capacity if it has one.
func describeLink(l graph.Link) []attribute {
	list := []attribute{{"delay_ms", "double", text.FormatNumber(l.Delay)}}
	if l.Capacity > 0 {
		list = append(list, attribute{capacityKey, "double", decimal(l.Capacity)})
	}
	return list
}

// capacityKey names a link's capacity with its unit.
const capacityKey = "capacity_bps"

// escape makes text safe within XML, and within a GML string, which is ASCII.
func escape(s string) string {
	var out strings.Builder
	for _, c := range html.EscapeString(s) {
		switch {
		case unicode.IsControl(c) || c == 0xfffe || c == 0xffff:
			out.WriteByte(' ')
		case c > unicode.MaxASCII || c == '\\':
			fmt.Fprintf(&out, "&#%d;", c)
		default:
			out.WriteRune(c)
		}
	}
	return out.String()
}

// GraphML gives each edge its one-way delay as delay_ms.
func GraphML(w *bufio.Writer, g *graph.Graph) error {
	all, directed := links(g, true)
	fmt.Fprint(w, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n")
	declared := map[string]bool{}
	declare := func(scope string, a attribute) {
		if !declared[a.name] {
			declared[a.name] = true
			fmt.Fprintf(w, "  <key id=%q for=%q attr.name=%[1]q attr.type=%[3]q/>\n", a.name, scope, a.kind)
		}
	}
	for _, n := range g.Nodes {
		for _, a := range describe(g, n) {
			declare("node", a)
		}
	}
	declare("edge", attribute{name: "delay_ms", kind: "double"})
	if slices.ContainsFunc(all, func(l graph.Link) bool { return l.Capacity > 0 }) {
		declare("edge", attribute{name: capacityKey, kind: "double"})
	}
	declare("graph", attribute{name: graph.PathsKey, kind: "boolean"})
	edges := "undirected"
	if directed {
		edges = "directed"
	}
	fmt.Fprintf(w, "  <graph edgedefault=%q>\n    <data key=%q>%t</data>\n", edges, graph.PathsKey, !g.IsMatrix())
	for _, n := range g.Nodes {
		fmt.Fprintf(w, `    <node id="%s">`, escape(n.ID))
		for _, a := range describe(g, n) {
			fmt.Fprintf(w, "<data key=%q>%s</data>", a.name, escape(a.value))
		}
		fmt.Fprintln(w, "</node>")
	}
	for _, l := range all {
		fmt.Fprintf(w, `    <edge source="%s" target="%s">`, escape(g.Nodes[l.From].ID), escape(g.Nodes[l.To].ID))
		for _, a := range describeLink(l) {
			fmt.Fprintf(w, "<data key=%q>%s</data>", a.name, a.value)
		}
		fmt.Fprintln(w, "</edge>")
	}
	fmt.Fprint(w, "  </graph>\n</graphml>\n")
	return nil
}

// GML writes Shadow's network graph. Shadow needs a self-loop on each node and
// takes only whole latencies above zero, so the least is a nanosecond. NetworkX
// needs a label of its own on each node, and to be told of parallel links.
func GML(w *bufio.Writer, g *graph.Graph) error {
	all, directed := links(g, true)
	ids, flag := numbered(g), 0
	if directed {
		flag = 1
	}
	fmt.Fprintf(w, "graph [\n  directed %d\n", flag)
	if g.IsMatrix() {
		fmt.Fprintf(w, "  %s 0\n", graph.PathsKey)
	}
	if hasParallel(all, directed) {
		fmt.Fprintln(w, "  multigraph 1")
	}
	taken := map[string]bool{}
	for i, n := range g.Nodes {
		for n.Label = cmp.Or(n.Label, n.ID); taken[escape(n.Label)]; {
			n.Label += " (" + ids[i] + ")"
		}
		taken[escape(n.Label)] = true
		n.HostUp, n.HostDown = cmp.Or(max(n.HostUp, 0), 1e9), cmp.Or(max(n.HostDown, 0), 1e9)
		fmt.Fprintf(w, "  node [\n    id %s\n", ids[i])
		for _, a := range describe(g, n) {
			if a.kind == "string" {
				a.value = `"` + escape(a.value) + `"`
			}
			fmt.Fprintf(w, "    %s %s\n", a.name, a.value)
		}
		fmt.Fprintln(w, "  ]")
	}
	edge := func(l graph.Link) {
		fmt.Fprintf(w, "  edge [\n    source %s\n    target %s\n    latency \"%.0f ns\"\n    packet_loss 0.0\n",
			ids[l.From], ids[l.To], max(1, math.Round(l.Delay*1e6)))
		if l.Capacity > 0 {
			fmt.Fprintf(w, "    %s %s\n", capacityKey, decimal(l.Capacity))
		}
		fmt.Fprintln(w, "  ]")
	}
	for i, delay := range g.Loops() {
		edge(graph.Link{From: int32(i), To: int32(i), Delay: delay})
	}
	for _, l := range all {
		if l.From != l.To {
			edge(l)
		}
	}
	fmt.Fprintln(w, "]")
	return nil
}

// hasParallel says whether two links join the same two nodes.
func hasParallel(links []graph.Link, directed bool) bool {
	var pairs []int64
	for _, l := range links {
		if !directed {
			l.From, l.To = min(l.From, l.To), max(l.From, l.To)
		}
		if l.From != l.To {
			pairs = append(pairs, int64(l.From)<<32|int64(l.To))
		}
	}
	slices.Sort(pairs)
	return len(slices.Compact(pairs)) < len(pairs)
}

// DOT writes Graphviz's language, with each edge's one-way delay as delay_ms.
func DOT(w *bufio.Writer, g *graph.Graph) error {
	all, directed := links(g, true)
	escaper := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", " ")
	quote := func(s string) string { return `"` + escaper.Replace(s) + `"` }
	kind, arrow := "graph", "--"
	if directed {
		kind, arrow = "digraph", "->"
	}
	fmt.Fprintf(w, "%s topology {\n  %s=%t;\n", kind, graph.PathsKey, !g.IsMatrix())
	list := func(attributes []attribute) string {
		var pairs []string
		for _, a := range attributes {
			pairs = append(pairs, a.name+"="+quote(a.value))
		}
		return strings.Join(pairs, ", ")
	}
	for _, n := range g.Nodes {
		fmt.Fprintf(w, "  %s [%s];\n", quote(n.ID), list(describe(g, n)))
	}
	for _, l := range all {
		fmt.Fprintf(w, "  %s %s %s [%s];\n", quote(g.Nodes[l.From].ID), arrow, quote(g.Nodes[l.To].ID), list(describeLink(l)))
	}
	fmt.Fprintln(w, "}")
	return nil
}
