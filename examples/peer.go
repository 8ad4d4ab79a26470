package main

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// params are the keys under protocol in an experiment.
type params struct {
	Friends int `key:"friends" min:"0" max:"3" help:"peers asked, in turn, before the origin"`
	Cache   int `key:"cache" min:"1" help:"answers that a peer keeps"`
	Keys    int `key:"keys" min:"1" help:"different queries in the workload"`
}

// patience is how long a friend has to reply. One may crash after it has
// acknowledged an ask, and then nothing comes back.
const patience = time.Second

// ask and reply are the messages. A reply has no Answer if the friend has none.
type (
	ask struct {
		ID  node.QueryID
		Key string
	}
	reply struct {
		ID     node.QueryID
		Answer *node.Answer
	}
)

type entry struct {
	key    string
	answer *node.Answer
}

// A search is a query that waits for the last of the friends that it has asked.
type search struct {
	node.Query
	asked int
	timer node.Timer
}

type peer struct {
	*params
	env      node.Env
	friends  []node.Addr
	cache    []entry // oldest first
	searches map[node.QueryID]*search
}

func (p *params) NewPeer(env node.Env, _ node.Message) node.Peer {
	return &peer{params: p, env: env, searches: map[node.QueryID]*search{}}
}

func (p *peer) Start() {
	known := p.env.Bootstrap()
	p.friends = known[:min(p.Friends, len(known))]
	p.env.Ready()
}

func (p *peer) Query(q node.Query) {
	if p.lookUp(q.Text) != nil {
		p.env.Finish(q.ID, node.Result{Source: node.Local, Cached: true})
		return
	}
	p.tryNext(&search{Query: q})
}

// tryNext asks the next friend or, after the last, the origin.
func (p *peer) tryNext(s *search) {
	if s.asked < len(p.friends) {
		p.env.Send(p.friends[s.asked], ask{s.ID, s.Text})
		s.asked++
		s.timer = p.env.After(patience, func() { p.tryNext(s) })
		p.searches[s.ID] = s
		return
	}
	delete(p.searches, s.ID)
	p.env.Fetch(s.Text, func(answer node.Answer, err error) {
		if err != nil {
			p.env.Finish(s.ID, node.Result{Outcome: node.NotFound})
			return
		}
		p.keep(s.Text, &answer)
		p.env.Finish(s.ID, node.Result{Source: node.Origin, Hops: s.asked})
	})
}

func (p *peer) Receive(from node.Addr, m node.Message) {
	switch m := m.(type) {
	case ask:
		p.env.Send(from, reply{m.ID, p.lookUp(m.Key)})
	case reply:
		s := p.searches[m.ID]
		if s == nil || from != p.friends[s.asked-1] {
			return // too late
		}
		s.timer.Stop()
		if m.Answer == nil {
			p.tryNext(s)
			return
		}
		delete(p.searches, s.ID)
		p.keep(s.Text, m.Answer)
		p.env.Finish(s.ID, node.Result{Source: node.Remote, Cached: true, Hops: s.asked})
	}
}

func (p *peer) Undeliverable(node.Addr, node.Message) {} // the search's timer moves it on
func (p *peer) Stop()                                 {}

func (p *peer) lookUp(key string) *node.Answer {
	if i := slices.IndexFunc(p.cache, func(e entry) bool { return e.key == key }); i >= 0 {
		return p.cache[i].answer
	}
	return nil
}

func (p *peer) keep(key string, answer *node.Answer) {
	if p.lookUp(key) == nil {
		p.cache = append(p.cache[max(len(p.cache)+1-p.Cache, 0):], entry{key, answer})
	}
}
