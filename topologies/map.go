package topologies

import (
	"encoding/csv"
	"errors"
	"io"
	"strconv"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
	"github.com/peerbed/peerbed/topologies/internal/layout"
)

// More than these would only blacken a picture.
const (
	mapRouters = 20_000
	mapLinks   = 40_000
)

// WriteMap writes two CSV tables from which the topology can be drawn: routers
// (router,x,y,as,label) and links (from,to). The coordinates are for drawing only. A
// huge graph is thinned, but every router with a host stays. A plane has a
// router for each host and, like a matrix, no links.
func (p *Placement) WriteMap(routers, links io.Writer) error {
	routerRows, linkRows := [][]string{{"router", "x", "y", "as", "label"}}, [][]string{{"from", "to"}}
	add := func(id, label string, x, y float64, as int) {
		row := []string{text.Cell(id), strconv.FormatFloat(x, 'f', 4, 64), strconv.FormatFloat(y, 'f', 4, 64), "", text.Cell(label)}
		if as != graph.NoAS {
			row[3] = strconv.Itoa(as)
		}
		routerRows = append(routerRows, row)
	}
	for host, point := range p.points {
		if !p.outside(host) {
			add(p.Router(host), "", point.X, point.Y, graph.NoAS)
		}
	}
	if g := p.topology.graph; g != nil {
		kept, stride := make([]bool, len(g.Nodes)), 1+len(g.Nodes)/mapRouters
		for _, router := range p.routers {
			kept[router] = true
		}
		for i, point := range layout.Points(g) {
			if kept[i] = kept[i] || i%stride == 0; kept[i] {
				add(g.Nodes[i].ID, g.Nodes[i].Label, point.X, point.Y, g.Nodes[i].AS)
			}
		}
		stride = 1 + len(g.Links)/stride/stride/mapLinks
		for i, l := range g.Links {
			if i%stride == 0 && kept[l.From] && kept[l.To] && l.From != l.To {
				linkRows = append(linkRows, []string{text.Cell(g.Nodes[l.From].ID), text.Cell(g.Nodes[l.To].ID)})
			}
		}
	}
	return errors.Join(csv.NewWriter(routers).WriteAll(routerRows), csv.NewWriter(links).WriteAll(linkRows))
}
