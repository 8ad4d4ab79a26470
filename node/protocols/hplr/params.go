package hplr

import (
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/fallback"
	"github.com/peerbed/peerbed/node/mesh"
)

// params are one variant's settings. The defaults are the paper's Table 2.
type params struct {
	TTL           int           `key:"ttl" min:"1" max:"10000" help:"peers that a query may visit, the asker included"`
	ForwardLocal  int           `key:"forward_local" min:"1" max:"16" help:"local neighbours that share a three-way walk's TTL"`
	ForwardRemote int           `key:"forward_remote" min:"0" max:"16" help:"remote neighbours that share a three-way walk's TTL"`
	Patience      time.Duration `key:"patience" task:"own" min:"1ms" help:"wait for an answer to a three-way walk, after which it is not found"`

	Placement   string  `key:"placement" oneof:"none,random,rp" help:"which peer of a query's path gets a copy; rp is the farthest from the answering peer"`
	Replacement string  `key:"replacement" oneof:"lru,lfu,hplr" help:"what a full cache evicts"`
	CacheSize   int     `key:"cache_size" task:"own" min:"1" max:"100000" help:"copies that a peer caches"`
	Gamma       float64 `key:"gamma" min:"0" max:"1" help:"HPLR's weight on requests; the rest is on rarity"`
	NetworkSize int     `key:"network_size" zero:"auto" min:"0" help:"HPLR's estimate of the number of peers; auto is the true number"`

	Threshold   time.Duration `key:"threshold" min:"1us" help:"round trip below which a neighbour is local; it includes access.delay four times"`
	LocalLinks  int           `key:"local_links" min:"1" max:"64" help:"local links that a peer opens"`
	RemoteLinks int           `key:"remote_links" min:"1" max:"64" help:"remote links that a peer opens"`
	MinLinks    int           `key:"min_links" min:"1" max:"128" help:"neighbours below which a peer looks for more at once"`
	Pings       int           `key:"pings" min:"1" max:"100" help:"round trips whose least is a link's distance"`
	Heartbeat   time.Duration `key:"heartbeat" min:"10ms" help:"time between heartbeats on a link, which is three ticks of its counter"`
	Refresh     time.Duration `key:"refresh" min:"100ms" help:"time between updates of the routing table or the indexes"`

	Indexes   int `key:"indexes" min:"1" max:"500" help:"ari: nearest peers whose Bloom filters a peer keeps"`
	IndexBits int `key:"index_bits" min:"8" max:"65536" help:"ari: size of a Bloom filter"`

	Objects    int     `key:"objects" task:"own" zero:"auto" min:"0" max:"10000000" help:"distinct objects, unless workload.items names them; auto is five a peer"`
	OwnedMin   int     `key:"owned_min" task:"own" min:"0" max:"1000" help:"fewest objects that a peer owns"`
	OwnedMax   int     `key:"owned_max" task:"own" min:"0" max:"1000" help:"most objects that a peer owns"`
	Zipf       float64 `key:"zipf" task:"own" min:"0" max:"10" help:"exponent of popularity, for queries and owned objects"`
	ObjectSize int     `key:"object_size" task:"own" unit:"bytes" min:"0" max:"1000000" help:"bytes that placing a copy moves"`

	SearchWait  time.Duration `key:"search_wait" task:"fetch" zero:"auto" max:"1h" help:"wait for a search to find a holder before the origin is asked; auto follows the neighbours' round trips"`
	OriginAfter time.Duration `key:"origin_after" task:"fetch" min:"1ms" max:"1h" help:"the longest that a peer waits for other peers before it asks the origin"`

	design design
}

// A design is what a variant fixes.
type design struct {
	overlay func(p *peer) overlay
	walk    walk
	indexed bool
}

// An overlay chooses a peer's neighbours. Receive and Undeliverable say whether
// the message was the overlay's.
type overlay interface {
	Start()
	Receive(from node.Addr, m node.Message) bool
	Undeliverable(to node.Addr, m node.Message) bool
	Stop()
}

// newRandomOverlay has the mean degree of the distance-based one.
func newRandomOverlay(p *peer) overlay {
	return mesh.NewRandom(p.env, float64(2*(p.params.LocalLinks+p.params.RemoteLinks)), p.meshConfig())
}

var (
	gnutella = design{overlay: newRandomOverlay, walk: singleWalk}
	ariLike  = design{overlay: newRandomOverlay, walk: singleWalk, indexed: true}
	ptrw     = design{overlay: newDNT, walk: threeWayWalk}
)

var variants = []struct {
	name                   string
	design                 design
	placement, replacement string
}{
	{"random-walk", gnutella, "none", "lru"},
	{"ari", ariLike, "none", "lru"},
	{"ptrw", ptrw, "none", "lru"},
	{"ptrw-lru", ptrw, "random", "lru"},
	{"hplr", ptrw, "rp", "hplr"},
}

func newParams(variant string) *params {
	p := &params{
		TTL: 60, ForwardLocal: 2, ForwardRemote: 1, Patience: 4 * time.Second,
		CacheSize: 20, Gamma: 0.5,
		// 5 ms beyond the 8 ms that the default access links add.
		Threshold: 13 * time.Millisecond, LocalLinks: 4, RemoteLinks: 1, MinLinks: 5, Pings: 3,
		Heartbeat: 15 * time.Second, Refresh: time.Minute,
		Indexes: 20, IndexBits: 512,
		OwnedMin: 5, OwnedMax: 20, Zipf: 0.7, ObjectSize: 1024,
		OriginAfter: fallback.After,
	}
	for _, v := range variants {
		if v.name == variant {
			p.design, p.Placement, p.Replacement = v.design, v.placement, v.replacement
		}
	}
	return p
}
