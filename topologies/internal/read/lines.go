package read

import (
	"cmp"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// inet reads the Inet generator's output, in which only the counts on the first
// line part the nodes from the links. A link's weight is a distance.
func (r *reader) inet() error {
	r.g.Format = "Inet"
	nodes, links := -1, 0
	for line := range r.lines() {
		cells := strings.Fields(strings.TrimPrefix(line, "R"))
		var err error
		switch {
		case nodes < 0 && len(cells) == 2:
			if nodes, err = r.count(cells[0], "nodes", graph.MaxNodes); err == nil {
				links, err = r.count(cells[1], "links", graph.MaxLinks)
			}
		case nodes < 0:
			err = r.errorf("an Inet file starts with its numbers of nodes and links")
		case len(cells) != 3:
			err = r.errorf(`the row has %d columns, but Inet's are "id x y" and "id id weight"%s`, len(cells), r.cutShort())
		case len(r.g.Nodes) < nodes:
			n := graph.Node{ID: cells[0], AS: graph.NoAS}
			err = cmp.Or(r.locate(&n, cells[1], cells[2]), r.declare(n))
		case len(r.g.Links) == links:
			err = r.errorf("more rows than the %d nodes and %d links declared; mend the first line, or set topology.format", nodes, links)
		default:
			var delay float64
			if delay, err = r.overLength(cells[2], graph.Fibre); err == nil {
				err = r.link(cells[0], cells[1], delay, false)
			}
		}
		if err != nil {
			return err
		}
	}
	if len(r.g.Nodes) < nodes || len(r.g.Links) < links {
		return r.errorf("the file ends after %d of %d nodes and %d of %d links; is it cut short?", len(r.g.Nodes), nodes, len(r.g.Links), links)
	}
	return nil
}

// king reads p2psim's E2EGraph text: a header, "node i" lines, and "i,j delay".
func (r *reader) king() error {
	r.g.Format, r.zeroStands = "King matrix", true
	r.assume("", time.Millisecond, OneWay)
	for line := range r.lines() {
		cells := strings.Fields(line)
		from, rest, isPair := strings.Cut(line, ",")
		var err error
		switch pair := strings.Fields(rest); {
		case strings.EqualFold(cells[0], "node") && len(cells) > 1:
			err = r.declare(graph.Node{ID: cells[1], AS: graph.NoAS})
		case !numeric(strings.TrimSpace(from)) && len(r.g.Links) == 0:
			// p2psim's own settings, such as its failure model.
		case !isPair || len(pair) != 2:
			err = r.errorf(`expected "i,j delay", not %s%s`, text.Quote(line), r.cutShort())
		default:
			var delay float64
			if delay, err = r.delay(pair[1]); err == nil {
				err = r.link(strings.TrimSpace(from), pair[0], delay, true)
			}
		}
		if err != nil {
			return err
		}
	}
	return r.linksToCells()
}
