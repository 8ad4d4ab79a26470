package tlc

import (
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
	"github.com/peerbed/peerbed/node/pastry"
)

func TestCrowdReachesTheOriginOnce(t *testing.T) {
	eachVariant(t, func(t *testing.T, c *params) {
		b := newBed(t, c, nodetest.Options{Peers: 50})
		b.expect(node.OK, "news", slices.Concat(b.crowd("news"), b.crowd("news"))...)
		b.expectSum("origin_requests", 1)
		b.expectNothingHeld()
	})
}

func TestOriginFailureIsQuickAndNotCached(t *testing.T) {
	eachVariant(t, func(t *testing.T, c *params) {
		b := newBed(t, c, nodetest.Options{Peers: 30})
		for i, broken := range []nodetest.Origin{{Down: true}, {Errors: 1}, {Think: time.Hour}} {
			key, began := strings.Repeat("x", i+1), b.Now()
			b.SetOrigin(broken)
			b.expect(node.NotFound, key, b.crowd(key)...)
			// A retry that crosses the refusal costs a second origin timeout.
			if took := b.Now() - began; took > 5*time.Second {
				t.Errorf("%+v: failing took %v", broken, took)
			}
			b.Run(3 * time.Second)
			b.SetOrigin(nodetest.Origin{})
			b.expect(node.OK, key, b.crowd(key)...)
		}
	})
}

func TestPrivateAnswerIsNeverShared(t *testing.T) {
	eachVariant(t, func(t *testing.T, c *params) {
		b := newBed(t, c, nodetest.Options{Peers: 30})
		serial := byte(0)
		b.edit = func(a *node.Answer) {
			serial++
			a.Private, a.Body = true, slices.Repeat([]byte{serial}, len(a.Body))
		}
		seen := map[byte]bool{}
		for range 2 {
			for _, id := range slices.Concat(b.crowd("inbox"), b.crowd("inbox")) {
				b.expect(node.OK, "inbox", id)
				serial := b.answers[id].Body[0]
				if seen[serial] || b.Await(id).Cached {
					t.Fatalf("answer %d was shared", serial)
				}
				seen[serial] = true
			}
		}
		if sent := b.Sent("answer") + b.Sent("copy_push"); sent > 0 {
			t.Errorf("%v private answers travelled between peers", sent)
		}
		b.expectNothingHeld()
	})
}

func TestCopiesExpireWithTheOriginal(t *testing.T) {
	for _, maxAge := range []time.Duration{0, 10 * time.Second, time.Hour} {
		b := newBed(t, newParams("tlc+"), nodetest.Options{Peers: 10})
		b.edit = func(a *node.Answer) { a.MaxAge = maxAge }
		ttl := 100 * time.Second
		if maxAge > 0 {
			ttl = min(ttl, maxAge)
		}
		owner := b.responsible("key")
		other := (owner + 1) % b.peers
		b.expect(node.OK, "key", b.Ask(owner, "key", nil))
		b.Run(ttl - time.Second)
		b.expect(node.OK, "key", b.Ask(other, "key", nil))
		if r := b.Await(b.Ask(other, "key", nil)); r.Source != node.Local || !r.Cached || r.Hops != 0 {
			t.Errorf("max age %v: a repeated query got %+v", maxAge, r)
		}
		b.expectSum("origin_requests", 1)
		b.Run(time.Second)
		b.expect(node.OK, "key", b.Ask(other, "key", nil))
		b.expectSum("origin_requests", 2)
	}
}

func TestClockAheadDoesNotLengthenTheTTL(t *testing.T) {
	c := newRCache(newParams("tlc+").resolved())
	if e := c.unpack(parcel{Sent: time.Hour, Expires: time.Hour + time.Second}, time.Minute); e.expires != 61*time.Second {
		t.Errorf("a second's life from 1m0s ends at %v", e.expires)
	}
}

func TestIncrementalTTL(t *testing.T) {
	c := newParams("tlc+")
	c.TTLPolicy, c.TTLMin, c.TTLStep, c.TTL = "incremental", 10, 20, 60
	r := newRCache(c.resolved())
	var got []time.Duration
	for _, tag := range "aaaaabb" {
		got = append(got, r.lifetime("key", node.Answer{Tag: string(tag)}))
	}
	if want := []time.Duration{10, 30, 50, 60, 60, 10, 30}; !slices.Equal(got, want) {
		t.Errorf("TTLs are %d, want %d", got, want)
	}
}

func TestWaitingRequestsAreBounded(t *testing.T) {
	b := newBed(t, newParams("tlc+"), nodetest.Options{Peers: 2})
	var ids []node.QueryID
	for range maxHeld + 10 {
		ids = append(ids, b.Ask(0, "key", nil))
	}
	if len(b.answers) != 10 {
		t.Errorf("%d queries were turned away, want 10", len(b.answers))
	}
	b.expect(node.OK, "key", ids[:maxHeld]...)
	b.expectNothingHeld()
}

func TestLongKeyBypassesTheCache(t *testing.T) {
	b := newBed(t, newParams("tlc+"), nodetest.Options{Peers: 3})
	key := strings.Repeat("k", maxKey+1)
	b.expect(node.OK, key, b.crowd(key)...)
	b.expectSum("origin_requests", 3)
}

func TestMalformedMessagesDoNoHarm(t *testing.T) {
	codec, err := wire.NewCodec(wire.Types(new(Family())))
	if err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		b := newBed(t, newParams(rapid.SampledFrom(Family().Variants).Draw(t, "variant")), nodetest.Options{Peers: 4})
		// Real traffic is the raw material, along with every zero value.
		samples := wire.Types(new(Family()))
		b.Watch = func(_, _ int, m node.Message) { samples = append(samples, m) }
		b.Crash(3)
		b.Join(3)
		b.expect(node.OK, "warm", b.crowd("warm")...)
		b.Watch = nil
		pending := b.crowd("key")
		for range 100 {
			encoded, _ := codec.Append(nil, samples[rapid.IntRange(0, len(samples)-1).Draw(t, "sample")])
			encoded[rapid.IntRange(0, len(encoded)-1).Draw(t, "place")] ^= rapid.Byte().Draw(t, "flip")
			if m, err := codec.Decode(encoded); err == nil {
				b.Peer(rapid.IntRange(0, 3).Draw(t, "to")).Receive(nodetest.Addr(rapid.IntRange(0, 4).Draw(t, "from")), m)
			}
		}
		for _, id := range pending {
			b.Await(id)
		}
		b.Run(2 * time.Minute)
		b.expect(node.OK, "later", b.crowd("later")...)
		if got := b.at(0).overlay.Closest(nil, pastry.ID{}, 9); len(got) != 4 {
			t.Fatalf("the ring is now %v", got)
		}
	})
}
