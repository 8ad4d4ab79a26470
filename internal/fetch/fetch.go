// Package fetch is the peer's half of the fetch task, on every engine. It makes a
// [node.Fetcher] into a plain protocol: it gives each peer its cache, cuts a
// user's request into chunks, checks each chunk, and counts the bytes.
package fetch

import (
	"maps"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
)

// MaxObject is the most bytes that an object may have.
const MaxObject = 4 << 30

// Config is a peer's content under the task.
type Config struct {
	// Cache and Chunk are in bytes.
	Cache int64
	Chunk int
	// Parallel is how many chunks of one object may be open, and Timeout how long each may take.
	Parallel int
	Timeout  time.Duration
	// Server is zero, unless the variant has one. The peer at that address is the server.
	Server node.Addr
}

// A Request is the data of a user's query.
type Request struct {
	Object uint64
	Size   int64
}

// Chunks is how many chunks of a size the object has.
func (r Request) Chunks(size int) int { return int((r.Size + int64(size) - 1) / int64(size)) }

// A Delivery is the detail of a request that ended well.
type Delivery struct {
	// FirstByte is when the first chunk had come, on the protocols' clock.
	FirstByte time.Duration
	// Wrong says that some chunk was not the origin's.
	Wrong bool
}

// Counters names the counter of the bytes that users got from each source.
var Counters = [...]string{node.Local: "local_bytes", node.Remote: "peer_bytes", node.Edge: "edge_bytes", node.Origin: "missed_bytes"}

// Types gives a family the types that the task adds.
func Types(f node.Family) node.Family {
	f.Messages, f.FetchMessages = slices.Concat(f.Messages, f.FetchMessages), nil
	f.Payloads = append(slices.Clip(f.Payloads), Config{}, Request{}, Delivery{})
	return f
}

// PolicyNames lists the built-in cache policies, and then those of the families.
func PolicyNames(families []node.Family) []string {
	names := cache.Names()
	for _, f := range families {
		names = append(names, slices.Sorted(maps.Keys(f.Policies))...)
	}
	return names
}

// Policy finds one of [PolicyNames], in any letter case.
func Policy(families []node.Family, name string) (cache.NewPolicy[string], error) {
	name, err := settings.Choose(name, PolicyNames(families))
	for _, f := range families {
		if policy := f.Policies[name]; policy != nil {
			return policy, nil
		}
	}
	return cache.Named[string](name), err
}

// Protocol is a variant under the task. A peer's content is a [Config], and a
// query's data a [Request]. The task's scenario is the orchestrator's.
func Protocol(variant node.Fetcher, policy cache.NewPolicy[string]) node.Protocol {
	return &protocol{variant: variant, policy: policy}
}

type protocol struct {
	node.FetchOnly
	variant node.Fetcher
	policy  cache.NewPolicy[string]
}

func (t *protocol) NewPeer(env node.Env, content node.Message) node.Peer {
	cfg, _ := content.(Config)
	p := &peer{cfg: cfg, env: env}
	own := &variantEnv{Env: env, cache: newStore(cfg.Cache, t.policy, env.Now), server: cfg.Server, finish: p.finishChunk}
	if served, ok := t.variant.(node.ServedFetcher); ok && cfg.Server == env.Addr() {
		p.Peer = served.NewServer(own)
	} else {
		p.Peer = t.variant.NewFetchPeer(own)
	}
	if p.Peer == nil {
		return nil
	}
	return p
}

// Box is a variant on a real box, where each query is one whole answer.
func Box(variant node.Fetcher, cacheBytes int64, policy cache.NewPolicy[string]) node.Protocol {
	return &box{protocol{variant: variant, policy: policy}, cacheBytes}
}

type box struct {
	protocol
	cacheBytes int64
}

func (b *box) NewPeer(env node.Env, _ node.Message) node.Peer {
	store := newStore(b.cacheBytes, b.policy, env.Now)
	store.countHeaders = true
	return b.variant.NewFetchPeer(&variantEnv{Env: env, cache: store, finish: func(id node.QueryID, r node.Result) {
		r.Cached, r.Answered, r.Detail = r.Source != node.Origin, 0, nil
		env.Finish(id, r)
	}})
}

// A variantEnv is the [node.FetchEnv] of a variant's peer.
type variantEnv struct {
	node.Env
	cache  *store
	server node.Addr
	finish func(node.QueryID, node.Result)
}

func (e *variantEnv) Cache() node.Cache                     { return e.cache }
func (e *variantEnv) Server() node.Addr                     { return e.server }
func (e *variantEnv) Finish(id node.QueryID, r node.Result) { e.finish(id, r) }
func (e *variantEnv) Extend(node.QueryID)                   {}
