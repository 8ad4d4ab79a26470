package tlc

import (
	"cmp"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/fallback"
	"github.com/peerbed/peerbed/node/internal/figure"
	"github.com/peerbed/peerbed/node/pastry"
)

// A design is what sets a variant apart.
type design struct {
	name string
	// localPart sets some of the RCache aside for the peer's own user.
	localPart bool
	// chains turns on the LCache, and waiting behind another's request.
	chains bool
	// parallel lets an LCache entry hold several requesters.
	parallel bool
	// helpers chooses who takes over some of a hot key's load. If it is nil, nobody does.
	helpers func(p *peer, hot *demand, overload int) []node.Addr
	// copies sends the helpers the answer, not a share of the responsibility.
	copies bool
}

var designs = []design{
	{name: "dht"},
	{name: "leafset", localPart: true, helpers: (*peer).leafSet, copies: true},
	{name: "bubble", localPart: true, helpers: (*peer).allInLinks, copies: true},
	{name: "leafset-grant", localPart: true, helpers: (*peer).leafSet},
	{name: "bubble-grant", localPart: true, helpers: (*peer).allInLinks},
	{name: "tlc", localPart: true, helpers: (*peer).busiestInLinks, chains: true},
	{name: "tlc+", localPart: true, helpers: (*peer).busiestInLinks, chains: true, parallel: true},
}

type params struct {
	design design

	Unit     time.Duration `key:"unit" min:"1ms" max:"1h" help:"the paper's time unit, over which load is counted"`
	Transfer time.Duration `key:"transfer" negative:"auto" max:"1h" help:"time that an answer is taken to need between peers; auto is 0.05 units"`
	Stretch  bool          `key:"stretch" help:"make every transfer last at least that long, as a pure delay"`

	RCache   int           `key:"rcache" task:"own" min:"0" help:"answers that a peer keeps"`
	Local    int           `key:"local" task:"own" min:"0" help:"how many of those are for its own user; dht has none"`
	LCache   int           `key:"lcache" min:"0" help:"queries for which a peer remembers requesters"`
	Uses     int           `key:"uses" min:"1" help:"redirects after which an LCache entry is deleted"`
	Capacity int           `key:"capacity" min:"1" help:"answers a unit above which a peer is overloaded"`
	Lease    time.Duration `key:"lease" negative:"auto" max:"8760h" help:"how long a grant of responsibility lasts; auto is 50 units"`
	Retry    time.Duration `key:"retry" task:"own" zero:"auto" max:"8760h" help:"wait before a requester asks again; auto is 40 transfers, and at least 2s"`

	TTL       time.Duration `key:"ttl" task:"own" negative:"auto" max:"8760h" help:"the longest that an answer is kept; auto is 100 units"`
	TTLPolicy string        `key:"ttl_policy" task:"own" oneof:"fixed,incremental" help:"incremental starts at ttl_min and grows while an answer stays the same"`
	TTLMin    time.Duration `key:"ttl_min" task:"own" negative:"auto" max:"8760h" help:"incremental TTL of a new or changed answer; auto is a tenth of ttl"`
	TTLStep   time.Duration `key:"ttl_step" task:"own" negative:"auto" max:"8760h" help:"what each unchanged answer adds to it; auto is a tenth of ttl"`

	DigitBits int           `key:"digit_bits" min:"1" max:"8" help:"Pastry's b"`
	LeafSet   int           `key:"leaf_set" min:"2" max:"128" help:"Pastry's L, an even number"`
	Proximity bool          `key:"proximity" help:"prefer near peers as routing entries; otherwise draw them at random"`
	KeepAlive time.Duration `key:"keep_alive" min:"100ms" max:"8760h" help:"period of Pastry's upkeep"`

	KeysPerPeer int           `key:"keys_per_peer" task:"own" min:"1" max:"10000" help:"distinct queries in the workload, for each peer"`
	Zipf        float64       `key:"zipf" task:"own" min:"0" max:"10" help:"skew of the queries' popularity"`
	FlashRate   float64       `key:"flash_rate" task:"own" min:"0" max:"1000" help:"queries that a flash crowd adds, as a multiple of workload.rate"`
	FlashKeys   int           `key:"flash_keys" task:"own" min:"1" help:"new queries that a flash crowd asks"`
	FlashAt     time.Duration `key:"flash_at" task:"own" negative:"auto" max:"8760h" help:"start of the first flash crowd, from the start of measurement; auto is 150 units"`
	FlashLength time.Duration `key:"flash_length" task:"own" negative:"auto" max:"8760h" help:"how long a flash crowd lasts; auto is 5 units"`
	FlashEvery  time.Duration `key:"flash_every" task:"own" zero:"auto" max:"8760h" help:"time from one flash crowd's start to the next; auto is 500 units"`

	LocalShare  float64       `key:"local_share" task:"fetch" unit:"share" help:"part of the cache that is for the peer's own user; dht has none"`
	OriginAfter time.Duration `key:"origin_after" task:"fetch" min:"1ms" max:"1h" help:"the longest that a peer waits for other peers before it asks the origin"`
}

// auto stands for an automatic time, where 0 is a time too.
const auto = -1

func orAuto(set, automatic time.Duration) time.Duration {
	if set == auto {
		return automatic
	}
	return set
}

// resolved returns the parameters with every automatic time filled in.
func (c params) resolved() *params {
	c.Transfer = orAuto(c.Transfer, c.Unit/20)
	c.Lease = orAuto(c.Lease, 50*c.Unit)
	c.Retry = cmp.Or(c.Retry, max(40*c.Transfer, 2*time.Second))
	c.TTL = orAuto(c.TTL, 100*c.Unit)
	c.TTLMin = orAuto(c.TTLMin, c.TTL/10)
	c.TTLStep = orAuto(c.TTLStep, c.TTL/10)
	c.FlashAt = orAuto(c.FlashAt, 150*c.Unit)
	c.FlashLength = orAuto(c.FlashLength, 5*c.Unit)
	c.FlashEvery = cmp.Or(c.FlashEvery, 500*c.Unit)
	if !c.design.localPart {
		c.Local = 0
	}
	return &c
}

func newParams(variant string) *params {
	return &params{
		design: designs[slices.IndexFunc(designs, func(d design) bool { return d.name == variant })],
		Unit:   time.Second, RCache: 100, Local: 50, LCache: 50, Uses: 10, Capacity: 10, TTLPolicy: "fixed",
		DigitBits: 4, LeafSet: 16, Proximity: true, KeepAlive: 10 * time.Second,
		KeysPerPeer: 1000, Zipf: 0.9, FlashRate: 5, FlashKeys: 10,
		Transfer: auto, Lease: auto, TTL: auto, TTLMin: auto, TTLStep: auto, FlashAt: auto, FlashLength: auto,
		LocalShare: 0.5, OriginAfter: fallback.After,
	}
}

// Family is TLC and TLC+ with their baselines.
func Family() node.Family {
	var variants []string
	for _, d := range designs {
		variants = append(variants, d.name)
	}
	return node.Family{
		Name: "tlc", About: "two-level caching of search results on Pastry (Rosas et al., 2013)",
		Variants: variants,
		New:      func(variant string) node.Protocol { return newParams(variant) },
		Messages: append(pastry.Messages(), query{}, answer{}, refusal{}, grant{}, copyOffer{}, copyRequest{}, copyPush{}),
		Payloads: []node.Message{loadReport{}, peaks{}},
		Origin:   true, Trace: true, Load: countLoad,
		Metrics: []node.Metric{
			{Name: "replicas", About: "new grants of responsibility, and copies pushed"},
			{Name: "peak_load", About: "the most answers and copies that one peer sent in one time unit"},
			{Name: "hits", About: "answered queries that cost the origin nothing"},
			{Name: "origin_requests", About: "requests to the origin"},
			{Name: "origin_bytes", About: "bytes of answers from the origin"},
			{Name: "stale_answers", About: "answers that the origin had replaced before the query was asked"},
			{Name: "wrong_answers", About: "answers that belong to another query"},
			{Name: "flash_latency_ms", About: "mean latency of the flash crowds' answered queries"},
			{Name: "calm_latency_ms", About: "mean latency of the other answered queries"},
			{Name: "retries", About: "requests repeated for want of an answer"},
		},
		FetchCounters: []node.Metric{{Name: countReplicas, About: "new grants of responsibility, and copies pushed"}, fallback.GaveUp},
		Figures: []node.Figure{
			figure.OverTime("gini", "Load imbalance (Figs. 2 and 3)", "load_gini", "Gini coefficient of load"),
			figure.OverTime("replicas", "Replicas made (Figs. 4 to 6)", "replicas", "Replicas per window"),
			figure.OverTime("hits", "Cache hits (Fig. 7)", "hits", "Hits per window"),
			figure.OverTime("hops", "Hops (Fig. 8)", "hops_mean", "Mean hops"),
			figure.OverTime("mean-latency", "Latency (Fig. 9)", "latency_mean_ms", "Mean latency (ms)"),
			figure.OverTime("peak-load", "The busiest peer", "peak_load", "Answers and copies per unit"),
			figure.OverTime("marginal-energy", "Energy above idle, modelled from use (Fig. 11)", "marginal_j", "Joules per window"),
		},
	}
}
