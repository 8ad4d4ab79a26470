package rulebook

import (
	"fmt"
	"time"

	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/node"
)

// While there is a journal, a protocol gets a journalEnv and its engine a
// journalPeer, which note each call and pass it on. A run with no journal has
// neither, and so pays nothing.

// newPeer makes the protocol's peer, behind the journal if there is one.
func (e *Env) newPeer(protocol node.Protocol, content node.Message) node.Peer {
	if e.rules.Journal == nil {
		return protocol.NewPeer(e, content)
	}
	env := &journalEnv{Env: e}
	if peer := protocol.NewPeer(env, content); peer != nil {
		return journalPeer{peer, env}
	}
	return nil
}

// Logf does nothing without a journal.
func (e *Env) Logf(string, ...any) {}

// Note adds an entry to the journal, if that wants it. m is its message, or nil.
func (r *Rules) Note(entry journal.Entry, m node.Message) {
	if r.Journal == nil || !r.Journal.Wants(entry.At) {
		return
	}
	if m != nil {
		r.namer.Codec = r.Codec
		named := r.namer.Name(entry, m)
		if entry.Kind == journal.Hold {
			named.Name = entry.Name
		}
		entry = named
	}
	r.Journal.Add(entry, m)
}

type journalEnv struct {
	*Env
	// calls numbers the timers, probes and fetches.
	calls uint64
}

// note adds an entry of this peer's, at the present time unless it has one.
func (e *journalEnv) note(entry journal.Entry, other node.Addr, m node.Message) {
	if entry.At == 0 {
		entry.At = e.Now()
	}
	entry.Peer, entry.Other = journal.Host(e.rules.Addresses, e.Addr()), journal.Host(e.rules.Addresses, other)
	e.rules.Note(entry, m)
}

// call notes an act that ends in a callback, and gives its number.
func (e *journalEnv) call(entry journal.Entry, other node.Addr) uint64 {
	e.calls++
	entry.ID = e.calls
	e.note(entry, other, nil)
	return entry.ID
}

func (e *journalEnv) Logf(format string, args ...any) {
	if e.rules.Journal.Wants(e.Now()) {
		e.note(journal.Entry{Kind: journal.Log, Text: fmt.Sprintf(format, args...)}, 0, nil)
	}
}

func (e *journalEnv) Send(to node.Addr, m node.Message) {
	e.note(journal.Entry{Kind: journal.Send}, to, m)
	e.Env.Send(to, m)
}

func (e *journalEnv) After(d time.Duration, f func()) node.Timer {
	if f == nil {
		return e.Env.After(d, f) // which refuses it
	}
	id := e.call(journal.Entry{Kind: journal.Timer, Span: max(d, 0)}, 0)
	return journalTimer{e.Env.After(d, func() {
		e.note(journal.Entry{Kind: journal.Callback, ID: id}, 0, nil)
		f()
	}), e, id}
}

type journalTimer struct {
	timer node.Timer
	env   *journalEnv
	id    uint64
}

func (t journalTimer) Stop() {
	t.env.note(journal.Entry{Kind: journal.Cancel, ID: t.id}, 0, nil)
	t.timer.Stop()
}

func (e *journalEnv) Probe(to node.Addr, done func(time.Duration, bool)) {
	id := e.call(journal.Entry{Kind: journal.Probe}, to)
	e.Env.Probe(to, func(rtt time.Duration, ok bool) {
		entry := journal.Entry{Kind: journal.Callback, ID: id}
		if !ok {
			entry.Text = "no reply"
		}
		e.note(entry, to, nil)
		done(rtt, ok)
	})
}

func (e *journalEnv) Fetch(key string, done func(node.Answer, error)) {
	id := e.call(journal.Entry{Kind: journal.Fetch, Text: journal.Clip(key)}, 0)
	e.Env.Fetch(key, func(answer node.Answer, err error) {
		entry := journal.Entry{Kind: journal.Callback, ID: id, Size: len(answer.Body)}
		if err != nil {
			entry.Text = err.Error()
		}
		e.note(entry, 0, nil)
		done(answer, err)
	})
}

func (e *journalEnv) Extend(id node.QueryID) {
	if e.asked.has(id) {
		e.note(journal.Entry{Kind: journal.Extend, ID: uint64(id)}, 0, nil)
	}
	e.Env.Extend(id)
}

var outcomeNames = map[node.Outcome]string{node.OK: "ok", node.NotFound: "not_found", node.Timeout: "timeout"}

func (e *journalEnv) Finish(id node.QueryID, r node.Result) {
	if now := e.Now(); e.asked.has(id) {
		// The row and the journal must have one reading of a real clock.
		if r.Answered == 0 {
			r.Answered = now
		}
		e.note(journal.Entry{At: now, Kind: journal.Finish, ID: uint64(id), Name: outcomeNames[r.Outcome], Span: now - r.Answered}, 0, nil)
	}
	e.Env.Finish(id, r)
}

// A journalPeer has every optional method of a [node.Peer], and passes on those that its peer has.
type journalPeer struct {
	peer node.Peer
	env  *journalEnv
}

func (p journalPeer) Start() {
	p.env.note(journal.Entry{Kind: journal.Start}, 0, nil)
	p.peer.Start()
}

func (p journalPeer) Query(q node.Query) {
	p.env.note(journal.Entry{Kind: journal.Ask, ID: uint64(q.ID), Text: journal.Clip(q.Text)}, 0, nil)
	p.peer.Query(q)
}

func (p journalPeer) Receive(from node.Addr, m node.Message) {
	p.env.note(journal.Entry{Kind: journal.Receive}, from, m)
	p.peer.Receive(from, m)
}

func (p journalPeer) Undeliverable(to node.Addr, m node.Message) {
	p.env.note(journal.Entry{Kind: journal.Return}, to, m)
	p.peer.Undeliverable(to, m)
}

func (p journalPeer) Stop() {
	p.env.note(journal.Entry{Kind: journal.Stop}, 0, nil)
	p.peer.Stop()
}

func (p journalPeer) Sleep() {
	p.env.note(journal.Entry{Kind: journal.Sleep}, 0, nil)
	if sleeper, ok := p.peer.(node.Sleeper); ok {
		sleeper.Sleep()
	}
}

func (p journalPeer) Wake() {
	p.env.note(journal.Entry{Kind: journal.Wake}, 0, nil)
	if sleeper, ok := p.peer.(node.Sleeper); ok {
		sleeper.Wake()
	}
}

func (p journalPeer) Inspect() node.Message {
	if inspector, ok := p.peer.(node.Inspector); ok {
		return inspector.Inspect()
	}
	return nil
}
