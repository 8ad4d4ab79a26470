package read

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// flatten gives an object's members as attributes.
func flatten(v any) attributes {
	a := attributes{}
	keys, values := members(v)
	for i, key := range keys {
		a.set(key, nodeName(values[i]))
	}
	return a
}

// nodeName is [scalar], and spells a list of scalars as Python does a tuple.
func nodeName(v any) string {
	list, ok := v.([]any)
	if !ok || slices.ContainsFunc(list, container) {
		return scalar(v)
	}
	parts := make([]string, len(list))
	for i, part := range list {
		parts[i] = scalar(part)
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// listsNodes says whether an object is a graph with a list of nodes.
func listsNodes(top object) bool {
	if elements, ok := top["elements"].(object); ok {
		top = elements
	}
	_, ok := top["nodes"].([]any)
	return ok && (top["links"] != nil || top["edges"] != nil || top["adjacency"] != nil)
}

// nodeLink reads the forms of D3 and Cytoscape, and NetworkX's node_link_data,
// adjacency_data and cytoscape_data.
func (r *reader) nodeLink(top object) error {
	d := r.document("node-link JSON")
	d.graph = flatten(top["graph"])
	d.graph["directed"] = scalar(top["directed"])
	attributesOf := flatten
	if elements, ok := top["elements"].(object); ok {
		top, r.g.Format = elements, "Cytoscape JSON"
		attributesOf = func(v any) attributes {
			element, _ := v.(object)
			return flatten(element["data"])
		}
	}
	_, nodes := members(top["nodes"])
	for i, node := range nodes {
		a := attributesOf(node)
		if err := d.node(cmp.Or(a["id"], strconv.Itoa(i)), a); err != nil {
			return err
		}
	}
	for _, key := range []string{"links", "edges"} {
		_, links := members(top[key])
		for _, link := range links {
			a := attributesOf(link)
			if err := d.edge(cmp.Or(a["source"], a["from"]), cmp.Or(a["target"], a["to"]), a); err != nil {
				return err
			}
		}
	}
	if rows, ok := top["adjacency"].([]any); ok {
		if err := d.adjacencyData(rows); err != nil {
			return err
		}
	}
	return d.finish(time.Millisecond)
}

// adjacencyData reads a list of neighbours for each node, in the nodes' order.
func (d *document) adjacencyData(rows []any) error {
	d.g.Format = "adjacency JSON"
	if len(rows) != len(d.g.Nodes) {
		return d.errorf(`"adjacency" has %d lists of neighbours, but there are %d nodes`, len(rows), len(d.g.Nodes))
	}
	for i, row := range rows {
		_, neighbours := members(row)
		for _, neighbour := range neighbours {
			a := flatten(neighbour)
			if err := d.edge(d.g.Nodes[i].ID, a["id"], a); err != nil {
				return err
			}
		}
	}
	if !d.graph.flag("directed", false) {
		d.joinOpposites()
	}
	return nil
}

// holdsNeighbours tells NetworkX's to_dict_of_dicts and to_dict_of_lists from a
// matrix, which is nested alike.
func (r *reader) holdsNeighbours(top object) bool {
	if r.Format == "edges" || r.Format == "pairs" {
		return r.Format == "edges"
	}
	var first object
	cells, diagonal, ragged, named := 0, 0, false, true
	sources, rows := members(top)
	for i, row := range rows {
		targets, values := members(row)
		_, isList := row.([]any)
		cells, ragged = cells+len(values), ragged || isList && len(values) != len(rows)
		for j, v := range values {
			if cell, ok := v.(object); ok && len(first) == 0 {
				first = cell
			}
			if named = named && isList && top[scalar(v)] != nil; !isList && targets[j] == sources[i] {
				diagonal++
			}
		}
	}
	if first == nil {
		return ragged && named
	}
	keys, _ := members(first)
	c, _ := nameColumns(row{cells: keys})
	name := cmp.Or(r.DelayColumn, c.header.cell(c.delay))
	if name == "" || namesLinkDelay(name) {
		return diagonal < len(rows)
	}
	// Measurements cover most pairs, or have a name such as "rtt" or "avg".
	rank, _, trip := describe(name)
	return rank < vagueWords && trip != RoundTrip && 5*cells < 4*len(rows)*(len(rows)-1) && (len(rows) < 8 || 2*cells < len(rows)*(len(rows)-1))
}

// neighbours reads {"a": {"b": {"delay": 10}}} or {"a": ["b"]} as links.
func (r *reader) neighbours(top object) error {
	d := r.document("adjacency JSON")
	sources, rows := members(top)
	if err := r.mention(sources...); err != nil {
		return err
	}
	for i, from := range sources {
		targets, cells := members(rows[i])
		_, isList := rows[i].([]any)
		for j, to := range targets {
			parallel := []any{cells[j]}
			switch _, inner := members(cells[j]); {
			case isList:
				to, parallel = nodeName(cells[j]), []any{nil}
			case !container(cells[j]):
				parallel = []any{object{"delay": cells[j]}}
			case len(inner) > 0 && !slices.ContainsFunc(inner, func(v any) bool { _, ok := v.(object); return !ok }):
				parallel = inner // a multigraph's edges, by key
			}
			for _, data := range parallel {
				if err := d.undeclaredEdge(from, to, flatten(data)); err != nil {
					return err
				}
			}
		}
	}
	r.g.Note("the entries are links, and delays follow shortest paths; topology.format pairs would make them a matrix's cells")
	d.joinOpposites()
	return d.finishUndirected()
}
