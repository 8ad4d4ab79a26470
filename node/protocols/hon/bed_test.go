package hon

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/internal/tests/simtest"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
)

type world struct {
	node.World
	peers int
	seed  uint64
	items node.Items
	up    func(peer int) bool
}

func (w *world) Peers() int                        { return w.peers }
func (w *world) Rand(purpose string) *rand.Rand    { return seed.Rand(w.seed, purpose) }
func (w *world) Items() node.Items                 { return w.items }
func (w *world) Up(peer int, _ time.Duration) bool { return w.up == nil || w.up(peer) }

type rows [][]float64

func (rows) Texts() ([]string, error)        { return nil, nil }
func (r rows) Numbers() ([][]float64, error) { return r, nil }

func mustScenario(t simtest.T, c *params, w *world) *scenario {
	t.Helper()
	s, err := c.NewScenario(w)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return s.(*scenario)
}

type bed struct {
	*simtest.Bed
	t     simtest.T
	peers int
	s     *scenario
}

func newBed(t simtest.T, c *params, opts simtest.Options) *bed {
	family := Family()
	return &bed{Bed: simtest.New(t, wire.Types(&family), c, opts), t: t, peers: opts.Peers}
}

// grow joins peers with generated data, in waves of some share of those before.
func grow(t simtest.T, c *params, opts simtest.Options, share float64) *bed {
	t.Helper()
	w := &world{peers: opts.Peers, seed: opts.Seed}
	s := mustScenario(t, c, w)
	opts.Content = s.Content
	b := newBed(t, c, opts)
	b.s, w.up = s, func(peer int) bool { return b.Peer(peer) != nil }
	for joined := 0; joined < b.peers; {
		end := min(joined+max(int(share*float64(joined)), 1), b.peers)
		for peer := joined; peer < end; peer++ {
			b.Launch(peer)
		}
		for limit := b.Now() + 20*time.Second; joined < end; joined++ {
			for !b.IsReady(joined) {
				if b.Run(5 * time.Millisecond); b.Now() > limit {
					t.Fatalf("peer %d never got ready", joined)
				}
			}
		}
	}
	return b
}

// stage gives each peer the objects listed for it, and joins none.
func stage(t simtest.T, c *params, g grid, objects ...[]point) *bed {
	return newBed(t, c, simtest.Options{Peers: len(objects), Content: func(peer int) node.Message {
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

func (b *bed) live() (peers []int) {
	for i := range b.peers {
		if b.Peer(i) != nil {
			peers = append(peers, i)
		}
	}
	return peers
}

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
	live := b.live()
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
	for _, i := range b.live() {
		for _, id := range b.peer(i).ids {
			members[id] = append(members[id], simtest.Addr(i))
		}
	}
	for id, all := range members {
		top := slices.MaxFunc(all, func(x, y node.Addr) int { return int(one(id.rank(x) > id.rank(y)))*2 - 1 })
		listed := b.peer(simtest.Index(top)).cell(id).members
		for _, a := range all {
			c := b.peer(simtest.Index(a)).cell(id)
			if c.active != top || (c.asActive != nil) != (a == top) || !slices.Contains(listed, a) {
				b.t.Fatalf("in cell %d of %v, %v follows %v; want %v, which lists %v", id, all, a, c.active, top, listed)
			}
		}
	}
}

// activeIn is the first live peer that is active in a cell.
func (b *bed) activeIn(id cellID) int {
	b.t.Helper()
	for _, i := range b.live() {
		if c := b.peer(i).cell(id); c != nil && c.asActive != nil {
			return i
		}
	}
	b.t.Fatalf("cell %d has no active peer", id)
	return -1
}
