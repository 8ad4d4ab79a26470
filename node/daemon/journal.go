package daemon

import (
	"sync"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
)

// A journalSender passes a peer's entries to the orchestrator over the control
// socket. It sends from a goroutine of its own, so that an event does not wait.
type journalSender struct {
	tell func(node.Message)
	lab  network.Range
	// sending keeps the batches in order, and mu guards waiting.
	sending, mu sync.Mutex
	waiting     []journal.Entry
}

func (*journalSender) Wants(time.Duration) bool { return true }

func (j *journalSender) Add(e journal.Entry, m node.Message) {
	if e.Kind == journal.Send {
		e.Text = journal.Describe(j.lab, m)
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.waiting = append(j.waiting, e); len(j.waiting) == 1 {
		go j.flush()
	}
}

// flush comes before any message after which the peer may be killed. A nil sender does nothing.
func (j *journalSender) flush() {
	if j == nil {
		return
	}
	j.sending.Lock()
	defer j.sending.Unlock()
	j.mu.Lock()
	entries := j.waiting
	j.waiting = nil
	j.mu.Unlock()
	if len(entries) > 0 {
		j.tell(control.Journal{Entries: entries})
	}
}
