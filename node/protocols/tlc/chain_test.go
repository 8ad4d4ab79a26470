package tlc

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

// A story is the network of the paper's example, in which the routes of a1, a2
// and so on all run through b and c to d.
type story struct {
	*bed
	key string
}

func newStory(t *testing.T, c *params, askers int) *story {
	c.DigitBits, c.LeafSet, c.KeepAlive = 2, 4, time.Hour
	b := newBed(t, c, nodetest.Options{Peers: 60, Delay: evenDelay})
	key, a, rest := b.converging(askers)
	for i, peer := range a {
		b.SetName(peer, fmt.Sprint("a", i+1))
	}
	for i, peer := range rest {
		b.SetName(peer, "bcd"[i:i+1])
	}
	return &story{b, key}
}

func (s *story) name(a node.Addr) string { return s.Name(nodetest.Index(a)) }

func (s *story) ask(name string) node.QueryID {
	id := s.Ask(s.Named(name), s.key, nil)
	s.Run(25 * time.Millisecond)
	return id
}

func (s *story) describe(message node.Message) string {
	switch m := message.(type) {
	case query:
		if m.Fallback != 0 {
			return fmt.Sprintf("redirect for %s, falling back to %s", s.name(m.Source), s.name(m.Fallback))
		}
		return "query of " + s.name(m.Source)
	case answer:
		return "answer"
	}
	return ""
}

func (s *story) traceLCaches(names []string) {
	for _, name := range names {
		if l, ok := s.at(s.Named(name)).lcache.entries.Peek(s.key); ok {
			s.Logf("LCache of %s: %s, %d uses left", name, s.name(l.holders[0].addr), l.uses)
		} else {
			s.Logf("LCache of %s: nothing", name)
		}
	}
}

func TestWorkedExamples(t *testing.T) {
	for _, path := range []string{"testdata/example.txt", "testdata/broken-chain.txt"} {
		s, asked := newStory(t, newParams("tlc"), 3), map[string]node.QueryID{}
		s.Play(path, nodetest.Script{Describe: s.describe, Commands: map[string]func([]string){
			"ask":    func(args []string) { asked[args[0]] = s.ask(args[0]) },
			"lcache": s.traceLCaches,
			"evict":  func(args []string) { s.at(s.Named(args[0])).rcache.local.remove(s.key) },
			"await": func(names []string) {
				for _, name := range names {
					s.expect(node.OK, s.key, asked[name])
					r := s.Await(asked[name])
					s.Logf("%s has it: from the origin %t, cached %t, %d hops", name, r.Source == node.Origin, r.Cached, r.Hops)
				}
			},
		}})
	}
}

func TestFailedRedirectDropsThePointer(t *testing.T) {
	s := newStory(t, newParams("tlc"), 2)
	s.expect(node.OK, s.key, s.ask("a1"))
	s.Crash(s.Named("a1"))
	s.at(s.Named("a2")).Retry = time.Hour
	s.expect(node.OK, s.key, s.ask("a2"))
	s.expectSum(countRetries, 0)
}

func TestTwoRequestersDoNotWaitForEachOther(t *testing.T) {
	s := newStory(t, newParams("tlc"), 2)
	a1, a2 := s.Named("a1"), s.Named("a2")
	s.at(a1).lcache.record(s.key, nodetest.Addr(a2), s.Now())
	s.at(a2).lcache.record(s.key, nodetest.Addr(a1), s.Now())
	s.expect(node.OK, s.key, s.Ask(a1, s.key, nil), s.Ask(a2, s.key, nil))
	s.expectSum(countRetries, 0)
	s.expectSum("origin_requests", 1)
}

// drawBed is a small ring with long routes, tiny caches and short TTLs, so that
// a few dozen queries meet every mechanism.
func drawBed(t *rapid.T) *bed {
	c := newParams(rapid.SampledFrom(append([]string{"tlc", "tlc+"}, Family().Variants...)).Draw(t, "variant"))
	c.DigitBits, c.LeafSet, c.Capacity, c.RCache, c.Local = 1, 6, 1, 4, 2
	c.TTL = time.Duration(rapid.IntRange(1, 3000).Draw(t, "ttl")) * time.Millisecond
	c.Uses, c.Stretch = rapid.IntRange(1, 10).Draw(t, "uses"), rapid.Bool().Draw(t, "stretch")
	c.Transfer = time.Duration(rapid.IntRange(1, 400).Draw(t, "transfer")) * time.Millisecond
	return newBed(t, c, nodetest.Options{
		Peers: rapid.IntRange(2, 30).Draw(t, "peers"), Seed: rapid.Uint64().Draw(t, "seed"),
		Disorder: time.Duration(rapid.IntRange(0, 60).Draw(t, "disorder")) * time.Millisecond,
	})
}

var (
	someKey   = rapid.SampledFrom([]string{"a", "b", "c", "d", ""})
	somePause = rapid.SampledFrom([]time.Duration{0, 5 * time.Millisecond, 40 * time.Millisecond, 700 * time.Millisecond})
)

// Retries would hide a cycle of waiting peers, so there are none here.
func TestWaitingNeverCycles(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := drawBed(t)
		for i := range b.peers {
			b.at(i).Retry = time.Hour
		}
		var keys []string
		for range rapid.IntRange(20, 150).Draw(t, "queries") {
			keys = append(keys, someKey.Draw(t, "key"))
			b.Ask(rapid.IntRange(0, b.peers-1).Draw(t, "peer"), keys[len(keys)-1], nil)
			b.Run(somePause.Draw(t, "pause"))
		}
		misses := 0
		for i, key := range keys {
			id := node.QueryID(i + 1)
			if b.expect(node.OK, key, id); !b.Await(id).Cached {
				misses++
			}
		}
		b.expectSum("origin_requests", misses)
		b.expectNothingHeld()
	})
}

func TestNoQueryHangsOrGetsAnothersAnswer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := drawBed(t)
		b.SetOrigin(nodetest.Origin{Errors: rapid.SampledFrom([]float64{0, 0.3}).Draw(t, "errors")})
		type asked struct {
			id  node.QueryID
			key string
		}
		open := make([][]asked, b.peers)
		for range rapid.IntRange(20, 150).Draw(t, "events") {
			switch peer := rapid.IntRange(0, b.peers-1).Draw(t, "peer"); {
			case b.Peer(peer) == nil:
				b.Launch(peer)
			case rapid.IntRange(0, 9).Draw(t, "event") == 5:
				b.Crash(peer)
				open[peer] = nil
			default:
				key := someKey.Draw(t, "key")
				open[peer] = append(open[peer], asked{b.Ask(peer, key, nil), key})
			}
			b.Run(somePause.Draw(t, "pause"))
		}
		b.Run(8*b.resolved().Retry + 30*time.Second)
		for _, q := range slices.Concat(open...) {
			if _, done := b.Result(q.id); !done {
				t.Fatalf("query %d hangs", q.id)
			}
			b.checkAnswer(q.key, q.id)
		}
		b.expectNothingHeld()
	})
}

func TestParallelTransfersShortenChains(t *testing.T) {
	for variant, want := range map[string][]int{"tlc": {1, 2, 3, 4, 5, 6, 7}, "tlc+": {1, 2, 3, 2, 4, 3, 3}} {
		c := newParams(variant)
		c.Transfer, c.Stretch = time.Second, true
		s := newStory(t, c, len(want))
		var ids []node.QueryID
		began := s.Now()
		for i := range want {
			ids = append(ids, s.ask(fmt.Sprint("a", i+1)))
		}
		var transfers []int
		for _, id := range ids {
			transfers = append(transfers, int((s.Await(id).Answered-began)/c.Transfer))
		}
		if !slices.Equal(transfers, want) {
			t.Errorf("%s: users waited for %v transfers, want %v", variant, transfers, want)
		}
	}
}

func TestLCacheChoosesHolders(t *testing.T) {
	for _, test := range []struct {
		variant    string
		transfer   time.Duration
		requesters []node.Addr
		want       []node.Addr
	}{
		// The entry is deleted after its fifth use, and starts again.
		{"tlc", time.Second, []node.Addr{1, 2, 3, 4, 5, 6, 7, 8}, []node.Addr{0, 1, 2, 3, 4, 5, 0, 7}},
		{"tlc", time.Second, []node.Addr{1, 1, 2, 2}, []node.Addr{0, 0, 1, 0}},
		// With D under 1, TLC+ is TLC. With a large D, holders double.
		{"tlc+", time.Millisecond, []node.Addr{1, 2, 3, 4}, []node.Addr{0, 1, 2, 3}},
		{"tlc+", time.Second, []node.Addr{1, 2, 3, 4, 5, 6}, []node.Addr{0, 1, 2, 1, 3, 2}},
		{"bubble", time.Second, []node.Addr{1, 2}, []node.Addr{0, 0}},
	} {
		c := newParams(test.variant)
		c.Transfer, c.Uses = test.transfer, 5
		l := newLCache(c)
		var got []node.Addr
		for _, a := range test.requesters {
			got = append(got, l.redirect("key", a, true, 0))
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("%s sends %d to %d, want %d", test.variant, test.requesters, got, test.want)
		}
	}
}
