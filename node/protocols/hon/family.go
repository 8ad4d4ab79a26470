package hon

import (
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/figure"
	"github.com/peerbed/peerbed/node/pastry"
)

// Family is HON, without a cache and with each of the paper's two.
func Family() node.Family {
	var names []string
	for _, v := range variants {
		names = append(names, v.name)
	}
	return node.Family{
		Name:     "hon",
		About:    "similarity search in a grid of features, with a cache of similar queries in each cell (Kacimi and Yetongnon, 2007)",
		Variants: names,
		New:      func(variant string) node.Protocol { return newParams(variant) },
		Messages: append(pastry.Messages(),
			search{}, verdict{}, flood{}, ask{}, answer{}, segment{}, absence{},
			enrolment{}, roll{}, handover{}, border{}, renewal{}, unlisted{}, farewell{}, errand{}, claims{},
		),
		Payloads: []node.Message{holdings{}, area{}, claim{}, retrieved{}, snapshot{}},
		Items:    true,
		Metrics:  metrics,
		Figures: []node.Figure{
			figure.OverTime("success-hit", "Queries served from the cache", "success_hit", "Success hit (share of queries)"),
			figure.OverTime("scope", "Peers involved in a query", "scope", "Query scope (share of peers)"),
			figure.OverTime("recall", "Answers retrieved from the target cell", "recall", "Recall (share of answers)"),
		},
	}
}
