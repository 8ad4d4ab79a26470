package topologies

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/text"
)

// routerNames finds routers by name.
type routerNames struct {
	byID map[string]int32
	// byFold holds ids and labels as [text.Fold] gives them.
	byLabel, byFold map[string][]int32
}

func (t *Topology) indexNames() routerNames {
	names := routerNames{map[string]int32{}, map[string][]int32{}, map[string][]int32{}}
	for i, n := range t.graph.Nodes {
		names.byID[n.ID] = int32(i)
		names.byLabel[n.Label] = append(names.byLabel[n.Label], int32(i))
		for _, name := range slices.Compact([]string{text.Fold(n.ID), text.Fold(n.Label)}) {
			names.byFold[name] = append(names.byFold[name], int32(i))
		}
	}
	return names
}

// FindRouter gives the number, for [Topology.PlaceOn], of the router that has an
// id or, failing that, a label. The router must be able to take hosts.
func (t *Topology) FindRouter(name string) (int32, error) {
	if t.graph == nil {
		return 0, errors.New("a plane has no routers; use topology.file or another topology.model")
	}
	names, nodes := t.names(), t.graph.Nodes
	found := names.byLabel[name]
	if i, ok := names.byID[name]; ok {
		found = []int32{i}
	} else if found == nil {
		found = names.byFold[text.Fold(name)]
	}
	switch {
	case len(found) == 0 || text.Fold(name) == "":
		var choices []string
		for _, n := range nodes[:min(len(nodes), 5000)] {
			choices = append(choices, n.Name())
		}
		return 0, fmt.Errorf("the topology has no router with the id or label %s; %s", text.Quote(name), text.Hint(name, choices))
	case len(found) > 1:
		return 0, fmt.Errorf("%s is the label of routers %s and %s; give an id", text.Quote(name), text.Quote(nodes[found[0]].ID), text.Quote(nodes[found[1]].ID))
	}
	if _, usable := slices.BinarySearch(t.usable, found[0]); usable {
		return found[0], nil
	} else if nodes[found[0]].Transit {
		return 0, fmt.Errorf("router %s is a junction, which takes no hosts", text.Quote(name))
	}
	return 0, fmt.Errorf("router %s is cut off from the largest part of the topology, where the hosts go", text.Quote(name))
}

// Links gives each direction of each link between two routers, with its capacity
// as its rate, and the router of each host. A matrix or a plane has no links.
func (p *Placement) Links() (links []network.CoreLink, routerOf []int32) {
	g := p.topology.graph
	if g == nil || g.IsMatrix() {
		return nil, nil
	}
	for _, l := range g.Links {
		if l.From == l.To {
			continue
		}
		delay := time.Duration(math.Round(l.Delay * float64(time.Millisecond)))
		links = append(links, network.CoreLink{From: l.From, To: l.To, Delay: delay, Rate: l.Capacity})
		if !l.OneWay {
			links = append(links, network.CoreLink{From: l.To, To: l.From, Delay: delay, Rate: l.Capacity})
		}
	}
	routerOf = make([]int32, len(p.slots))
	for host, slot := range p.slots {
		if routerOf[host] = network.NoRouter; slot != network.NoRouter {
			routerOf[host] = p.routers[slot]
		}
	}
	return links, routerOf
}

// RouterID is the id that a router of [Placement.Links] has in the topology's file.
func (p *Placement) RouterID(router int32) string { return p.topology.graph.Nodes[router].ID }
