package nodetest

import (
	"cmp"
	"hash/fnv"
	"time"

	"github.com/peerbed/peerbed/internal/fetch"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
)

// NewFetch builds a network for the fetch task, with an experiment's defaults:
// chunks of 256 kB, four of an object at a time, and 30 s for each. Every peer is
// down. The server of a [node.ServedFetcher] is up, as number Options.Peers.
func NewFetch(t T, family node.Family, variant node.Protocol, opts Options) *Net {
	t.Helper()
	fetcher, ok := variant.(node.Fetcher)
	if !ok {
		t.Fatalf("nodetest: %T has no method NewFetchPeer, so it cannot take part in the fetch task", variant)
	}
	task := &fetchTask{Fetcher: fetcher, peers: map[node.Addr]node.Peer{}}
	cfg := fetch.Config{Cache: cmp.Or(opts.CacheSize, 1e6), Chunk: 256e3, Parallel: 4, Timeout: 30 * time.Second}
	if opts.Policy == nil {
		opts.Policy = cache.LRU
	}
	var n *Net
	hosts, serverCache, watched := opts.Peers, int64(0), node.Fetcher(task)
	if served, ok := variant.(node.ServedFetcher); ok {
		hosts, cfg.Server, watched = opts.Peers+1, Addr(opts.Peers), servedTask{task, served}
		serverCache, cfg.Cache = served.ServerCache(opts.Peers, cfg.Cache)
		if opts.Bootstrap == nil {
			opts.Bootstrap = func(int) []int { live := n.Live(); return live[:min(len(live), 3)] }
		}
	}
	opts.Content = func(peer int) node.Message {
		own := cfg
		if peer == opts.Peers {
			own.Cache = serverCache
		}
		return own
	}
	family = fetch.Types(family)
	family.Origin = true
	n = build(t, family, fetch.Protocol(watched, opts.Policy), opts, hosts)
	n.task, n.site.Chunks = task, true
	if hosts > opts.Peers {
		n.Join(opts.Peers)
	}
	return n
}

// A fetchTask keeps the variant's own peers, which the task wraps.
type fetchTask struct {
	node.Fetcher
	peers map[node.Addr]node.Peer
}

func (f *fetchTask) NewFetchPeer(env node.FetchEnv) node.Peer {
	f.peers[env.Addr()] = f.Fetcher.NewFetchPeer(env)
	return f.peers[env.Addr()]
}

type servedTask struct {
	*fetchTask
	served node.ServedFetcher
}

func (s servedTask) NewServer(env node.FetchEnv) node.Peer {
	s.peers[env.Addr()] = s.served.NewServer(env)
	return s.peers[env.Addr()]
}

func (s servedTask) ServerCache(peers int, size int64) (server, peer int64) {
	return s.served.ServerCache(peers, size)
}

// Fetch has a peer's user ask for an object of so many bytes, and does not wait
// for it. The result names the source of most bytes. [Net.Await] and [Net.Result]
// fail the test if any byte was wrong.
func (n *Net) Fetch(peer int, object string, size int64) node.QueryID {
	n.t.Helper()
	if n.task == nil {
		n.t.Fatalf("nodetest: Fetch needs a network from NewFetch")
	}
	if size < 1 || size > fetch.MaxObject {
		n.t.Fatalf("nodetest: %q has %d bytes, but an object has from 1 to %d", object, size, int64(fetch.MaxObject))
	}
	id := fnv.New64a()
	id.Write([]byte(object))
	return n.ask(peer, object, fetch.Request{Object: id.Sum64(), Size: size})
}

func (n *Net) judged(id node.QueryID, r node.Result) node.Result {
	n.t.Helper()
	if delivery, ok := r.Detail.(fetch.Delivery); ok {
		if r.Detail = nil; delivery.Wrong {
			n.t.Fatalf("query %d was answered with bytes that are not the origin's", id)
		}
	}
	return r
}
