package hon

import (
	"time"
)

// params are one variant's settings. Lengths are in cell widths.
type params struct {
	Features   int     `key:"features" min:"1" max:"8" help:"dimensions of the feature space, unless workload.items gives them"`
	Intervals  []int   `key:"intervals" help:"intervals of every feature, or of each in turn; none gives about two cells a peer"`
	Membership int     `key:"membership" min:"0" help:"T: a peer belongs to the cells where it has more objects than this"`
	Radius     float64 `key:"radius" min:"0.000001" max:"1" help:"an object this near a query's point is an answer, in cell widths"`

	Segments   int           `key:"segments" min:"0" max:"100000" help:"query segments that a cell's cache holds"`
	Similarity float64       `key:"similarity" zero:"auto" min:"0" max:"10" help:"a segment this near a query is a hit, in cell widths; auto is half the radius"`
	Lifetime   time.Duration `key:"lifetime" min:"0s" help:"age at which a segment is dropped, which the paper never does; 0 is never"`

	Links     int           `key:"links" min:"1" max:"64" help:"neighbouring links into each adjacent cell"`
	Shortcuts int           `key:"shortcuts" min:"0" max:"1000" help:"peers that answered and are kept as links; the least used goes"`
	HopLimit  int           `key:"hop_limit" min:"1" max:"1000" help:"messages that a search may take to reach its cell, backtracking included"`
	Gather    time.Duration `key:"gather" min:"1ms" help:"how long an asker waits for the answers from a cell"`
	Patience  time.Duration `key:"patience" min:"1ms" help:"how long an asker waits for a search to reach its cell"`
	Settle    time.Duration `key:"settle" min:"1ms" help:"how long an active peer collects changes before it tells its members"`
	Refresh   time.Duration `key:"refresh" min:"1s" help:"time between a member's checks on its active peer"`
	KeepAlive time.Duration `key:"keep_alive" min:"100ms" help:"period of the upkeep of the registrars' ring"`

	Objects  int     `key:"objects" zero:"auto" min:"0" max:"100000" help:"objects a peer; auto is 150, or its share of workload.items and at least 5"`
	Data     string  `key:"data" oneof:"clustered,uniform,hot" help:"where generated objects lie; hot follows the 80/20 load"`
	Clusters int     `key:"clusters" min:"1" max:"1000" help:"clustered data: centres a peer"`
	Spread   float64 `key:"spread" min:"0" max:"1000" help:"clustered data: standard deviation about a centre, in cell widths"`

	Load       string  `key:"load" oneof:"uniform,skewed,repeat" help:"skewed is the paper's 80/20 over cells; repeat also draws from fixed points in each"`
	HotCells   float64 `key:"hot_cells" unit:"share" help:"cells that are hot"`
	HotQueries float64 `key:"hot_queries" unit:"share" help:"queries that go to the hot cells"`
	Points     int     `key:"points" min:"1" max:"1000000" help:"repeat: fixed points in a cell"`
	Zipf       float64 `key:"zipf" min:"0" max:"10" help:"repeat: exponent of the points' popularity"`
	Ranges     float64 `key:"ranges" unit:"share" help:"queries that ask for a box and not a point"`
	RangeSide  float64 `key:"range_side" min:"0" max:"1000" help:"side of that box, in cell widths"`

	// policy is empty if there is no cache.
	policy replacement
}

var variants = []struct {
	name   string
	policy replacement
}{{"hon", noCache}, {"hon-lru", lru}, {"hon-nfu", nfu}}

func newParams(variant string) *params {
	c := &params{
		Features: 2, Radius: 0.2, Segments: 30,
		Links: 3, Shortcuts: 10, HopLimit: 64, Gather: 2 * time.Second, Patience: 15 * time.Second,
		Settle: 10 * time.Second, Refresh: 2 * time.Minute, KeepAlive: 30 * time.Second,
		Data: "clustered", Clusters: 3, Spread: 0.7,
		Load: "skewed", HotCells: 0.2, HotQueries: 0.8, Points: 200, Zipf: 1, RangeSide: 1,
	}
	for _, v := range variants {
		if v.name == variant {
			c.policy = v.policy
		}
	}
	return c
}

// theta is the similarity threshold.
func (c *params) theta() float64 {
	if c.Similarity == 0 {
		return c.Radius / 2
	}
	return c.Similarity
}
