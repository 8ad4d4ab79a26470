package nearby

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

const chunk = 100_000

// network has circles of at most 8, so that a few dozen peers make several.
func network(t *testing.T, variant string, opts nodetest.Options) *nodetest.Net {
	params := newParams(variant)
	if c, ok := params.(*nearbyParams); ok {
		c.Circle = 8
	}
	opts.Connections, opts.Up, opts.Down = 128, 10e6, 50e6
	n := nodetest.NewFetch(t, Family(), params, opts)
	n.JoinInWaves(0.25)
	n.Run(time.Minute)
	return n
}

func get(t *testing.T, n *nodetest.Net, peer int, object any) node.Result {
	t.Helper()
	r := n.Await(n.Fetch(peer, fmt.Sprint(object), chunk))
	if r.Outcome != node.OK {
		t.Fatalf("peer %d did not get %v: %+v", peer, object, r)
	}
	n.Run(time.Second)
	return r
}

func wantFetches(t *testing.T, n *nodetest.Net, want float64) {
	t.Helper()
	if got := n.Sum("origin_requests"); got != want {
		t.Fatalf("the origin was asked %v times, not %v", got, want)
	}
}

func forEachVariant(t *testing.T, test func(t *testing.T, n *nodetest.Net)) {
	for _, variant := range Family().Variants {
		t.Run(variant, func(t *testing.T) { test(t, network(t, variant, nodetest.Options{Peers: 40})) })
	}
}

func TestTheOriginSendsAChunkOnce(t *testing.T) {
	forEachVariant(t, func(t *testing.T, n *nodetest.Net) {
		for peer := range n.Peers() {
			if r := get(t, n, peer, "a"); peer > 0 && (r.Source != node.Remote || nodetest.Index(r.Provider) >= peer) {
				t.Fatalf("peer %d got %+v", peer, r)
			}
		}
		if r := get(t, n, 7, "a"); r.Source != node.Local {
			t.Fatalf("a second request got %+v", r)
		}
		wantFetches(t, n, 1)
	})
}

func TestSurvivorsGetTheirChunks(t *testing.T) {
	forEachVariant(t, func(t *testing.T, n *nodetest.Net) {
		for peer := range n.Peers() {
			get(t, n, peer, peer)
		}
		for peer := range 12 {
			n.Crash(peer)
		}
		var ids []node.QueryID
		for _, peer := range n.Live() {
			ids = append(ids, n.Fetch(peer, fmt.Sprint(peer*7%40), chunk))
		}
		for _, id := range ids {
			if r := n.Await(id); r.Outcome != node.OK {
				t.Errorf("query %d: %+v", id, r)
			}
		}
	})
}

func TestACrowdCostsTheOriginOneFetch(t *testing.T) {
	for _, variant := range []string{"nearby", "tracker"} {
		for seed := range uint64(3) {
			n := network(t, variant, nodetest.Options{Peers: 40, Seed: seed})
			var ids []node.QueryID
			for peer := range n.Peers() {
				ids = append(ids, n.Fetch(peer, "new", chunk))
				n.Run(time.Duration(seed) * time.Millisecond)
			}
			for _, id := range ids {
				n.Await(id)
			}
			wantFetches(t, n, 1)
			if gaveUp := n.Sum("gave_up"); gaveUp > 0 {
				t.Errorf("%s, seed %d: %v peers gave up", variant, seed, gaveUp)
			}
		}
	}
}

func TestMembersAgreeOnTheirCircle(t *testing.T) {
	n := network(t, "nearby", nodetest.Options{Peers: 60})
	check := func() {
		t.Helper()
		for _, i := range n.Live() {
			c := n.Peer(i).(*peer).circle
			var want []node.Addr
			for _, j := range n.Live() {
				if j != i && n.Peer(j).(*peer).circle.name == c.name {
					want = append(want, nodetest.Addr(j))
				}
			}
			slices.Sort(want)
			if got := slices.Sorted(slices.Values(c.addrs())); !slices.Equal(got, want) || len(got) < 2 || len(got) >= 8 {
				t.Fatalf("peer %d lists %v, and its circle has %v", i, got, want)
			}
		}
	}
	check()
	for i := range 20 {
		n.Crash(i)
	}
	for i := range 5 {
		n.Join(i)
	}
	n.Run(15 * time.Minute)
	check()
}

func TestRecordsOutliveThePeerThatKeptThem(t *testing.T) {
	n := network(t, "nearby", nodetest.Options{Peers: 40, CacheSize: 100 * chunk})
	for object := range 60 {
		get(t, n, 0, object)
	}
	for crashed := 1; crashed <= 10; crashed++ {
		n.Run(30 * time.Second)
		n.Crash(crashed)
		n.Run(5 * time.Minute)
	}
	for object := range 60 {
		get(t, n, 11+object%29, object)
	}
	wantFetches(t, n, 60)
}

func TestAChunkWithSeveralHoldersComesInStripes(t *testing.T) {
	n := network(t, "nearby", nodetest.Options{Peers: 6, Delay: func(_, _ int) time.Duration { return time.Millisecond }})
	for peer := range 4 {
		get(t, n, peer, "a")
	}
	start := n.Now()
	n.Await(n.Fetch(4, "a", chunk))
	if took, alone := n.Now()-start, timeFor(chunk, 10e6/8); took > alone*2/3 {
		t.Errorf("it took %v, where one uplink needs %v", took, alone)
	}
}

func TestABusyHomeHandsOverAndIdleOnesKeep(t *testing.T) {
	n := network(t, "nearby", nodetest.Options{Peers: 6, CacheSize: 10 * chunk})
	for range 2 {
		for object := range 40 {
			get(t, n, 0, object)
		}
	}
	wantFetches(t, n, 40)
}

func TestEvictedChunksLeaveTheIndex(t *testing.T) {
	n := network(t, "tracker", nodetest.Options{Peers: 2, CacheSize: 2 * chunk})
	for object := range 5 {
		get(t, n, 0, object)
	}
	if r := get(t, n, 1, 0); r.Source != node.Origin || n.Sum(countStale) > 0 {
		t.Errorf("got %+v, after %v stale records", r, n.Sum(countStale))
	}
}

func TestAPeerThatWakesIsFoundAgain(t *testing.T) {
	for _, variant := range []string{"nearby", "tracker"} {
		n := network(t, variant, nodetest.Options{Peers: 20})
		get(t, n, 5, "a")
		get(t, n, 6, "b")
		sleeper := n.Peer(5).(node.Sleeper)
		sleeper.Sleep()
		n.Run(time.Millisecond)
		sleeper.Wake()
		n.Run(time.Minute)
		get(t, n, 5, "b")
		get(t, n, 12, "a")
		wantFetches(t, n, 2)
	}
}
