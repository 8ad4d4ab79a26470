package write

import (
	"bufio"
	"cmp"
	"fmt"
	"html"
	"math"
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
	return list
}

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
		fmt.Fprintf(w, "    <edge source=\"%s\" target=\"%s\"><data key=\"delay_ms\">%s</data></edge>\n",
			escape(g.Nodes[l.From].ID), escape(g.Nodes[l.To].ID), text.FormatNumber(l.Delay))
	}
	fmt.Fprint(w, "  </graph>\n</graphml>\n")
	return nil
}

// GML writes Shadow's network graph. Shadow needs a self-loop on each node and
// takes only whole latencies above zero, so the least is a nanosecond.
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
	for i, n := range g.Nodes {
		if ids[i] != n.ID {
			n.Label = cmp.Or(n.Label, n.ID)
		}
		fmt.Fprintf(w, "  node [\n    id %s\n", ids[i])
		for _, a := range describe(g, n) {
			if a.kind == "string" {
				a.value = `"` + escape(a.value) + `"`
			}
			fmt.Fprintf(w, "    %s %s\n", a.name, a.value)
		}
		fmt.Fprint(w, "    host_bandwidth_up \"1 Gbit\"\n    host_bandwidth_down \"1 Gbit\"\n  ]\n")
	}
	edge := func(from, to string, delay float64) {
		fmt.Fprintf(w, "  edge [\n    source %s\n    target %s\n    latency \"%.0f ns\"\n    packet_loss 0.0\n  ]\n",
			from, to, max(1, math.Round(delay*1e6)))
	}
	for i, delay := range g.Loops() {
		edge(ids[i], ids[i], delay)
	}
	for _, l := range all {
		if l.From != l.To {
			edge(ids[l.From], ids[l.To], l.Delay)
		}
	}
	fmt.Fprintln(w, "]")
	return nil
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
	for _, n := range g.Nodes {
		var list []string
		for _, a := range describe(g, n) {
			list = append(list, a.name+"="+quote(a.value))
		}
		fmt.Fprintf(w, "  %s [%s];\n", quote(n.ID), strings.Join(list, ", "))
	}
	for _, l := range all {
		fmt.Fprintf(w, "  %s %s %s [delay_ms=\"%s\"];\n", quote(g.Nodes[l.From].ID), arrow, quote(g.Nodes[l.To].ID), text.FormatNumber(l.Delay))
	}
	fmt.Fprintln(w, "}")
	return nil
}
