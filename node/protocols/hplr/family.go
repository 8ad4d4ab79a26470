package hplr

import (
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/fallback"
	"github.com/peerbed/peerbed/node/internal/figure"
	"github.com/peerbed/peerbed/node/mesh"
)

// Family is HPLR with its baselines.
func Family() node.Family {
	var names []string
	for _, v := range variants {
		names = append(names, v.name)
	}
	const popularity = "Popularity (share of peers that own the object)"
	return node.Family{
		Name:     "hplr",
		About:    "file caching on a distance-based overlay, in favour of rare files (Gao et al., 2014); ari is an ARI-like baseline",
		Variants: names,
		New:      func(variant string) node.Protocol { return newParams(variant) },
		Messages: append(mesh.Messages(),
			query{}, hit{}, miss{}, replica{}, popularityWalk{}, popularityHit{},
			candidateRequest{}, candidates{}, indexRequest{}, indexReply{},
		),
		FetchMessages: []node.Message{chunkRequest{}, chunkReply{}, chunkCopy{}},
		Payloads:      []node.Message{measured{}, holdings{}, found{}, snapshot{}},
		Items:         true,
		Metrics:       metrics,
		FetchCounters: []node.Metric{{Name: countCopies, About: "copies placed on a query's path, besides the asker's own"}, fallback.GaveUp},
		Figures: []node.Figure{
			{
				Name: "hops-by-popularity", Title: "Hops of answered queries",
				Table: tablePopularity, X: "popularity", Y: "hops_mean", XLabel: popularity, YLabel: "Hops", LogX: true,
			},
			{
				Name: "distance-by-popularity", Title: "Path distance of answered queries",
				Table: tablePopularity, X: "popularity", Y: "path_distance_ms", XLabel: popularity, YLabel: "Summed round trips (ms)", LogX: true, LogY: true,
			},
			figure.OverTime("cache-hit-share", "Answers that a cache served", "cache_hit_share", "Share of answered queries"),
			figure.OverTime("top5-space-share", "Cache space taken by the most popular 5% of objects", "top5_space_share", "Share of cached copies"),
			{
				Name: "cache-space", Title: "Cache space by rank",
				Table: tableSpace, X: "rank_share", Y: "cumulative_space_share", XLabel: "Share of objects, most popular first", YLabel: "Cumulative share of cached copies",
			},
		},
	}
}
