package locaware

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

const (
	// leastTurn is the shortest silence after which the next provider is tried.
	// Waiting for each request to come back undelivered would leave time for one.
	leastTurn = 750 * time.Millisecond
	// transferLimit gives up on a provider that fails in the middle of a file.
	transferLimit = time.Minute
	// maxUnanswered bounds the searches that are watched for late responses.
	maxUnanswered = 16
)

// A search is a query at its requester, from the look at its own index to the
// end of the download.
type search struct {
	*peer
	query query
	began time.Duration
	// offers are in order of arrival.
	offers []*offer
	// current is the provider whose turn it is.
	current *offer
	// asked says that the query has gone out, and expired that no more responses are expected.
	asked, expired bool
	// lingering delays the choice, in case a nearer provider turns up.
	lingering bool
	extended  bool
	// turn times the current provider; the other timers, the whole search.
	turn   node.Timer
	timers []node.Timer
}

// An offer is one provider of one response.
type offer struct {
	provider
	name    keywords
	cached  bool
	hops    int
	arrived time.Duration
	// pinged says that a ping has come back, and rtt is its round trip.
	rtt           time.Duration
	pinged, tried bool
}

// patience is how long responses may take. No peer reports a dead end, since that
// would double the traffic under study, so only time shows that a search failed.
// On slow links it covers the longest path out and back, with a quarter to spare.
func (p *peer) patience() time.Duration { return max(p.Wait, p.longestPath()) }

func (p *peer) longestPath() time.Duration { return time.Duration(p.TTL) * p.slowest() * 5 / 4 }

// turnLength allows for a handshake and a request, with a round trip to spare.
func (p *peer) turnLength() time.Duration { return max(leastTurn, 3*p.slowest()) }

func (p *peer) Query(q node.Query) {
	w, _ := q.Data.(wish)
	if name, ok := p.match(w.Words); ok {
		p.env.Finish(q.ID, node.Result{Source: node.Local, Detail: outcome{Name: name}})
		return
	}
	if w.Words == "" {
		p.env.Finish(q.ID, node.Result{Outcome: node.NotFound})
		return
	}
	p.newSearch(q.ID, w.Words).begin()
}

func (p *peer) newSearch(id node.QueryID, words keywords) *search {
	s := &search{peer: p, query: query{ID: id, Words: words, LocID: p.locID()}, began: p.env.Now()}
	if p.searches == nil {
		p.searches = map[node.QueryID]*search{}
	}
	p.searches[id] = s
	return s
}

// begin looks at the peer's own index first.
func (s *search) begin() {
	if r, ok := s.answer(s.query); ok {
		s.consider(r)
	}
	s.advance()
}

func (p *peer) responded(r response) {
	s := p.searches[r.ID]
	if s == nil {
		if p.unanswered.Remove(r.ID) {
			p.env.Count(lateAnswers, 1)
		}
		return
	}
	if len(s.offers) == 0 && p.Linger > 0 && (p.Ping || p.usesLocIDs()) {
		s.lingering = true
		s.after(p.Linger, func() { s.lingering = false })
	}
	s.consider(r)
	s.advance()
}

// after makes a change once some time has passed, unless the search has ended.
func (s *search) after(d time.Duration, change func()) {
	s.timers = append(s.timers, s.env.After(d, func() {
		change()
		s.advance()
	}))
}

func (s *search) find(a node.Addr, name keywords) *offer {
	for _, o := range s.offers {
		if o.Addr == a && o.name == name {
			return o
		}
	}
	return nil
}

func (s *search) consider(r response) {
	for i, p := range r.Providers {
		if s.find(p.Addr, r.Name) != nil {
			continue
		}
		o := &offer{provider: p, name: r.Name, cached: i > 0 || !r.Holder, hops: r.Hops, arrived: s.env.Now()}
		s.offers = append(s.offers, o)
		if s.Ping {
			s.ping(o)
		}
	}
}

// ping ranks a provider. One that stays silent for a turn comes last.
func (s *search) ping(o *offer) {
	turn := s.turnLength()
	s.after(turn, func() {
		if !o.pinged {
			o.pinged, o.rtt = true, turn
		}
	})
	s.env.Probe(o.Addr, func(rtt time.Duration, ok bool) {
		if ok && s.searches[s.query.ID] == s {
			o.pinged, o.rtt = true, rtt
			s.advance()
		}
	})
}

// choose gives the provider to try next: the nearest by ping, else the first of
// the requester's locId, else the first to arrive. It gives nil if none is left,
// or if a better one may yet turn up, and then says to wait.
func (s *search) choose() (best *offer, wait bool) {
	for _, o := range s.offers {
		switch {
		case o.tried:
		case s.Ping && !o.pinged:
			wait = true
		case s.Ping:
			if best == nil || o.rtt < best.rtt {
				best = o
			}
		case s.usesLocIDs() && o.LocID == s.query.LocID:
			return o, false
		case best == nil:
			best = o
		}
	}
	if best != nil && s.lingering {
		return nil, true
	}
	return best, wait
}

// advance takes the next step, if it is not some provider's turn.
func (s *search) advance() {
	if len(s.offers) > 0 && !s.extended {
		// An answer has come, however long the download may take.
		s.extended = true
		s.env.Extend(s.query.ID)
	}
	if s.current != nil {
		return
	}
	switch o, wait := s.choose(); {
	case o != nil:
		o.tried = true
		s.env.Send(o.Addr, downloadRequest{s.query.ID, o.name})
		s.await(o, s.turnLength())
	case wait:
	case !s.asked:
		s.ask()
	case s.expired && s.chunks != nil:
		s.askOrigin()
	case s.expired:
		if len(s.offers) == 0 {
			s.unanswered.Put(s.query.ID, struct{}{}, 1)
		}
		s.finish(node.Result{Outcome: node.NotFound, Detail: outcome{Offered: len(s.offers) > 0}})
	}
}

// ask sends the query out, once: routing is deterministic, so a retry would repeat a failure.
func (s *search) ask() {
	s.asked = true
	s.seen.first(s.query.ID, s.env.Now(), s.patience)
	var wait time.Duration
	if s.forward(s.query) {
		patience := s.patience()
		if s.chunks != nil {
			patience = s.searchWait()
		}
		// Time spent on the own index's dead providers counts, up to a point.
		wait = max(patience-(s.env.Now()-s.began), patience/2)
	}
	s.after(wait, func() { s.expired = true })
}

// await gives a provider its turn, for so long.
func (s *search) await(o *offer, limit time.Duration) {
	s.endTurn()
	s.current = o
	s.turn = s.env.After(limit, func() {
		s.endTurn()
		s.advance()
	})
}

func (s *search) endTurn() {
	if s.current != nil {
		s.turn.Stop()
		s.current = nil
	}
}

// replied takes a grant even from a provider whose turn has passed.
func (s *search) replied(from node.Addr, name keywords, granted bool) {
	switch o := s.find(from, name); {
	case o == nil:
	case granted:
		s.await(o, transferLimit)
	case o == s.current:
		s.endTurn()
		s.advance()
	}
}

func (s *search) received(from node.Addr, name keywords) {
	o := s.find(from, name)
	if o == nil {
		return
	}
	now := s.env.Now()
	if !s.has(name) {
		s.copies, s.sketch = append(s.copies, copied{name, now}), s.sketch|sketch(name)
	}
	s.finish(node.Result{
		Source: node.Remote, Cached: o.cached, Hops: o.hops, Answered: o.arrived,
		Detail: outcome{Offered: true, Name: name, Provider: from, Took: now - s.began},
	})
}

func (s *search) finish(r node.Result) {
	s.end()
	s.env.Finish(s.query.ID, r)
}

func (s *search) end() {
	s.endTurn()
	for _, t := range s.timers {
		t.Stop()
	}
	delete(s.searches, s.query.ID)
}
