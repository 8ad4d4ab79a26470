// Package baseline has what a cache among peers must be compared with, under the
// fetch task: no cache, a cache in each box alone, and one cache in the network.
package baseline

import "github.com/peerbed/peerbed/node"

// Family is origin, local and edge.
func Family() node.Family {
	return node.Family{
		Name: "baseline", About: "the fetch task without peers: no cache, each box alone, or one edge server",
		Variants: []string{"origin", "local", "edge"},
		New: func(variant string) node.Protocol {
			if variant == "edge" {
				return &edge{Size: auto}
			}
			return &alone{caches: variant == "local"}
		},
		Messages: []node.Message{edgeRequest{}, edgeReply{}},
		Alone:    true,
	}
}

// alone is a box that talks only to the origin.
type alone struct {
	node.FetchOnly
	caches bool
}

func (a *alone) NewFetchPeer(env node.FetchEnv) node.Peer {
	return &box{loader: loader{env: env}, caches: a.caches}
}

type box struct {
	loader
	caches bool
}

func (b *box) Query(q node.Query) {
	if b.caches {
		b.load(q.Text, node.Local, b.finish(q.ID))
	} else {
		b.fetch(q.Text, b.finish(q.ID))
	}
}

// A loader is a cache in front of the origin. As a peer, it does nothing but start.
type loader struct {
	env node.FetchEnv
	// waiting holds, for each key that is being fetched, the later requests for it.
	waiting map[string][]func(*node.Answer)
}

// A reply gets an answer and its source. The answer is nil if the origin failed.
type reply func(*node.Answer, node.Source)

// load answers from the cache, which it calls hit, or else from the origin.
// Requests for one key share one fetch.
func (l *loader) load(key string, hit node.Source, done reply) {
	if answer, ok := l.env.Cache().Get(key); ok {
		done(&answer, hit)
		return
	}
	if others, fetching := l.waiting[key]; fetching {
		l.waiting[key] = append(others, func(a *node.Answer) {
			if a != nil && a.Private {
				l.fetch(key, done)
			} else {
				l.env.Cache().Get(key) // the policy hears of this use too
				done(a, hit)
			}
		})
		return
	}
	if l.waiting == nil {
		l.waiting = map[string][]func(*node.Answer){}
	}
	l.waiting[key] = nil
	l.fetch(key, func(a *node.Answer, source node.Source) {
		others := l.waiting[key]
		if delete(l.waiting, key); a != nil {
			l.env.Cache().Put(key, *a)
		}
		done(a, source)
		for _, other := range others {
			other(a)
		}
	})
}

func (l *loader) fetch(key string, done reply) {
	l.env.Fetch(key, func(answer node.Answer, err error) {
		if err != nil {
			done(nil, node.Origin)
		} else {
			done(&answer, node.Origin)
		}
	})
}

// finish is the reply that ends a query of this peer's own.
func (l *loader) finish(id node.QueryID) reply {
	return func(a *node.Answer, source node.Source) {
		if a == nil {
			l.env.Finish(id, node.Result{Outcome: node.NotFound})
		} else {
			l.env.Finish(id, node.Result{Answer: a, Source: source})
		}
	}
}

func (l *loader) Start()                                { l.env.Ready() }
func (l *loader) Query(node.Query)                      {}
func (l *loader) Receive(node.Addr, node.Message)       {}
func (l *loader) Undeliverable(node.Addr, node.Message) {}
func (l *loader) Stop()                                 {}
