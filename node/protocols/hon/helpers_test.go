package hon

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

// A world has peers that can be down.
type world struct {
	node.World
	up func(peer int) bool
}

func (w world) Up(peer int, _ time.Duration) bool { return w.up(peer) }

func mustScenario(t nodetest.T, c *params, w node.World) *scenario {
	t.Helper()
	s, err := c.NewScenario(w)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return s.(*scenario)
}

type bed struct {
	*nodetest.Net
	t     nodetest.T
	peers int
	s     *scenario
}

func newBed(t nodetest.T, c *params, opts nodetest.Options) *bed {
	return &bed{Net: nodetest.New(t, Family(), c, opts), t: t, peers: opts.Peers}
}

// grow joins peers with generated data, in waves of some share of those before.
func grow(t nodetest.T, c *params, opts nodetest.Options, share float64) *bed {
	t.Helper()
	var b *bed
	up := func(peer int) bool { return b == nil || b.Peer(peer) != nil }
	s := mustScenario(t, c, world{nodetest.NewWorld(opts.Peers, opts.Seed, nil), up})
	opts.Content = s.Content
	b = newBed(t, c, opts)
	b.s = s
	b.JoinInWaves(share)
	return b
}

// stage gives each peer the objects listed for it, and joins none.
func stage(t nodetest.T, c *params, g grid, objects ...[]point) *bed {
	return newBed(t, c, nodetest.Options{Peers: len(objects), Content: func(peer int) node.Message {
		points := slices.Clone(objects[peer])
		slices.SortFunc(points, func(a, b point) int { return int(g.cellOf(a)) - int(g.cellOf(b)) })
		h := holdings{Grid: g, First: objectID(100 * peer), Points: slices.Concat(points...)}
		for _, p := range points {
			h.Cells = append(h.Cells, g.cellOf(p))
		}
		return h
	}})
}

func (b *bed) peer(i int) *peer { return b.Peer(i).(*peer) }

// find runs a query to its end, and lets its segment arrive.
func (b *bed) find(peer int, at ...float64) retrieved {
	b.t.Helper()
	found := b.Await(b.Ask(peer, "", area{At: at})).Detail.(retrieved)
	b.Run(200 * time.Millisecond)
	slices.Sort(found.Objects)
	return found
}

// load asks n of the scenario's queries, ten a second, and gives the judge's sums.
func (b *bed) load(n int) map[string]float64 {
	b.t.Helper()
	var asked []node.Query
	var askers []int
	live := b.Live()
	for i := range n {
		_, data := b.s.Ask(node.Arrival{})
		askers = append(askers, live[i%len(live)])
		asked = append(asked, node.Query{ID: b.Ask(askers[i], "", data), Data: data})
		b.Run(100 * time.Millisecond)
	}
	sums := map[string]float64{}
	for i, q := range asked {
		b.s.Judge(node.Arrival{Peer: askers[i]}, q, b.Await(q.ID), 0, func(name string, n float64) { sums[name] += n })
	}
	if sums["wrong"] != 0 {
		b.t.Fatalf("%v wrong answers", sums["wrong"])
	}
	return sums
}

func (b *bed) recall(n int) float64 {
	b.t.Helper()
	sums := b.load(n)
	return sums["recall"] / sums["answerable"]
}

// wantAgreement checks that in each cell all live members follow the one of
// highest rank, and that it lists them all.
func (b *bed) wantAgreement() {
	b.t.Helper()
	members := map[cellID][]node.Addr{}
	for _, i := range b.Live() {
		for _, id := range b.peer(i).ids {
			members[id] = append(members[id], nodetest.Addr(i))
		}
	}
	for id, all := range members {
		top := slices.MaxFunc(all, func(x, y node.Addr) int { return int(one(id.rank(x) > id.rank(y)))*2 - 1 })
		listed := b.peer(nodetest.Index(top)).cell(id).members
		for _, a := range all {
			c := b.peer(nodetest.Index(a)).cell(id)
			if c.active != top || (c.asActive != nil) != (a == top) || !slices.Contains(listed, a) {
				b.t.Fatalf("in cell %d of %v, %v follows %v; want %v, which lists %v", id, all, a, c.active, top, listed)
			}
		}
	}
}

// activeIn is the first live peer that is active in a cell.
func (b *bed) activeIn(id cellID) int {
	b.t.Helper()
	for _, i := range b.Live() {
		if c := b.peer(i).cell(id); c != nil && c.asActive != nil {
			return i
		}
	}
	b.t.Fatalf("cell %d has no active peer", id)
	return -1
}
