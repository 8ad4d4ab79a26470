package tptc

import (
	"maps"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

type table = nodetest.Numbers

func world(peers int, seed uint64, items table) node.World {
	if items == nil {
		return nodetest.NewWorld(peers, seed, nil)
	}
	return nodetest.NewWorld(peers, seed, items)
}

func variant(name string) *protocol { return Family().New(name).(*protocol) }

// A rig runs a scenario on a network, as the orchestrator would.
type rig struct {
	*nodetest.Net
	*scenario
	t    nodetest.T
	open []asked
	sums map[string]float64
}

type asked struct {
	node.Arrival
	node.Query
}

func newRig(t nodetest.T, cfg *protocol, opts nodetest.Options, items table) *rig {
	t.Helper()
	s, err := cfg.NewScenario(world(opts.Peers, opts.Seed, items))
	if err != nil {
		t.Fatalf("%v", err)
	}
	r := &rig{Net: nodetest.New(t, Family(), cfg, opts), scenario: s.(*scenario), t: t, sums: map[string]float64{}}
	r.JoinAll()
	return r
}

// load hands in the shares, so far apart. Each peer that gets any gets two, as
// when others are held back to join later.
func (r *rig) load(apart time.Duration) *rig {
	var ids []node.QueryID
	for peer := range r.peers {
		if data := r.Load(peer); data != nil {
			ids = append(ids, r.Net.Ask(peer/2, "", data))
			r.Run(apart)
		}
	}
	for _, id := range ids {
		r.Await(id)
	}
	return r
}

func (r *rig) give(peer int, text string, data node.Message) node.QueryID {
	id := r.Net.Ask(peer, text, data)
	r.open = append(r.open, asked{node.Arrival{At: r.Now(), Peer: peer}, node.Query{ID: id, Text: text, Data: data}})
	return id
}

// ask gives a peer the scenario's next query.
func (r *rig) ask(peer int) {
	text, data := r.scenario.Ask(node.Arrival{At: r.Now(), Peer: peer})
	r.give(peer, text, data)
}

func (r *rig) askAll(peer int) node.QueryID {
	return r.give(peer, "range of all", r.curve.box(r.curve.low, r.curve.high))
}

// stop also forgets the peer's unfinished queries.
func (r *rig) stop(peer int, crash bool) {
	r.open = slices.DeleteFunc(r.open, func(a asked) bool {
		_, done := r.Result(a.ID)
		return a.Peer == peer && !done
	})
	if crash {
		r.Crash(peer)
	} else {
		r.Leave(peer)
	}
}

// judge waits for all queries, and fails unless each was answered rightly.
func (r *rig) judge() {
	r.t.Helper()
	// Writes first, so that each range is held to all that was confirmed.
	for _, writes := range []bool{true, false} {
		for _, a := range r.open {
			if _, isWrite := a.Data.(write); isWrite != writes {
				continue
			}
			result := r.Await(a.ID)
			r.Judge(a.Arrival, a.Query, result, result.Answered-a.At, func(name string, n float64) { r.sums[name] += n })
			if result.Outcome != node.OK || r.sums["wrong_answers"] > 0 {
				r.t.Fatalf("%q at peer %d, from %v to %v: %+v", a.Text, a.Peer, a.At, result.Answered, result)
			}
		}
	}
	r.open = nil
}

func (r *rig) running() []*peer {
	var peers []*peer
	for _, i := range r.Live() {
		peers = append(peers, r.Peer(i).(*peer))
	}
	return peers
}

// rest waits until no peer has work left. Merging a deep trie takes minutes.
func (r *rig) rest() {
	for range 100 {
		if r.Run(2 * r.cfg.Retry); !slices.ContainsFunc(r.running(), func(p *peer) bool { return p.ticking }) {
			return
		}
	}
	r.t.Fatalf("the peers never come to rest")
}

// trie gives the nodes in order, once it has checked that all work is done and
// that each is on as many peers as it should be, alike.
func (r *rig) trie() []record {
	r.t.Helper()
	records, copies := map[label]record{}, map[label]int{}
	for _, p := range r.running() {
		if len(p.running) > 0 || p.ticking {
			r.t.Fatalf("peer %v is still busy", p.addr)
		}
		for _, s := range p.order {
			if other, ok := records[s.Label]; ok && other.Version != s.Version {
				r.t.Fatalf("%v has versions %v and %v", s.Label, other.Version, s.Version)
			}
			records[s.Label] = s.record
			copies[s.Label]++
		}
	}
	for l, n := range copies {
		if want := min(r.cfg.Replicas, len(r.running())); n != want {
			r.t.Fatalf("%v is on %d peers, want %d", l, n, want)
		}
	}
	nodes := slices.SortedFunc(maps.Values(records), func(a, b record) int { return a.Label.compare(b.Label) })
	return slices.DeleteFunc(nodes, func(n record) bool { return n.State == external })
}

// checkShape fails unless the nodes are the one trie that their objects define,
// and gives its leaves.
func (r *rig) checkShape(nodes []record) (leaves []record) {
	r.t.Helper()
	var objects []object
	for _, n := range nodes {
		objects = append(objects, n.Objects...)
	}
	var walk func(l label)
	walk = func(l label) {
		var under []object
		keys := map[key]bool{}
		for _, o := range objects {
			if l.covers(o.Key) {
				under, keys[o.Key] = append(under, o), true
			}
		}
		if len(nodes) == 0 || nodes[0].Label != l {
			r.t.Fatalf("no node %v", l)
		}
		n := nodes[0]
		nodes = nodes[1:]
		if len(under) <= r.cfg.Bucket || len(keys) == 1 {
			if leaves = append(leaves, n); n.State != leaf || len(n.Objects) != len(under) {
				r.t.Fatalf("%v is in state %d with %d objects, want a leaf with %d", l, n.State, len(n.Objects), len(under))
			}
			return
		}
		if n.State != internal || len(n.Objects) > 0 {
			r.t.Fatalf("%v is in state %d with %d objects, want internal", l, n.State, len(n.Objects))
		}
		left, right := l.children()
		walk(left)
		walk(right)
	}
	if walk(root); len(nodes) > 0 {
		r.t.Fatalf("stray node %v", nodes[0].Label)
	}
	return leaves
}

func (r *rig) checkThreads(leaves []record) {
	r.t.Helper()
	ends := slices.Concat([]record{{}}, leaves, []record{{}})
	for i, n := range leaves {
		if n.Left != ends[i].Label || n.Right != ends[i+2].Label {
			r.t.Fatalf("%v is linked to %v and %v, want %v and %v", n.Label, n.Left, n.Right, ends[i].Label, ends[i+2].Label)
		}
	}
}

// bitsOf reads a label such as "0110".
func bitsOf(text string) label {
	l := label{Len: uint8(len(text))}
	for i, c := range text {
		if c == '1' {
			l.Bits = l.Bits.or(onlyBit(i))
		}
	}
	return l
}

func (l label) String() string {
	text := make([]byte, l.Len)
	for i := range text {
		if text[i] = '0'; l.Bits.and(onlyBit(i)) != (key{}) {
			text[i] = '1'
		}
	}
	return "<" + string(text) + ">"
}
