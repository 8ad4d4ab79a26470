package locaware

import (
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/fallback"
	"github.com/peerbed/peerbed/node/internal/figure"
	"github.com/peerbed/peerbed/node/mesh"
)

// A scheme is what sets a variant apart.
type scheme struct {
	// floods sends each query to every neighbour, and caches nothing.
	floods bool
	// byQuery caches a response in its query's group instead of its filename's.
	byQuery bool
	// filters routes by Bloom filters before Gids (§4.1).
	filters bool
	// replicas keeps several providers of a file, with their locIds (§4.2).
	replicas bool
}

var schemes = map[string]scheme{
	"flooding":   {floods: true},
	"dicas":      {},
	"dicas-keys": {byQuery: true},
	"locaware":   {filters: true, replicas: true},
}

type protocol struct {
	scheme scheme

	Degree    float64       `key:"degree" min:"2.5" max:"64" help:"mean number of neighbours"`
	Heartbeat time.Duration `key:"heartbeat" min:"100ms" help:"time between heartbeats on a link"`

	TTL      int  `key:"ttl" min:"1" max:"255" help:"hops that a query may travel"`
	Groups   int  `key:"groups" min:"1" max:"65536" help:"number of group ids, M"`
	Fallback bool `key:"fallback" help:"send a query that matches no neighbour to the best-connected one"`
	Filters  bool `key:"filters" help:"locaware: route by the neighbours' Bloom filters"`
	Union    bool `key:"union" help:"locaware: send to Gid matches even when a filter matches"`

	FilterBits int     `key:"filter_bits" min:"8" max:"1048576" help:"locaware: size of a Bloom filter"`
	Hashes     int     `key:"hashes" min:"1" max:"32" help:"locaware: hash functions of a Bloom filter"`
	Alpha      float64 `key:"alpha" unit:"share" help:"locaware: change in the indexed names at which the filter is sent again"`

	MaxNames  int  `key:"max_names" min:"0" help:"filenames in a response index; 0 caches nothing"`
	MaxMemo   int  `key:"max_memo" min:"0" help:"addresses in a response index; 0 caches nothing"`
	Providers int  `key:"providers" min:"1" max:"255" help:"locaware: addresses in a response"`
	LocIDs    bool `key:"loc_ids" help:"locaware: prefer providers with the requester's locId"`

	Wait   time.Duration `key:"wait" task:"own" min:"1ms" help:"least time before a search ends as not found; keep it under workload.timeout"`
	Linger time.Duration `key:"linger" min:"0s" help:"time to wait after the first response for a nearer provider, by locId or ping"`
	Ping   bool          `key:"ping" help:"probe the offered providers and take the first to reply"`

	FileSize    int           `key:"file_size" task:"own" unit:"bytes" min:"1" max:"8388608" help:"bytes that a download moves"`
	Keep        time.Duration `key:"keep" task:"own" min:"0s" help:"how long a downloader keeps its copy; 0s is for good"`
	Unavailable float64       `key:"unavailable" task:"own" unit:"share" help:"chance that a provider refuses a download"`

	FilesPerPeer  int     `key:"files_per_peer" task:"own" min:"1" max:"1000" help:"files that each peer starts with, unless workload.items is set"`
	NameKeywords  int     `key:"name_keywords" task:"own" min:"1" max:"16" help:"keywords in a generated filename"`
	QueryKeywords int     `key:"query_keywords" task:"own" min:"0" help:"most keywords in a query; 0 asks for whole names"`
	Zipf          float64 `key:"zipf" task:"own" min:"0" max:"10" help:"exponent of the files' popularity"`

	SearchWait  time.Duration `key:"search_wait" task:"fetch" zero:"auto" max:"1h" help:"wait for a search to find a holder before the origin is asked; auto follows the neighbours' round trips"`
	OriginAfter time.Duration `key:"origin_after" task:"fetch" min:"1ms" max:"1h" help:"the longest that a peer waits for other peers before it asks the origin"`
}

func newProtocol(variant string) *protocol {
	return &protocol{
		scheme: schemes[variant],
		Degree: 3, Heartbeat: 5 * time.Second,
		TTL: 7, Groups: 4, Fallback: true, Filters: true,
		FilterBits: 1200, Hashes: 6, Alpha: 0.1,
		MaxNames: 50, MaxMemo: 200, Providers: 5, LocIDs: true,
		Wait: 4 * time.Second, FileSize: 8000,
		FilesPerPeer: 3, NameKeywords: 3, QueryKeywords: 3, Zipf: 1,
		OriginAfter: fallback.After,
	}
}

func (p *protocol) usesFilters() bool { return p.scheme.filters && p.Filters }
func (p *protocol) usesLocIDs() bool  { return p.scheme.replicas && p.LocIDs }

// Family is Locaware and its baselines.
func Family() node.Family {
	return node.Family{
		Name:     "locaware",
		About:    "keyword search with location-aware index caching on a random overlay",
		Variants: []string{"flooding", "dicas", "dicas-keys", "locaware"},
		New:      func(variant string) node.Protocol { return newProtocol(variant) },
		Messages: append([]node.Message{
			query{}, response{}, greeting{}, degreeUpdate{}, filterUpdate{},
			downloadRequest{}, downloadReply{}, file{},
		}, mesh.Messages()...),
		FetchMessages: []node.Message{chunk{}},
		Payloads:      []node.Message{library{}, wish{}, outcome{}, state{}},
		Trace:         true, Items: true,
		Metrics: metrics, FetchCounters: []node.Metric{fallback.GaveUp},
		Figures: []node.Figure{
			figure.OverTime("success", "Searches that obtain the file", "remote_success_rate", "Share of searches"),
			figure.OverTime("traffic", "Search traffic", "query_messages_mean", "Query messages per search"),
			figure.OverTime("download-rtt", "Distance of downloads", "download_rtt_ms", "RTT to the provider (ms)"),
			figure.OverTime("same-loc", "Downloads within a locId", "same_loc_share", "Share of downloads"),
		},
	}
}
