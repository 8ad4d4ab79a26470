package tptc

import (
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/figure"
	"github.com/peerbed/peerbed/node/pastry"
)

// A cacheKind is what sets the variants apart.
type cacheKind uint8

const (
	noCache cacheKind = iota
	leafCache
	tabuCache
)

type protocol struct {
	Search      string `key:"search" oneof:"linear,binary,parallel" help:"how a key's leaf is found; parallel uses no cache"`
	Entries     int    `key:"entries" min:"0" max:"1000000" help:"entries in a peer's table or leaf cache"`
	Replacement string `key:"replacement" oneof:"lru,lfu,fifo" help:"what a full table evicts"`
	Hints       bool   `key:"hints" help:"whether repliers check their tables too, and not just the asker"`
	Prune       bool   `key:"prune" help:"whether a new entry of a TPT-C table replaces its ancestor"`
	Bucket      int    `key:"bucket" min:"1" max:"4000" help:"objects that a leaf holds before it splits (B)"`
	Bits        int    `key:"bits" min:"1" max:"128" help:"bits in a key (D), over all columns"`

	Objects      int     `key:"objects" min:"0" max:"1000000" help:"objects loaded at the start, unless workload.items gives them"`
	Distribution string  `key:"distribution" oneof:"uniform,gaussian,pareto" help:"law of the objects and queries, unless workload.items gives them"`
	Span         int     `key:"span" min:"0" max:"100000" help:"loaded objects that a range is sized to hold; 0 asks for one point"`
	Inserts      float64 `key:"inserts" unit:"share" min:"0" max:"1" help:"queries that insert an object"`
	Deletes      float64 `key:"deletes" unit:"share" min:"0" max:"1" help:"queries that delete an object"`

	Replicas  int           `key:"replicas" min:"1" max:"8" help:"peers that hold each trie node"`
	KeepAlive time.Duration `key:"keep_alive" min:"100ms" help:"period of Pastry's upkeep, which finds crashed peers"`
	Retry     time.Duration `key:"retry" min:"100ms" max:"1h" help:"wait for a reply before asking again; keep it above send_timeout"`

	kind cacheKind
}

// size is the capacity of a kind of cache in this variant.
func (cfg *protocol) size(kind cacheKind) int {
	if cfg.kind != kind || cfg.Search == "parallel" {
		return 0
	}
	return cfg.Entries
}

// longWait is how long to wait for what takes many round trips.
func (cfg *protocol) longWait() time.Duration { return 6 * cfg.Retry }

// Family is the Prefix Hash Tree: plain, with a cache of leaves, and with TPT-C.
func Family() node.Family {
	kinds := map[string]cacheKind{"pht": noCache, "pht-cache": leafCache, "tpt-c": tabuCache}
	return node.Family{
		Name:     "tpt-c",
		About:    "range queries on a Prefix Hash Tree over Pastry, with a cache of leaves or of internal labels",
		Variants: []string{"pht", "pht-cache", "tpt-c"},
		New: func(variant string) node.Protocol {
			return &protocol{
				Search: "linear", Entries: 100, Replacement: "lru", Hints: true, Prune: true, Bucket: 100, Bits: 80,
				Objects: 100_000, Distribution: "uniform", Span: 10,
				Replicas: 5, KeepAlive: 10 * time.Second, Retry: 5 * time.Second,
				kind: kinds[variant],
			}
		},
		Messages: append(pastry.Messages(),
			lookup{}, lookupReply{}, request{}, leafReply{}, orderReply{}, replication{}, shareReply{},
		),
		Payloads: []node.Message{read{}, write{}, link{}, shrunk{}, merge{}, order{}, share{}, box{}, report{}, holdings{}},
		Items:    true,
		Metrics:  metrics(),
		Figures:  figures(),
	}
}

func figures() []node.Figure {
	return []node.Figure{
		figure.OverTime("lookups", "Lookups per query", "lookups_mean", "DHT lookups per query"),
		figure.OverTime("table-fill", "Entries in a peer's table", "table_entries", "Entries per peer"),
		figure.OverTime("table-hits", "Cache hits", "hits_mean", "Hits per query"),
		{Name: "level-load", Title: "Load by trie level", Table: "levels", X: "level", Y: "lookups", XLabel: "Trie level", YLabel: "Lookups"},
	}
}
