package hon

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

const countLate = "late_answers"

// likelyAnswers bounds the room allocated in advance for a cell's answers. Most flooded
// peers have none.
const likelyAnswers = 24

// A request is a query of the peer's own user.
type request struct {
	id    node.QueryID
	area  area
	parts []progress
	// open counts the parts that have not ended.
	open int

	objects  []objectID
	involved []node.Addr
	hops     int
	relays   int
	// answered is when the latest objects came; remote, whether any came from another peer.
	answered time.Duration
	remote   bool
	timedOut bool
}

// progress is how far the search of one target cell has come.
type progress struct {
	part  part
	timer node.Timer
	// active is the peer that sent the verdict, or zero until one has.
	active  node.Addr
	verdict verdict
	// replied lists the peers that replied, and holders those that had answers.
	replied, holders []node.Addr
	silent           []node.Addr
	ended            bool
}

func (p *peer) Query(q node.Query) {
	a, _ := q.Data.(area)
	targets := p.own.Grid.targets(a)
	r := &request{id: q.ID, area: a, parts: make([]progress, len(targets)), open: len(targets)}
	p.requests = append(p.requests, r)
	for i, id := range targets {
		r.parts[i].part = part{q.ID, id}
		p.launch(r, &r.parts[i])
	}
}

func (p *peer) launch(r *request, g *progress) {
	g.active = 0
	g.timer = p.env.After(p.cfg.Patience, func() {
		r.timedOut = true
		p.end(r, g)
	})
	p.route(p.addr, search{Part: g.part, Area: r.area, Trail: []visit{{Peer: p.addr, Cell: noCell}}, Hops: g.verdict.Hops, Silent: g.silent})
}

func (p *peer) progress(of part) (*request, *progress) {
	for _, r := range p.requests {
		if r.id != of.Query {
			continue
		}
		for i := range r.parts {
			if g := &r.parts[i]; g.part == of && !g.ended {
				return r, g
			}
		}
	}
	return nil, nil
}

func (p *peer) onVerdict(from node.Addr, m verdict) {
	r, g := p.progress(m.Part)
	if g == nil || g.active != 0 {
		return
	}
	g.active, g.verdict = from, m
	r.hops, r.relays = max(r.hops, m.Hops), r.relays+m.Relays
	if len(m.Peers) == 0 {
		p.end(r, g)
		return
	}
	r.involved = append(append(slices.Grow(r.involved, len(m.Peers)+1), m.Peers...), from)
	room := min(len(m.Peers), likelyAnswers)
	g.replied, g.holders, r.objects = slices.Grow(g.replied, room), slices.Grow(g.holders, room), slices.Grow(r.objects, room)
	g.timer.Stop()
	g.timer = p.env.After(p.cfg.Gather, func() { p.gathered(r, g) })
	if m.Fate == hit {
		var query node.Message = ask{Part: m.Part, Area: r.area, Active: from}
		for _, a := range m.Peers {
			p.env.Send(a, query)
		}
	}
}

func (p *peer) onAnswer(from node.Addr, m answer) {
	r, g := p.progress(m.Part)
	if g == nil {
		p.env.Count(countLate, float64(len(m.Objects)))
		return
	}
	if slices.Contains(g.replied, from) {
		return
	}
	g.replied = append(g.replied, from)
	if len(m.Objects) > 0 {
		if len(r.objects) == 0 {
			p.env.Extend(m.Part.Query) // other answers are still awaited
		}
		g.holders = append(g.holders, from)
		r.objects = append(r.objects, m.Objects...)
		r.answered, r.remote = p.env.Now(), r.remote || from != p.addr
	}
	if g.active != 0 && len(g.replied) >= len(g.verdict.Peers) {
		p.gathered(r, g)
	}
}

// gathered runs when all the peers asked have replied, or the wait is over.
func (p *peer) gathered(r *request, g *progress) {
	switch {
	case g.verdict.Fate == hit && len(g.replied) == 0:
		// None of the segment's peers is connected, so it was no hit.
		g.silent = slices.Concat(g.silent, g.verdict.Peers)
		p.launch(r, g)
		return
	case g.verdict.Fate == missed && len(g.holders) > 0:
		p.env.Send(g.active, segment{Query: r.area.At, Peers: g.holders, Made: p.env.Now()})
	}
	if i := slices.IndexFunc(g.holders, func(a node.Addr) bool { return a != p.addr }); i >= 0 && p.cell(g.part.Cell) == nil {
		p.shortcuts.put(g.part.Cell, g.holders[i])
	}
	p.end(r, g)
}

func (p *peer) end(r *request, g *progress) {
	g.timer.Stop()
	g.ended = true
	if r.open--; r.open > 0 {
		return
	}
	p.requests = slices.DeleteFunc(p.requests, func(other *request) bool { return other == r })

	slices.Sort(r.involved)
	found := retrieved{Objects: r.objects, Involved: len(slices.Compact(r.involved)), Relays: r.relays, Empty: true}
	found.Hit = g.active != 0 && g.verdict.Fate == hit
	for i := range r.parts {
		f := r.parts[i].verdict.Fate
		found.Empty, found.Unreachable = found.Empty && f == empty, found.Unreachable || f == unreachable
	}
	result := node.Result{Outcome: node.NotFound, Detail: found}
	switch {
	case len(r.objects) > 0:
		result.Outcome, result.Cached, result.Hops, result.Answered = node.OK, found.Hit, r.hops, r.answered
		if r.remote {
			// The last hop is to the peers that hold the answers.
			result.Source, result.Hops = node.Remote, r.hops+1
		}
	case r.timedOut:
		result.Outcome = node.Timeout
	}
	p.env.Finish(g.part.Query, result)
}
