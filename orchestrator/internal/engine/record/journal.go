package record

import (
	"time"

	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A Watcher follows a simulated run's journal, and says when the run ends.
type Watcher interface {
	// Wants is given a time from the start of measurement, and Add an entry on
	// the protocols' clock; see [journal.Zero].
	journal.Writer
	// Over is asked between steps. complete says that every row is written.
	Over(now time.Duration, complete bool) bool
}

// A Journal passes a run's entries to journal.csv and to the watcher, where it has those.
type Journal struct {
	recorder *Recorder
	file     *results.CSV
	watcher  Watcher
	// zero is the start of measurement that the entries have told of.
	zero time.Duration
}

// StartJournal is called before any peer starts. The watcher may be nil.
func (r *Recorder) StartJournal(w Watcher) (err error) {
	if w == nil && !r.setup.Journal {
		return nil
	}
	r.Journal = &Journal{recorder: r, watcher: w}
	if !r.setup.Journal {
		return nil
	}
	if r.setup.RealSockets() {
		r.warn("journal: the peers spent CPU time on their journal, so cpu_s and the energy that follows from it are too high; measure those with journal: false")
	}
	r.Journal.file, err = r.Open(results.JournalFile, results.JournalColumns...)
	return err
}

// Over says whether a simulation should end.
func (r *Recorder) Over(now time.Duration) bool {
	if r.Journal == nil || r.Journal.watcher == nil {
		return r.Done()
	}
	return r.Journal.watcher.Over(now, r.Done())
}

// note adds an entry of the recorder's own, at a time from the start of measurement.
func (r *Recorder) note(e journal.Entry) {
	if e.At, e.Other = e.At+r.world.Zero, journal.Nobody; r.Journal != nil && r.Journal.Wants(e.At) {
		r.Journal.Add(e, nil)
	}
}

// noteRow tells of a query that has its outcome after so long.
func (r *Recorder) noteRow(q *query, after time.Duration) {
	if r.Journal != nil {
		r.note(journal.Entry{At: q.arrival.At + after, Span: after, Peer: q.arrival.Peer, Kind: journal.Row, ID: uint64(q.query.ID), Name: q.outcome})
	}
}

// noteWrong wraps the function to which the scenario adds its judgement of a query.
func (r *Recorder) noteWrong(q *query, add func(string, float64)) func(string, float64) {
	if r.Journal == nil {
		return add
	}
	entry := journal.Entry{At: q.arrival.At, Peer: q.arrival.Peer, Kind: journal.Wrong, ID: uint64(q.query.ID), Text: journal.Clip(q.query.Text)}
	return func(name string, n float64) {
		if add(name, n); name == node.WrongAnswers && n > 0 {
			r.note(entry)
		}
	}
}

// Wants is that of [journal.Writer].
func (j *Journal) Wants(at time.Duration) bool {
	return j.file != nil || j.watcher.Wants(at-j.recorder.world.Zero)
}

// Add completes an entry with what only the orchestrator knows, and passes it on.
func (j *Journal) Add(e journal.Entry, m node.Message) {
	if zero := j.recorder.world.Zero; zero != j.zero {
		j.zero = zero
		j.Add(journal.Entry{At: zero, Kind: journal.Zero, Peer: journal.Nobody, Other: journal.Nobody}, nil)
	}
	spec := &j.recorder.setup.Spec
	if e.Kind == journal.Send && e.Other != e.Peer && uint(e.Other) < uint(len(spec.Hosts)) {
		e.Span = spec.Delay(e.Peer, e.Other)
	}
	if j.watcher != nil {
		j.watcher.Add(e, m)
	}
	if j.file != nil {
		if e.Kind == journal.Send && m != nil {
			e.Text = journal.Describe(spec.Addresses, m)
		}
		j.file.Row(results.JournalRow(e)...)
	}
}
