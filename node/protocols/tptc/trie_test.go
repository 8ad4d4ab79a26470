package tptc

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

// drawRig draws a small, deep trie, in which nearly every write splits or merges.
func drawRig(t *rapid.T, minPeers, maxPeers int) *rig {
	cfg := variant(rapid.SampledFrom(Family().Variants).Draw(t, "variant"))
	cfg.Search = rapid.SampledFrom([]string{"linear", "binary", "parallel"}).Draw(t, "search")
	cfg.Replacement = rapid.SampledFrom([]string{"lru", "lfu", "fifo"}).Draw(t, "replacement")
	cfg.Distribution = rapid.SampledFrom([]string{"uniform", "gaussian", "pareto"}).Draw(t, "distribution")
	cfg.Entries = rapid.SampledFrom([]int{100, 2, 0}).Draw(t, "entries")
	cfg.Bits = rapid.SampledFrom([]int{16, 3, 80, 128}).Draw(t, "bits")
	cfg.Bucket = rapid.IntRange(1, 4).Draw(t, "bucket")
	cfg.Objects = rapid.IntRange(0, 30).Draw(t, "objects")
	cfg.Span = rapid.IntRange(0, 30).Draw(t, "span")
	if cfg.Search == "parallel" {
		cfg.Bits = min(cfg.Bits, 16)
	}
	// Few distinct values, so that keys are often equal.
	value := rapid.SampledFrom([]float64{-7.5, -1, 0, 0, 0, 1e-9, 2, 3, 40})
	var items table
	if columns := rapid.IntRange(0, 3).Draw(t, "columns"); columns > 0 {
		items = rapid.SliceOfN(rapid.SliceOfN(value, columns, columns), 1, 30).Draw(t, "items")
	}
	return newRig(t, cfg, nodetest.Options{
		Peers: rapid.IntRange(minPeers, maxPeers).Draw(t, "peers"), Seed: rapid.Uint64().Draw(t, "seed"),
		Disorder: rapid.SampledFrom([]time.Duration{0, 30 * time.Millisecond, 200 * time.Millisecond}).Draw(t, "disorder"),
	}, items).load(0)
}

// work asks 120 queries that overlap, first growing the trie and then shrinking it.
func (r *rig) work(gap time.Duration, between func()) {
	messages := 0
	r.Watch = func(_, _ int, m node.Message) {
		if messages++; messages > 200_000 {
			r.t.Fatalf("messages without end at %v, such as %+v", r.Now(), m)
		}
	}
	rng := nodetest.Rand(r.rng.Uint64(), "askers")
	for i := range 120 {
		if r.cfg.Inserts, r.cfg.Deletes = 0.5, 0.15; i%60 >= 25 {
			r.cfg.Inserts, r.cfg.Deletes = 0.1, 0.55
		}
		if peer := rng.IntN(r.peers); r.IsReady(peer) && i%8 == 0 {
			r.askAll(peer)
		} else if r.IsReady(peer) {
			r.ask(peer)
		}
		between()
		r.Run(time.Duration(rng.Int64N(int64(gap))))
	}
	r.judge()
	r.Run(2 * r.cfg.KeepAlive)
	r.rest()
	r.askAll(0)
	r.judge()
	r.rest()
}

func TestRangesAreRightAmidInsertsAndDeletes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := drawRig(t, 1, 10)
		r.work(rapid.SampledFrom([]time.Duration{20 * time.Millisecond, 200 * time.Millisecond, time.Second}).Draw(t, "gap"), func() {})
		leaves := r.checkShape(r.trie())
		// The last range has walked every link, unless the curve let it skip some.
		if len(r.columns) == 1 && r.curve.low[0] < r.curve.high[0] {
			r.checkThreads(leaves)
		}
	})
}

func TestChurnLosesNothingAmidInsertsAndDeletes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := drawRig(t, 6, 24)
		rng := nodetest.Rand(r.rng.Uint64(), "churn")
		// Fewer departures than replicas, so that no luck is involved. Peer 0
		// stays, to ask last.
		departures := r.cfg.Replicas - 1
		r.Run(time.Duration(rng.IntN(2)) * r.cfg.Retry)
		r.work(200*time.Millisecond, func() {
			switch peer := 1 + rng.IntN(r.peers-1); {
			case r.Peer(peer) == nil:
				r.Launch(peer)
			case departures > 0 && rng.IntN(15) == 0:
				departures--
				if r.stop(peer, rng.IntN(3) > 0); rng.IntN(3) == 0 {
					r.Launch(peer)
				}
			}
		})
		r.trie()
	})
}

// A former owner may change a node before it hears of the new one, who has
// already compared versions with the holders.
func TestAHolderPassesOnAChangeThatItsOwnerMissed(t *testing.T) {
	cfg := variant("pht")
	cfg.Objects = 10
	r := newRig(t, cfg, nodetest.Options{Peers: cfg.Replicas}, nil).load(0)
	r.rest()
	peers := r.running()
	i := slices.IndexFunc(peers, func(p *peer) bool { return p.ring.NextHop(root.id()) == p.addr })
	owner, former, holder := peers[i], peers[(i+1)%len(peers)], peers[(i+2)%len(peers)]
	changed := owner.slots[root].record
	changed.Version.Seq++
	// Were the change confirmed first, a read could miss a write that its asker knows to be done.
	confirmed := false
	r.Watch = func(from, to int, m node.Message) {
		if m, ok := m.(replication); ok && nodetest.Addr(from) == holder.addr && nodetest.Addr(to) == former.addr && len(m.Receipts) > 0 {
			confirmed = true
		}
	}
	holder.onCopy(former.addr, changed)
	if r.Run(time.Second); owner.slots[root].Version != changed.Version {
		t.Errorf("the owner serves version %v, and a holder has %v", owner.slots[root].Version, changed.Version)
	}
	if confirmed {
		t.Error("the holder confirmed the change while the owner could still serve the version before")
	}
	holder.onCopy(former.addr, changed)
	if r.Run(time.Second); !confirmed {
		t.Error("the holder does not confirm the change now that the owner has it")
	}
}

// A peer that is cut off for a moment is taken for dead, and takes others for
// dead, so for a while some labels have two owners.
func TestRangesAreRightWhenLivePeersAreTakenForDead(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := drawRig(t, 2, 12)
		r.Run(r.cfg.Retry)
		cutOff := make([]bool, r.peers)
		cutOff[rapid.IntRange(0, r.peers-1).Draw(t, "peer")] = true
		from := r.Now() + time.Duration(rapid.IntRange(0, 5000).Draw(t, "from"))*time.Millisecond
		r.At(from, func() { r.Partition(cutOff) })
		r.At(from+nodetest.SendTimeout/3, func() { r.Partition(nil) })
		r.work(200*time.Millisecond, func() {})
	})
}

func TestBulkLoadGivesTheTrieOfSingleInserts(t *testing.T) {
	shapes := map[string][]record{}
	for name, fill := range map[string]func(*rig){
		"at once":  func(r *rig) { r.load(0) },
		"in waves": func(r *rig) { r.load(3 * lull / 2) },
		"singly": func(r *rig) {
			r.Await(r.Net.Ask(0, "", share{}))
			for i, o := range r.loaded {
				r.Await(r.Net.Ask(i%r.peers, "", write{Objects: []object{o}}))
				r.Run(time.Second)
			}
		},
	} {
		cfg := variant("pht")
		cfg.Objects, cfg.Bucket, cfg.Distribution = 300, 5, "pareto"
		r := newRig(t, cfg, nodetest.Options{Peers: 8}, nil)
		fill(r)
		r.Run(time.Minute)
		shapes[name] = r.checkShape(r.trie())
		r.checkThreads(shapes[name])
	}
	for name, leaves := range shapes {
		if !slices.EqualFunc(leaves, shapes["singly"], func(a, b record) bool {
			return a.Label == b.Label && slices.EqualFunc(a.Objects, b.Objects, func(a, b object) bool { return a.ID == b.ID })
		}) {
			t.Errorf("loading %s gives another trie", name)
		}
	}
}

func TestBulkLoadTakesMoreEqualKeysThanABatch(t *testing.T) {
	items := slices.Repeat(table{{5}}, batch+500)
	for i := range 2 * batch {
		items = append(items, []float64{float64(i%4000) - 2000})
	}
	r := newRig(t, variant("tpt-c"), nodetest.Options{Peers: 3}, items).load(0)
	r.askAll(1)
	r.judge()
	r.Run(time.Minute)
	if r.checkShape(r.trie()); r.sums["objects"] != float64(len(items)) {
		t.Errorf("found %v of %d objects", r.sums["objects"], len(items))
	}
}

func TestBulkLoadEndsOnSlowUplinks(t *testing.T) {
	cfg := variant("pht")
	cfg.Objects = 30_000
	// A full queue must drain well within the send timeout, or live peers are taken for dead.
	r := newRig(t, cfg, nodetest.Options{Peers: 30, Up: 256e3, Queue: 32}, nil)
	var ids []node.QueryID
	for peer := range r.peers {
		ids = append(ids, r.Net.Ask(peer, "", r.Load(peer)))
	}
	// The collector's uplink alone needs half a minute for these objects.
	r.Run(5 * time.Minute)
	for peer, id := range ids {
		if _, done := r.Result(id); !done {
			t.Fatalf("the share of peer %d is not stored", peer)
		}
	}
	r.askAll(1)
	r.judge()
}

func TestBulkLoadSurvivesItsCollector(t *testing.T) {
	cfg := variant("pht")
	cfg.Objects, cfg.Bucket = 500, 10
	r := newRig(t, cfg, nodetest.Options{Peers: 10}, nil)
	collector := slices.IndexFunc(r.running(), func(p *peer) bool { return p.ring.NextHop(root.id()) == p.addr })
	id := r.Net.Ask((collector+1)%r.peers, "", share{Objects: r.loaded})
	for len(r.Peer(collector).(*peer).order) < 5 {
		r.Run(time.Millisecond)
	}
	r.stop(collector, true)
	r.Await(id)
	r.askAll((collector + 2) % r.peers)
	r.judge()
}

func TestRepeatedChurnOfATenthLosesNothing(t *testing.T) {
	cfg := variant("tpt-c")
	cfg.Objects, cfg.Bucket = 2000, 20
	r := newRig(t, cfg, nodetest.Options{Peers: 40, Connections: 16}, nil).load(0)
	rng := nodetest.Rand(1, "churn")
	var down []int
	for round := range 10 {
		for _, peer := range down {
			r.Launch(peer)
		}
		down = rng.Perm(r.peers)[:4]
		for _, peer := range down {
			r.stop(peer, round%3 > 0)
		}
		for peer := range r.peers {
			if r.IsReady(peer) {
				r.ask(peer)
			}
		}
		r.Run(30 * time.Second)
		r.judge()
	}
	r.Run(time.Minute)
	stored := 0
	for _, n := range r.checkShape(r.trie()) {
		stored += len(n.Objects)
	}
	if stored != cfg.Objects {
		t.Errorf("%d objects are left of %d", stored, cfg.Objects)
	}
}

func TestLeavingPeersHandOverTheOnlyCopy(t *testing.T) {
	cfg := variant("pht")
	cfg.Objects, cfg.Bucket, cfg.Replicas = 200, 5, 1
	r := newRig(t, cfg, nodetest.Options{Peers: 8}, nil).load(0)
	for peer := 1; peer < r.peers; peer++ {
		r.stop(peer, false)
		r.Run(time.Second)
	}
	r.JoinAll()
	r.askAll(5)
	r.judge()
}

func TestALostLeafFailsARangeAndIsCounted(t *testing.T) {
	cfg := variant("tpt-c")
	cfg.Objects, cfg.Bucket, cfg.Replicas = 200, 5, 1
	r := newRig(t, cfg, nodetest.Options{Peers: 4}, nil).load(0)
	want := 0
	for _, s := range r.Peer(1).(*peer).order {
		want += len(s.Objects)
	}
	r.stop(1, true)
	if got := r.Await(r.askAll(0)); got.Outcome != node.Timeout {
		t.Errorf("a range over lost leaves ended %+v", got)
	}
	if got := r.Metrics(window{r: r})["lost_objects"]; got != float64(want) || want == 0 {
		t.Errorf("%v objects counted as lost, want %d", got, want)
	}
}

func TestARestartIsNoticedWhateverArrivesFirst(t *testing.T) {
	cfg := variant("pht")
	cfg.Objects, cfg.Bucket = 100, 5
	r := newRig(t, cfg, nodetest.Options{Peers: 8}, nil).load(0)
	r.rest()
	// The first peer to be sent a keep-alive restarts just before it arrives.
	restarted, held := -1, 0
	r.Watch = func(from, to int, m node.Message) {
		if restarted < 0 && strings.HasSuffix(fmt.Sprintf("%T", m), "KeepAlive") {
			restarted, held = to, len(r.Peer(to).(*peer).order)
			r.At(r.Now(), func() {
				r.Crash(to)
				r.Launch(to)
				r.Peer(to).Receive(nodetest.Addr(from), m)
			})
		}
	}
	for restarted < 0 {
		r.Run(10 * time.Millisecond)
	}
	r.Run(time.Second)
	if got := len(r.Peer(restarted).(*peer).order); got != held {
		t.Errorf("the peer has %d of its %d nodes back", got, held)
	}
}
