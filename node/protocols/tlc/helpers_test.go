package tlc

import (
	"fmt"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
	"github.com/peerbed/peerbed/node/pastry"
)

// A bed is a joined network whose origin a test can change as it goes.
type bed struct {
	*nodetest.Net
	*params
	t     nodetest.T
	peers int
	// edit, if set, changes each answer of the origin.
	edit func(*node.Answer)
	// answers keeps what each query was given, body included.
	answers map[node.QueryID]*node.Answer
}

type bedEnv struct {
	node.Env
	b *bed
}

func (e bedEnv) Fetch(key string, done func(node.Answer, error)) {
	e.Env.Fetch(key, func(a node.Answer, err error) {
		if err == nil && e.b.edit != nil {
			e.b.edit(&a)
		}
		done(a, err)
	})
}

func (e bedEnv) Finish(id node.QueryID, r node.Result) {
	if _, twice := e.b.answers[id]; twice {
		e.b.t.Fatalf("query %d is finished twice", id)
	}
	e.b.answers[id] = r.Answer
	e.Env.Finish(id, r)
}

func (b *bed) NewPeer(env node.Env, content node.Message) node.Peer {
	return b.params.NewPeer(bedEnv{env, b}, content)
}

func newBed(t nodetest.T, c *params, opts nodetest.Options) *bed {
	b := &bed{params: c, t: t, peers: opts.Peers, answers: map[node.QueryID]*node.Answer{}}
	b.Net = nodetest.New(t, Family(), b, opts)
	b.JoinAll()
	b.Run(time.Second)
	return b
}

func eachVariant(t *testing.T, test func(*testing.T, *params)) {
	for _, variant := range Family().Variants {
		t.Run(variant, func(t *testing.T) { test(t, newParams(variant)) })
	}
}

func evenDelay(int, int) time.Duration { return 10 * time.Millisecond }

func (b *bed) at(i int) *peer { return b.Peer(i).(*peer) }

// path lists the peers of a key's DHT route, both ends included.
func (b *bed) path(from int, key string) []int {
	next := nodetest.Index(b.at(from).overlay.NextHop(pastry.Hash(key)))
	if next == from {
		return []int{from}
	}
	return append([]int{from}, b.path(next, key)...)
}

func (b *bed) responsible(key string) int {
	path := b.path(0, key)
	return path[len(path)-1]
}

// converging finds a key, and n peers whose routes are a, b, c, d for the same
// b, c and d.
func (b *bed) converging(n int) (key string, askers, rest []int) {
	for k := range 1000 {
		key = fmt.Sprint("key ", k)
		byFirstHop := map[int][]int{}
		for i := range b.peers {
			if path := b.path(i, key); len(path) == 4 {
				if byFirstHop[path[1]] = append(byFirstHop[path[1]], i); len(byFirstHop[path[1]]) == n {
					return key, byFirstHop[path[1]], path[1:]
				}
			}
		}
	}
	b.t.Fatalf("no %d routes converge", n)
	return "", nil, nil
}

// crowd has every peer ask at once.
func (b *bed) crowd(key string) (ids []node.QueryID) {
	for i := range b.peers {
		ids = append(ids, b.Ask(i, key, nil))
	}
	return ids
}

// expect awaits queries, and checks their outcome and that answers are the key's.
func (b *bed) expect(outcome node.Outcome, key string, ids ...node.QueryID) {
	b.t.Helper()
	for _, id := range ids {
		if r := b.Await(id); r.Outcome != outcome {
			b.t.Fatalf("query %d for %q ends with outcome %d, want %d", id, key, r.Outcome, outcome)
		}
		b.checkAnswer(key, id)
	}
}

func (b *bed) checkAnswer(key string, id node.QueryID) {
	b.t.Helper()
	if a := b.answers[id]; b.Await(id).Outcome == node.OK {
		if !b.Verify(key, a.Tag) || len(a.Body) != 100 || a.Type != "text/plain" {
			b.t.Fatalf("query %d for %q got %+v", id, key, a)
		}
	}
}

func (b *bed) expectSum(name string, want int) {
	b.t.Helper()
	if got := b.Sum(name); got != float64(want) {
		b.t.Fatalf("%s is %v, want %d", name, got, want)
	}
}

func (b *bed) expectNothingHeld() {
	b.t.Helper()
	for i := range b.peers {
		if p, up := b.Peer(i).(*peer); up && (p.held != 0 || len(p.retrievals) > 0 || len(p.early) > 0) {
			b.t.Fatalf("peer %d holds %d requests, %d retrievals and %d early queries", i, p.held, len(p.retrievals), len(p.early))
		}
	}
}
