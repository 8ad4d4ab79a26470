package sim

import (
	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/node"
)

// A guardedJournal takes the simulation's mutex for each entry; see guard.go.
type guardedJournal struct {
	journal.Writer
	s *simulation
}

// journal is nil if the run has none, as a forecast never has.
func (s *simulation) journal() journal.Writer {
	if s.Recorder == nil || s.Recorder.Journal == nil {
		return nil
	}
	return guardedJournal{s.Recorder.Journal, s}
}

func (j guardedJournal) Add(e journal.Entry, m node.Message) {
	if j.s.running {
		j.s.fromNetwork(func() { j.Writer.Add(e, m) })
	} else {
		j.Writer.Add(e, m)
	}
}
