package read

import (
	"strconv"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// pajekCell is a word, or words in quotes.
var pajekCell = text.Pattern(`"[^"]*"|\S+`)

// pajek reads Pajek's .net: "*vertices N" with rows of "id label x y", and then
// "*edges" or "*arcs" with rows of "from to weight name value ...".
func (r *reader) pajek() error {
	d := r.document("Pajek")
	section, vertices := "", 0
	for line := range r.lines() {
		cells := pajekCell().FindAllString(line, -1)
		for i := range cells {
			cells[i] = strings.Trim(cells[i], `"`)
		}
		var err error
		switch {
		case line[0] == '%':
		case line[0] == '*':
			if section = strings.ToLower(cells[0]); section == "*vertices" && len(cells) > 1 {
				vertices, err = r.count(cells[1], "vertices", graph.MaxNodes)
			}
		case section == "*vertices":
			a := nameCells([]string{"id", "label", "x", "y"}, cells)
			if a["x"] == "0.0" && a["y"] == "0.0" {
				delete(a, "x") // NetworkX's way to give no position
			}
			err = d.node(cells[0], a)
		case section == "*edges" || section == "*arcs":
			err = d.pajekEdge(cells, section == "*arcs")
		case section == "*edgeslist" || section == "*arcslist":
			for i := 1; i < len(cells) && err == nil; i++ {
				err = d.pajekEdge([]string{cells[0], cells[i]}, section == "*arcslist")
			}
		default:
			err = r.errorf("the row is in none of the sections *vertices, *edges and *arcs; remove it, or save the network with those only")
		}
		if err != nil {
			return err
		}
	}
	// Vertices with nothing but a number need no row.
	for i := 1; len(r.g.Nodes) < vertices; i++ {
		if err := r.mention(strconv.Itoa(i)); err != nil {
			return err
		}
	}
	return d.finish(time.Millisecond)
}

func (d *document) pajekEdge(cells []string, directed bool) error {
	a := nameCells([]string{"source", "target", "weight"}, cells)
	for i := 3; i+1 < len(cells); i += 2 {
		a.set(cells[i], cells[i+1])
	}
	a["directed"] = strconv.FormatBool(directed)
	return d.edge(a["source"], a["target"], a)
}
