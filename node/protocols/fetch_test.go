package protocols

import (
	"fmt"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
	"github.com/peerbed/peerbed/node/nodetest"
	"github.com/peerbed/peerbed/node/protocols/hplr"
	"github.com/peerbed/peerbed/node/protocols/locaware"
	"github.com/peerbed/peerbed/node/protocols/tlc"
	"github.com/peerbed/peerbed/node/zipf"
)

const peers = 40

func eachDesign(t *testing.T, opts nodetest.Options, test func(*testing.T, *nodetest.Net)) {
	opts.Peers, opts.Connections = peers, 32
	for _, family := range []node.Family{tlc.Family(), locaware.Family(), hplr.Family()} {
		for _, variant := range family.Variants {
			t.Run(variant, func(t *testing.T) {
				net := nodetest.NewFetch(t, family, family.New(variant), opts)
				net.JoinInWaves(0.25)
				net.Run(5 * time.Second)
				test(t, net)
			})
		}
	}
}

// browse has live peers fetch objects of one to three chunks, and counts the
// requests by source. It fails unless each is answered, and rightly.
func browse(t *testing.T, net *nodetest.Net, requests int) map[node.Source]int {
	t.Helper()
	rng, popularity, live := nodetest.Rand(1, fmt.Sprint(requests)), zipf.New(60, 0.9), net.Live()
	var ids []node.QueryID
	for range requests {
		object := popularity.Draw(rng)
		ids = append(ids, net.Fetch(live[rng.IntN(len(live))], fmt.Sprint(object), int64(1+object%7*100_000)))
		net.Run(50 * time.Millisecond)
	}
	sources := map[node.Source]int{}
	for _, id := range ids {
		r := net.Await(id)
		if r.Outcome != node.OK {
			t.Fatalf("request %d ended with outcome %d", id, r.Outcome)
		}
		sources[r.Source]++
	}
	return sources
}

func TestEveryRequestIsAnsweredAndSurvivorsGetTheirs(t *testing.T) {
	eachDesign(t, nodetest.Options{CacheSize: 2e6, Up: 20e6}, func(t *testing.T, net *nodetest.Net) {
		if sources := browse(t, net, 300); sources[node.Remote] < 30 || net.Sum("gave_up") > 0 {
			t.Errorf("with no faults the sources are %v, and %v chunks were given up", sources, net.Sum("gave_up"))
		}
		for peer := range peers * 3 / 10 {
			net.Crash(peer * 3)
		}
		browse(t, net, 100)
		net.Run(time.Minute)
		if sources := browse(t, net, 150); sources[node.Remote] < 15 {
			t.Errorf("after the repair the sources are %v", sources)
		}
	})
}

type admitNothing struct{ cache.Queue[string] }

func (*admitNothing) Admit(string, int64) bool { return false }

func TestNothingIsKeptButInTheCache(t *testing.T) {
	policy := func(int64) cache.Policy[string] { return new(admitNothing) }
	eachDesign(t, nodetest.Options{Policy: policy}, func(t *testing.T, net *nodetest.Net) {
		for peer := range 20 {
			if r := net.Await(net.Fetch(peer%10, "film", 1000)); r.Outcome != node.OK || r.Source != node.Origin {
				t.Fatalf("request %d got %+v", peer, r)
			}
		}
	})
}

func TestRequestsEndThoughTheOriginIsDown(t *testing.T) {
	eachDesign(t, nodetest.Options{}, func(t *testing.T, net *nodetest.Net) {
		net.SetOrigin(nodetest.Origin{Down: true})
		if r := net.Await(net.Fetch(0, "film", 1000)); r.Outcome != node.NotFound {
			t.Errorf("got %+v", r)
		}
	})
}
