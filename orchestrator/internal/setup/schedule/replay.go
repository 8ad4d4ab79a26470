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

// A replay gives arrivals the keys of the user's log, in file order.
type replay struct {
	e    *experiment.Experiment
	file *dataset.Trace
	// read counts the entries of this pass; length is that of a whole one.
	read, length, used int
	last               time.Duration
	ended              bool
	firstNotes         []string
}

func newReplay(e *experiment.Experiment) (*replay, error) {
	file, err := dataset.OpenTrace(e.Workload.Trace)
	if err != nil {
		return nil, err
	}
	return &replay{e: e, file: file, last: -e.Warmup}, nil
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
			if r.ended = errors.Is(err, io.EOF); r.ended {
				err = nil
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
	a.Key = entry.Key
	if entry.User != "" {
		a.Peer = int(seed.Derive(r.e.Seed, "user "+entry.User)[0] % uint64(r.e.Peers))
	}
	return a, true, nil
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
	file, err := dataset.OpenTrace(r.e.Workload.Trace)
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
