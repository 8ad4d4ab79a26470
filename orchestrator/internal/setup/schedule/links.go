package schedule

import "github.com/peerbed/peerbed/orchestrator/internal/experiment"

// startingAccess gives the link of the peers in no class, and then each class's.
func startingAccess(e *experiment.Experiment) []experiment.Access {
	access := []experiment.Access{e.Access}
	for _, class := range e.Classes {
		access = append(access, class.Access)
	}
	return access
}

// set changes the links of peers that are down too, so that they come back to the new one.
func (p *planner) set(event experiment.Event) {
	for class := range p.access {
		if !p.covers(event, class) {
			continue
		}
		p.access[class] = event.Change(p.access[class])
		link := p.access[class].Link()
		for peer, own := range p.classOf {
			if own == class {
				p.List = append(p.List, Event{At: event.At, Kind: Set, Peer: peer, Link: &link})
			}
		}
	}
}
