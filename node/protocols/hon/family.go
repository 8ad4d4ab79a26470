package hon

import (
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/pastry"
)

// Family is HON, without a cache and with each of the paper's two.
func Family() node.Family {
	var names []string
	for _, v := range variants {
		names = append(names, v.name)
	}
	const (
		hits   = "Success hit (share of queries)"
		scope  = "Query scope (share of peers)"
		recall = "Recall (share of answers)"
	)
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
			{Name: "success-hit", Title: "Queries served from the cache", Table: "timeline", X: "time_s", Y: "success_hit", XLabel: "Time (s)", YLabel: hits},
			{Name: "scope", Title: "Peers involved in a query", Table: "timeline", X: "time_s", Y: "scope", XLabel: "Time (s)", YLabel: scope},
			{Name: "recall", Title: "Answers retrieved from the target cell", Table: "timeline", X: "time_s", Y: "recall", XLabel: "Time (s)", YLabel: recall},
		},
	}
}
