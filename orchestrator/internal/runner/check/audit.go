package check

import (
	"fmt"
	"hash/maphash"
	"maps"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
)

const (
	// grace is how long a run goes on after its end, with no new queries or faults,
	// for its queries to finish. It is as long as [node.Env.Extend] gives.
	grace = 10 * time.Minute
	// mostKept bounds the entries, and the messages, that an audit remembers.
	mostKept = 200_000
)

var digestSeed = maphash.MakeSeed()

// An audit follows one run's journal.
type audit struct {
	setup *setup.Setup
	namer journal.Namer
	zero  time.Duration

	// entries holds the first of the run's, and digest stands for all of them.
	entries []journal.Entry
	digest  maphash.Hash
	// sent holds the messages sent, and intact what their receivers should get.
	sent   []sentMessage
	intact map[messageKey]bool
	// open holds the queries that peers were given and have not finished.
	open map[uint64]journal.Entry

	change, wrong *Failure
}

type sentMessage struct {
	journal.Entry
	message node.Message
}

type messageKey struct {
	from, to int
	checksum uint64
}

func newAudit(s *setup.Setup) *audit {
	a := &audit{setup: s, namer: journal.Namer{Codec: s.Codec}, intact: map[messageKey]bool{}, open: map[uint64]journal.Entry{}}
	a.digest.SetSeed(digestSeed)
	return a
}

func (a *audit) Wants(time.Duration) bool { return true }

func (a *audit) Over(now time.Duration, complete bool) bool {
	return complete && (len(a.open) == 0 || now > a.setup.Duration+a.setup.Workload.Timeout+grace)
}

func (a *audit) Add(e journal.Entry, m node.Message) {
	switch e.Kind {
	case journal.Log: // which may print a pointer
		return
	case journal.Zero:
		a.zero = e.At
	case journal.Ask:
		a.open[e.ID] = e
	case journal.Finish:
		delete(a.open, e.ID)
	case journal.Down:
		maps.DeleteFunc(a.open, func(_ uint64, ask journal.Entry) bool { return ask.Peer == e.Peer })
	case journal.Wrong:
		if a.wrong == nil {
			a.wrong = a.about(Wrong, e, "The scenario judged the answer to %s wrong.")
		}
	case journal.Send:
		if len(a.sent) == mostKept {
			a.forget()
		}
		a.sent, a.intact[messageKey{e.Peer, e.Other, e.ID}] = append(a.sent, sentMessage{e, m}), true
	case journal.Receive:
		// A change that is undone later shows only now.
		if a.intact != nil && !a.intact[messageKey{e.Other, e.Peer, e.ID}] {
			a.changed()
		}
	}
	maphash.WriteComparable(&a.digest, e)
	if len(a.entries) < mostKept {
		a.entries = append(a.entries, e)
	}
}

// forget takes a last look at the older half of the messages.
func (a *audit) forget() {
	a.changed()
	a.sent = slices.Delete(a.sent, 0, mostKept/2)
}

// changed gives the first message that is no longer as it was sent.
func (a *audit) changed() *Failure {
	for i := 0; i < len(a.sent) && a.change == nil; i++ {
		if s := a.sent[i]; a.namer.Name(journal.Entry{}, s.message).ID != s.ID {
			a.change = &Failure{Kind: Changed, Detail: fmt.Sprintf("Peer %d sent a %T to peer %d %s, and it has since become %s.\n"+
				"On sim both peers share its memory, and on real sockets they do not. Copy a slice before you send it, or before you change one that you received.",
				s.Peer, s.message, s.Other, a.when(s.At), journal.Describe(a.setup.Spec.Addresses, s.message))}
		}
	}
	return a.change
}

func (a *audit) unfinished() *Failure {
	if len(a.open) == 0 {
		return nil
	}
	first := a.open[slices.Min(slices.Collect(maps.Keys(a.open)))]
	return a.about(Unfinished, first, "Its peer stayed up, but had not called Env.Finish for %s by "+text.FormatDuration(grace)+" after the run's end.")
}

// about makes a failure whose sentence names the query of an entry.
func (a *audit) about(kind Kind, e journal.Entry, sentence string) *Failure {
	f := &Failure{Kind: kind, Detail: fmt.Sprintf(sentence, fmt.Sprintf("query %d (%s, asked of peer %d %s)", e.ID, text.Quote(e.Text), e.Peer, a.when(e.At)))}
	if e.At >= a.zero {
		f.Query = node.QueryID(e.ID)
	}
	return f
}

func (a *audit) when(at time.Duration) string { return "at " + results.Seconds(at-a.zero) + " s" }

// differs says where two runs of one experiment part, or gives "".
func (a *audit) differs(b *audit) string {
	if a.digest.Sum64() == b.digest.Sum64() {
		return ""
	}
	for i := range min(len(a.entries), len(b.entries)) {
		if a.entries[i] != b.entries[i] {
			return fmt.Sprintf("The two runs are the same up to these entries of their journals:\n  %s\n  %s", a.line(a.entries[i]), a.line(b.entries[i]))
		}
	}
	return fmt.Sprintf("The two runs part after the first %d entries of their journals.", min(len(a.entries), len(b.entries)))
}

func (a *audit) line(e journal.Entry) string {
	line := fmt.Sprintf("%s, peer %d: %s", a.when(e.At), e.Peer, e.Kind)
	switch {
	case e.Kind == journal.Send || e.Kind == journal.Receive:
		return fmt.Sprintf("%s %s with peer %d, checksum %08x", line, e.Name, e.Other, e.ID)
	case e.Text != "":
		return line + " " + text.Quote(e.Text)
	}
	return fmt.Sprint(line, " ", e.Name, " ", e.Span)
}
