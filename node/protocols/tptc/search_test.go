package tptc

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
	"github.com/peerbed/peerbed/node/nodetest"
)

func tableOf(size int, policy string, labels string) *tabuTable {
	t := newTabuTable(size, cache.Named[label](policy), true)
	for text := range strings.FieldsSeq(labels) {
		t.insert(bitsOf(text))
	}
	return t
}

func TestTableInsert(t *testing.T) {
	for _, c := range []struct {
		name           string
		size           int
		inserted, want string
	}{
		{"an ancestor is redundant", 9, "00 10 01 1", "[<00> <01> <10>]"},
		{"a descendant replaces its ancestor", 9, "0 01 011", "[<011>]"},
		{"a redundant label evicts nothing", 2, "00 11 1 11", "[<00> <11>]"},
		{"nor does one that replaces its ancestor", 2, "00 11 110", "[<00> <110>]"},
		{"any other does", 2, "00 11 01", "[<01> <11>]"},
		{"a table of size 0 stays empty", 0, "0 1", "[]"},
	} {
		if got := fmt.Sprint(tableOf(c.size, "lru", c.inserted).sorted); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestAnUnprunedTableKeepsAncestors(t *testing.T) {
	table := newTabuTable(9, cache.LRU, false)
	for _, l := range []string{"0", "01", "011", "01"} {
		table.insert(bitsOf(l))
	}
	if got, want := fmt.Sprint(table.sorted), "[<0> <01> <011>]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAHitRefreshesItsEntryAndItsHeirKeepsTheCount(t *testing.T) {
	for policy, want := range map[string]string{
		"fifo": "[<101> <110>]", "lru": "[<101> <110>]", "lfu": "[<001> <110>]",
	} {
		table := tableOf(2, policy, "00")
		table.check(bitsOf("0000").Bits, 0)
		for _, l := range []string{"001", "101", "110"} {
			table.insert(bitsOf(l))
		}
		if got := fmt.Sprint(table.sorted); got != want {
			t.Errorf("%s: got %s, want %s", policy, got, want)
		}
	}
	for policy, want := range map[string]string{"fifo": "[<10> <11>]", "lru": "[<00> <11>]"} {
		table := tableOf(2, policy, "00 10")
		table.check(bitsOf("01").Bits, 0)
		if table.insert(bitsOf("11")); fmt.Sprint(table.sorted) != want {
			t.Errorf("%s after a hit: got %v, want %s", policy, table.sorted, want)
		}
	}
}

func TestTableAgreesWithThePapersScans(t *testing.T) {
	labels := rapid.Map(rapid.StringMatching("[01]{1,6}"), bitsOf)
	rapid.Check(t, func(t *rapid.T) {
		table := newTabuTable(rapid.IntRange(1, 8).Draw(t, "size"), cache.LRU, rapid.Bool().Draw(t, "prune"))
		t.Repeat(map[string]func(*rapid.T){
			"insert": func(t *rapid.T) {
				l := labels.Draw(t, "label")
				if table.insert(l); !slices.ContainsFunc(table.sorted, l.holds) {
					t.Fatalf("%v is not known in %v", l, table.sorted)
				}
			},
			"forget": func(t *rapid.T) {
				l := labels.Draw(t, "label")
				want := slices.DeleteFunc(slices.Clone(table.sorted), l.holds)
				if table.forget(l); !slices.Equal(table.sorted, want) {
					t.Fatalf("got %v, want %v", table.sorted, want)
				}
			},
			"check": func(t *rapid.T) {
				k, beyond, want := labels.Draw(t, "key").Bits, rapid.IntRange(0, 6).Draw(t, "beyond"), 0
				for e := range table.entries.All() {
					if n := e.Key.common(k); n > beyond {
						want = max(want, n)
					}
				}
				if got := table.check(k, beyond); got != want {
					t.Fatalf("got %d from %v, want %d", got, table.sorted, want)
				}
			},
			"": func(t *rapid.T) {
				for i, l := range table.sorted {
					if table.prune && slices.ContainsFunc(table.sorted[i+1:], l.holds) || table.entries.Len() != len(table.sorted) {
						t.Fatalf("table %v has %d entries", table.sorted, table.entries.Len())
					}
				}
			},
		})
	})
}

func TestSearchTraces(t *testing.T) {
	for _, c := range [][2]string{{"pht", "linear"}, {"pht", "binary"}, {"pht-cache", "linear"}, {"tpt-c", "linear"}, {"tpt-c", "binary"}} {
		cfg := variant(c[0])
		cfg.Search, cfg.Bits, cfg.Bucket = c[1], 8, 1
		r := newRig(t, cfg, nodetest.Options{Peers: 1}, table{{0}, {8}, {256}}).load(0)
		// A trace does not show what a peer sends itself.
		p, replies := r.running()[0], []string{}
		p.env = tap{p.env, func(m lookupReply) {
			replies = append(replies, fmt.Sprintf("%d:%s", m.Len, [...]string{"external", "leaf", "internal"}[m.State]))
		}}
		r.Play("testdata/"+c[0]+"-"+c[1]+".txt", nodetest.Script{Commands: map[string]func([]string){
			"find": func(args []string) {
				x, _ := strconv.ParseFloat(args[0], 64)
				replies = nil
				result := r.Await(r.Net.Ask(0, "", r.curve.box([]float64{x}, []float64{x})))
				r.Logf("%s; hit %t, table %v", strings.Join(replies, " "), result.Cached, p.tabu.sorted)
			},
			"delete-8": func([]string) {
				replies = nil
				r.Await(r.Net.Ask(0, "", write{Objects: r.loaded[1:2], Delete: true}))
				r.Run(time.Second)
				r.Logf("%s", strings.Join(replies, " "))
			},
		}})
	}
}

type tap struct {
	node.Env
	see func(lookupReply)
}

func (t tap) Send(to node.Addr, m node.Message) {
	if reply, ok := m.(lookupReply); ok {
		t.see(reply)
	}
	t.Env.Send(to, m)
}

func smallRig(t *testing.T, name, search string) *rig {
	cfg := variant(name)
	cfg.Search, cfg.Objects, cfg.Bucket, cfg.Span = search, 500, 5, 0
	return newRig(t, cfg, nodetest.Options{Peers: 12}, nil).load(0)
}

// find asks for the same point each time.
func (r *rig) find(peer int) report {
	return r.Await(r.give(peer, "", r.curve.box([]float64{123}, []float64{123}))).Detail.(report)
}

func TestAReplierHintsFromItsOwnSearches(t *testing.T) {
	for _, hints := range []bool{true, false} {
		r := smallRig(t, "tpt-c", "linear")
		r.cfg.Hints = hints
		host := slices.IndexFunc(r.running(), func(p *peer) bool { return p.ring.NextHop(bitsOf("0").id()) == p.addr })
		want := r.find(host).Lookups
		if hints {
			want = 2
		}
		if got := r.find((host + 1) % r.peers); got.Lookups != want {
			t.Errorf("with hints %t: %+v, want %d lookups", hints, got, want)
		}
	}
}

func TestADeadAddressCostsOneLookupAndTheSearch(t *testing.T) {
	r := smallRig(t, "pht-cache", "linear")
	full := r.find(0)
	if got := r.find(0); got.Lookups != 1 || got.Hits != 1 {
		t.Fatalf("a hit took %+v", got)
	}
	for e := range r.running()[0].leaves.All() {
		at, _ := r.running()[0].leaves.Peek(e.Key)
		r.stop(nodetest.Index(at), true)
	}
	r.Run(time.Minute)
	if got := r.find(0); got.Lookups != 1+full.Lookups || got.Hits != 0 {
		t.Errorf("took %+v, want %d lookups", got, 1+full.Lookups)
	}
}

func TestParallelSearchAsksEveryPrefix(t *testing.T) {
	r := smallRig(t, "tpt-c", "parallel")
	for range 2 {
		if got := r.find(0); got.Lookups != 81 || got.Hits != 0 {
			t.Errorf("took %+v, want 81 lookups", got)
		}
	}
}

func TestARangeWalksTheLinksAfterOneSearch(t *testing.T) {
	r := smallRig(t, "pht", "linear")
	r.Run(time.Minute)
	leaves := r.checkShape(r.trie())
	got := r.Await(r.askAll(0)).Detail.(report)
	if r.judge(); got.Leaves != len(leaves) || got.Lookups != leaves[0].Label.depth() {
		t.Errorf("read %d of %d leaves with %d lookups", got.Leaves, len(leaves), got.Lookups)
	}
}
