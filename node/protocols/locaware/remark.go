package locaware

import (
	"fmt"

	"github.com/peerbed/peerbed/node"
)

// Remark says why most searches fail, if the counts show the usual reason: a
// peer has fewer than one neighbour in the query's group, so a search hardly
// branches and meets only a few of the peers.
func (s *scenario) Remark(span node.Span) string {
	searches, ttl, peers := span.Sum("searches"), float64(s.TTL), float64(s.world.Peers())
	messages := span.Sent(query{}) / searches
	answered := 1 - (searches-span.Sum("downloads"))/span.Queries()

	oneWalk := s.scheme.filters && s.Fallback && s.Degree < float64(s.Groups) && messages > 0.8*ttl && messages < 2*ttl && messages < peers/5
	// A trace may ask for what no peer has, and answers may be late or lead to no file.
	otherCause := s.world.Traced() || span.Sum("dead")+span.Sum(lateAnswers)+span.Sum("timeouts") > searches/20
	if !oneWalk || otherCause || answered >= 0.5 {
		return ""
	}
	return fmt.Sprintf("Locaware answers only %.0f%% of queries because, with %g neighbours and %d groups, a search is nearly one walk of %d hops "+
		"and meets about %.0f of the %.0f peers; fewer groups (protocol.groups) reach more, for more messages.",
		100*answered, s.Degree, s.Groups, s.TTL, messages, peers)
}
