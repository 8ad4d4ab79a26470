package nearby

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/fallback"
	"github.com/peerbed/peerbed/node/internal/kademlia"
	"github.com/peerbed/peerbed/node/pastry"
)

// The counters of [node.Env.Count].
const (
	countStale     = "stale_records"
	countHandovers = "handovers"
	countWalks     = "walks"
	countWalkHops  = "walk_hops"
	countWalksIn4  = "walks_within_4_hops"
	countWalksIn6  = "walks_within_6_hops"
)

const (
	defaultCopies  = 0.5
	defaultStripes = 4
)

type nearbyParams struct {
	node.FetchOnly

	Circle      int           `key:"circle" min:"1" max:"1024" help:"members above which a circle splits in two"`
	Stripes     int           `key:"stripes" min:"1" max:"16" help:"the most holders that send parts of one chunk"`
	Copies      float64       `key:"copies" unit:"share" min:"0" max:"1" help:"share of a full cache for chunks that another peer keeps too"`
	Handover    bool          `key:"handover" help:"give an original to a member with room, in place of evicting it"`
	OriginAfter time.Duration `key:"origin_after" min:"1ms" max:"1h" help:"wait for other peers, after which the origin is asked"`
	KeepAlive   time.Duration `key:"keep_alive" min:"100ms" max:"8760h" help:"period of the upkeep of the ring and the circle"`
}

type trackerParams struct {
	node.FetchOnly

	Stripes     int           `key:"stripes" min:"1" max:"16" help:"the most holders that send parts of one chunk"`
	Copies      float64       `key:"copies" unit:"share" min:"0" max:"1" help:"share of a full cache for chunks that another peer keeps too"`
	OriginAfter time.Duration `key:"origin_after" min:"1ms" max:"1h" help:"wait for other peers, after which the origin is asked"`
}

// The defaults are those of IPFS's public DHT.
type kademliaParams struct {
	node.FetchOnly

	K           int           `key:"k" min:"1" max:"256" help:"size of a bucket, and peers that store each provider record"`
	Alpha       int           `key:"alpha" min:"1" max:"256" help:"questions that a walk has open at once"`
	Beta        int           `key:"beta" min:"1" max:"256" help:"a walk ends when so many of the closest peers have answered"`
	Refresh     time.Duration `key:"refresh" min:"1s" max:"8760h" help:"period of the walks that refill the buckets"`
	Republish   time.Duration `key:"republish" min:"1s" max:"8760h" help:"period at which a peer announces its chunks again"`
	Validity    time.Duration `key:"validity" min:"1s" max:"8760h" help:"how long a provider record lasts"`
	OriginAfter time.Duration `key:"origin_after" min:"1ms" max:"1h" help:"wait for other peers, after which the origin is asked"`
}

func newParams(variant string) node.Protocol {
	switch variant {
	case "tracker":
		return &trackerParams{Stripes: defaultStripes, Copies: defaultCopies, OriginAfter: fallback.After}
	case "kademlia":
		return &kademliaParams{
			K: 20, Alpha: 10, Beta: 3, Refresh: 10 * time.Minute, Republish: 22 * time.Hour, Validity: 48 * time.Hour,
			OriginAfter: fallback.After,
		}
	}
	return &nearbyParams{
		Circle: 64, Stripes: defaultStripes, Copies: defaultCopies, Handover: true,
		OriginAfter: fallback.After, KeepAlive: 10 * time.Second,
	}
}

// Family is nearby with its baselines, tracker and kademlia.
func Family() node.Family {
	return node.Family{
		Name: "nearby", About: "chunks stay where they were asked for, and near peers find them (Peerbed's own design; task: fetch)",
		Variants: []string{"nearby", "tracker", "kademlia"},
		New:      newParams,
		Messages: slices.Concat(
			[]node.Message{
				lookup{}, lookupReply{}, indexUpdate{}, indexBackup{}, pull{}, part{}, lack{}, handover{}, handoverReply{}, uplinkTest{}, uplinkRate{},
				circleMeet{}, circleHello{}, circleMembers{}, circleSplit{}, circleSuspect{}, circleGoodbye{},
				trackerReset{}, addProvider{}, wantHave{}, have{},
			},
			pastry.Messages(), kademlia.Messages()),
		FetchCounters: []node.Metric{
			fallback.GaveUp,
			{Name: countStale, About: "times that a peer named by the index did not have the chunk"},
			{Name: countHandovers, About: "originals that nearby gave to a member with room"},
			{Name: countWalks, About: "kademlia's walks to the peers that store a provider record"},
			{Name: countWalkHops, About: "hops of those walks, in all"},
			{Name: countWalksIn4, About: "those walks that took at most 4 hops"},
			{Name: countWalksIn6, About: "those walks that took at most 6 hops"},
		},
	}
}
