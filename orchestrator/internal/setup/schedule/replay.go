package schedule

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/dataset"
)

// A replay gives arrivals the keys of the user's log.
type replay struct {
	e     *experiment.Experiment
	trace *dataset.Trace
	file  dataset.Entries
	// peerOf holds each user's peer. Users are dealt as they first appear, to the
	// peers in the order of deck, round after round.
	peerOf map[string]int
	deck   []int
	// read counts the entries of this pass; length is that of a whole one.
	read, length, used int
	last               time.Duration
	ended              bool
	firstNotes         []string
}

func newReplay(e *experiment.Experiment, trace *dataset.Trace) (*replay, error) {
	file, err := trace.Open()
	if err != nil {
		return nil, err
	}
	return &replay{e: e, trace: trace, file: file, last: -e.Warmup}, nil
}

func (r *replay) next(steady *stream) (node.Arrival, bool, error) {
	var a node.Arrival
	var entry dataset.Entry
	var err error
	if r.e.Workload.Trace.TimeColumn == "" {
		var ok bool
		if a, ok = steady.next(); !ok {
			return a, false, nil
		}
		if entry, err = r.again(); err != nil {
			return a, false, err
		}
	} else {
		if entry, err = r.file.Next(); err != nil {
			if errors.Is(err, io.EOF) {
				r.ended, err = !r.trace.GoesOn(), nil
			}
			return a, false, err
		}
		since := float64(entry.At) / r.e.Workload.Trace.Speed
		if since >= float64(r.e.Warmup+r.e.Duration) {
			return a, false, nil
		}
		r.last = max(r.last, time.Duration(since).Truncate(time.Microsecond)-r.e.Warmup)
		a = node.Arrival{At: r.last, Peer: steady.rng.IntN(r.e.Peers)}
	}
	r.used++
	a.Key, a.Size = entry.Key, entry.Size
	if entry.User != "" {
		a.Peer = r.deal(entry.User)
	}
	return a, true, nil
}

func (r *replay) deal(user string) int {
	if r.deck == nil {
		r.peerOf, r.deck = map[string]int{}, seed.Rand(r.e.Seed, "users").Perm(r.e.Peers)
	}
	peer, dealt := r.peerOf[user]
	if !dealt {
		peer = r.deck[len(r.peerOf)%len(r.deck)]
		r.peerOf[user] = peer
	}
	return peer
}

// again reads the next entry, going back to the first after the last.
func (r *replay) again() (dataset.Entry, error) {
	entry, err := r.file.Next()
	if !errors.Is(err, io.EOF) {
		r.read++
		return entry, err
	}
	if r.read == 0 {
		return entry, fmt.Errorf("%s holds no query", r.e.Workload.Trace.File)
	}
	file, err := r.trace.Open()
	if err != nil {
		return entry, err
	}
	r.firstNotes = r.file.Notes()
	r.file.Close()
	r.file, r.length, r.read = file, r.read, 0
	return r.again()
}

func (r *replay) notes() []string {
	switch {
	case r.length > 0:
		return append(r.firstNotes, fmt.Sprintf(
			"warning: the trace has %d queries and the run needs %d, so it is played again from its start; the repeats raise the hit ratio", r.length, r.used))
	case r.ended:
		return append(r.file.Notes(), fmt.Sprintf(
			"the trace ends after %d queries, %v into a warm-up and measurement of %v", r.used, r.last+r.e.Warmup, r.e.Warmup+r.e.Duration))
	}
	return r.file.Notes()
}
