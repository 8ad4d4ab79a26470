package node

import (
	"errors"
	"iter"
)

// A Fetcher is a [Protocol] that can take part in the fetch task, which is the
// same for every design: a user asks for an object, and the peer gets it from
// its cache, from other peers or from the origin. The task makes the requests
// and judges the answers, so a Fetcher needs no scenario.
//
// The task cuts objects into chunks, and each chunk is a [Query] of its own whose
// Text is the chunk's key. Several may be open at once, even for one key.
// [Env.Fetch] takes such a key, and gives an [Answer] whose Body is the chunk.
// An Answer can be cached and sent in a message as it is. On the simulator its
// Body takes no memory, unless it is copied. The peer ends the query with
//
//	env.Finish(q.ID, node.Result{Answer: &answer, Source: node.Remote, Provider: from, Hops: 2})
//
// Source says whose store the bytes came from, so it is [Origin] also where
// another peer fetched them for this query. The task works out Cached, and
// ignores Answered, Detail and [Env.Extend].
//
// "peerbed serve" runs the same peer on a real box. There a key is whatever
// the client asked for, and an answer may be [Answer.Private].
type Fetcher interface {
	Protocol
	// NewFetchPeer makes one peer. Like [Protocol.NewPeer], it must not act.
	NewFetchPeer(env FetchEnv) Peer
}

// A ServedFetcher is a [Fetcher] that needs a server in the network, such as an
// edge cache or a tracker. The server is a peer on a router. It starts first,
// gets no queries, never fails and is nobody's bootstrap peer. Its energy is
// kept apart from that of the homes.
type ServedFetcher interface {
	Fetcher
	// NewServer makes the server.
	NewServer(env FetchEnv) Peer
	// ServerCache gives the bytes of the server's cache and of each peer's,
	// from the number of peers and the experiment's cache.size.
	ServerCache(peers int, size int64) (server, peer int64)
}

// FetchEnv is the [Env] of a peer under the fetch task. Peerbed implements it
// and may add methods; a stand-in should embed it.
type FetchEnv interface {
	Env
	// Cache is the peer's cache, of cache.size bytes under cache.policy. A
	// design must keep bodies nowhere else, except while it passes them on.
	Cache() Cache
	// Server is the address of a [ServedFetcher]'s server, and otherwise zero.
	Server() Addr
}

// A Chunk is the Data of a query under the fetch task. Most designs need only
// the query's Text. A real box knows none of this in advance, so there Data is nil.
type Chunk struct {
	// Object is the same for all chunks of one object.
	Object uint64
	// Index counts the object's chunks from 0.
	Index int
	// Size is the length of the chunk's body, in bytes.
	Size int
}

// A Cache holds answers by key, up to a total length of their bodies. It keeps
// no answer that is private, or for longer than its MaxAge. Peerbed implements
// it and may add methods.
type Cache interface {
	// Get gives a key's answer, and tells the policy of the use.
	Get(key string) (Answer, bool)
	// Peek is Get without a use.
	Peek(key string) (Answer, bool)
	// Put stores an answer, evicts others to make room, and says whether the
	// answer was kept.
	Put(key string, a Answer) bool
	// Remove drops a key. That is no eviction.
	Remove(key string)
	// Keys yields the keys, in an order that repeats from run to run. The loop
	// must not change the cache.
	Keys() iter.Seq[string]
	// Capacity and Used are in bytes.
	Capacity() int64
	Used() int64
	// OnEvict has f called with each key that the cache drops by itself. f may
	// send messages, but must not use the cache.
	OnEvict(f func(key string))
	// Split moves some of an empty cache's bytes to a new cache with the same policy.
	Split(bytes int64) Cache
}

// FetchOnly is embedded in the parameters of a [Fetcher] that has no task of
// its own. It supplies the methods of [Protocol].
type FetchOnly struct{}

// NewPeer is never called, since there is no scenario.
func (FetchOnly) NewPeer(Env, Message) Peer { return nil }

// NewScenario refuses any task but fetch.
func (FetchOnly) NewScenario(World) (Scenario, error) {
	return nil, errors.New("task: this variant has no task of its own; set task to fetch")
}
