package fetch

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/origin"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
)

// A bench is a variant that only notes its queries, and the environment around the task.
type bench struct {
	node.FetchOnly
	node.Peer
	node.Env
	own     node.FetchEnv
	now     time.Duration
	asked   []node.Query
	timers  []*timer
	results []node.Result
	counts  map[string]float64
}

type timer struct {
	at time.Duration
	f  func()
}

func (t *timer) Stop() { t.f = nil }

func (b *bench) NewFetchPeer(env node.FetchEnv) node.Peer { b.own = env; return b }
func (b *bench) Query(q node.Query)                       { b.asked = append(b.asked, q) }
func (b *bench) Now() time.Duration                       { return b.now }
func (b *bench) Count(name string, n float64)             { b.counts[name] += n }
func (b *bench) Finish(_ node.QueryID, r node.Result)     { b.results = append(b.results, r) }

func (b *bench) After(d time.Duration, f func()) node.Timer {
	b.timers = append(b.timers, &timer{b.now + d, f})
	return b.timers[len(b.timers)-1]
}

func (b *bench) pass(d time.Duration) {
	b.now += d
	for _, t := range b.timers {
		if f := t.f; f != nil && t.at <= b.now {
			t.f = nil
			f()
		}
	}
}

func request(size int64) *bench {
	b := &bench{counts: map[string]float64{}}
	peer := Protocol(b, cache.LRU).NewPeer(b, Config{Cache: 100, Chunk: 100_000, Parallel: 2, Timeout: time.Second})
	peer.Query(node.Query{ID: 7, Data: Request{Object: 1, Size: size}})
	return b
}

// answer is a copy, as on real sockets.
func answer(key string) *node.Answer {
	site := origin.Site{Chunks: true}
	return &node.Answer{Body: bytes.Clone(site.Body(key)), Tag: site.Tag(key, 0)}
}

func (b *bench) reply(chunk int, source node.Source, provider node.Addr) {
	b.own.Finish(b.asked[chunk].ID, node.Result{Answer: answer(b.asked[chunk].Text), Source: source, Provider: provider, Hops: int(provider)})
	b.pass(time.Millisecond)
}

func TestChunksAddUpToOneResult(t *testing.T) {
	b := request(350_000)
	if len(b.asked) != 2 {
		t.Fatalf("%d chunks are open, want 2", len(b.asked))
	}
	b.reply(1, node.Origin, 0)
	b.reply(1, node.Local, 0) // only the first result counts
	b.reply(0, node.Remote, 5)
	b.reply(3, node.Remote, 6)
	if len(b.results) > 0 {
		t.Fatal("the request ended before its last chunk")
	}
	b.reply(2, node.Remote, 6)
	want := node.Result{Source: node.Remote, Provider: 6, Hops: 6, Detail: Delivery{FirstByte: 2 * time.Millisecond}}
	if !slices.Equal(b.results, []node.Result{want}) || len(b.counts) != 2 || b.counts["peer_bytes"] != 250_000 || b.counts["missed_bytes"] != 100_000 {
		t.Error(b.results, b.counts)
	}
}

func TestWrongBytesAreCaught(t *testing.T) {
	other := answer(origin.ChunkKey(node.Chunk{Object: 2, Size: 90_000}))
	for name, spoil := range map[string]func(a *node.Answer) *node.Answer{
		"nothing":        func(*node.Answer) *node.Answer { return nil },
		"another chunk":  func(*node.Answer) *node.Answer { return other },
		"another's body": func(a *node.Answer) *node.Answer { a.Body = other.Body; return a },
		"the last bit":   func(a *node.Answer) *node.Answer { a.Body[len(a.Body)-1] ^= 1; return a },
		"one byte short": func(a *node.Answer) *node.Answer { a.Body = a.Body[:len(a.Body)-1]; return a },
	} {
		b := request(90_000)
		b.own.Finish(7, node.Result{Answer: spoil(answer(b.asked[0].Text))})
		if !b.results[0].Detail.(Delivery).Wrong || len(b.counts) > 0 {
			t.Errorf("%s passed: %v %v", name, b.results, b.counts)
		}
	}
}

func TestALateChunkEndsTheRequest(t *testing.T) {
	b := request(1_000_000)
	b.pass(900 * time.Millisecond)
	b.reply(1, node.Local, 0)
	b.pass(100 * time.Millisecond)
	b.reply(2, node.Local, 0)
	if len(b.results) != 1 || b.results[0].Outcome != node.Timeout || len(b.asked) != 3 {
		t.Errorf("results %v after %d chunks", b.results, len(b.asked))
	}
}

func TestCacheObeysTheOrigin(t *testing.T) {
	b := request(1)
	c, evicted := b.own.Cache(), ""
	c.OnEvict(func(key string) { evicted += key })
	if part := c.Split(30); part.Capacity() != 30 || c.Capacity() != 70 {
		t.Errorf("the parts hold %d and %d bytes", part.Capacity(), c.Capacity())
	}
	body := make([]byte, 30)
	if c.Put("p", node.Answer{Body: body, Private: true}) {
		t.Error("a private answer was kept")
	}
	for _, key := range []string{"a", "b", "c"} {
		c.Put(key, node.Answer{Body: body, MaxAge: time.Minute})
	}
	b.pass(40 * time.Second)
	if a, _ := c.Get("b"); a.MaxAge != 20*time.Second {
		t.Errorf("%v of the answer's life remain, want 20s", a.MaxAge)
	}
	b.pass(20 * time.Second)
	if _, held := c.Get("b"); held || evicted != "ab" || c.Used() != 30 {
		t.Errorf("held %v, evicted %q, %d bytes used", held, evicted, c.Used())
	}
}
