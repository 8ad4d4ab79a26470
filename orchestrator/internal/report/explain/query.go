// Package explain says what happened to one query, from a run's journal.
// docs/explain.md describes it.
//
// A [Query] is a row of latency.csv, and a [Window] collects the journal around
// it. A [Story] links each event of the window to the act that caused it. What
// follows from the query's first event is the query's own, and the causes of its
// last event are the way along which its time is counted.
package explain

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A Query is a row of latency.csv, with what the run's other files say about it.
type Query struct {
	ID  uint64
	row results.Row
	// at is from the start of measurement. latency is zero unless the outcome is ok.
	at, latency time.Duration
	peer        int

	peers       int
	sendTimeout time.Duration
	history     history
}

// Find reads a query of one run.
func Find(ctx context.Context, folder results.Folder, id uint64) (*Query, error) {
	q := &Query{ID: id}
	if err := q.readRow(ctx, folder); err != nil {
		return nil, err
	}
	experiment, err := settings.ReadFile(folder.Path(results.ExperimentFile))
	if err != nil {
		return nil, err
	}
	peers, timeout := experiment.Get("peers"), experiment.Get("send_timeout")
	if peers == nil || timeout == nil {
		return nil, fmt.Errorf("%s lacks peers or send_timeout; put the file back as the run wrote it", folder.Path(results.ExperimentFile))
	}
	if q.peers, err = strconv.Atoi(peers.Text); err != nil {
		return nil, peers.Errorf("peers: %w", err)
	}
	if q.sendTimeout, err = text.ParseDuration(timeout.Text); err != nil {
		return nil, timeout.Errorf("send_timeout: %w", err)
	}
	q.history, err = readHistory(ctx, folder)
	return q, err
}

func (q *Query) readRow(ctx context.Context, folder results.Folder) error {
	file, id := folder.Read(results.LatencyFile), strconv.FormatUint(q.ID, 10)
	if file.Err == nil && !slices.Contains(file.Columns, results.QueryID) {
		file.Err = fmt.Errorf("%s has no column %s, since an earlier release wrote it; run the experiment again", folder.Path(results.LatencyFile), results.QueryID)
	}
	var first, last string
	err := file.Each(ctx, func(row *results.Reader) {
		if last = row.Text(results.QueryID); first == "" {
			first = last
		}
		if last != id {
			return
		}
		q.row, q.at, q.peer = row.Row(), micros(row.Amount(results.TimeS)*1e6), int(row.Amount(results.Peer))
		if q.outcome() == results.OK {
			q.latency = micros(row.Amount(results.LatencyMS) * 1e3)
		}
	})
	switch {
	case err != nil || q.row != nil:
		return err
	case first == "":
		return fmt.Errorf("%s has no row with a %s, so there is no query to explain", folder.Path(results.LatencyFile), results.QueryID)
	}
	return fmt.Errorf("%s has no %s %d; they run from %s to %s", folder.Path(results.LatencyFile), results.QueryID, q.ID, first, last)
}

func micros(n float64) time.Duration { return time.Duration(math.Round(n)) * time.Microsecond }

func (q *Query) outcome() string { return q.row[results.Outcome] }

// SameIn checks that another folder has the same row for the query.
func (q *Query) SameIn(ctx context.Context, folder results.Folder) error {
	again := &Query{ID: q.ID}
	if err := again.readRow(ctx, folder); err != nil {
		return fmt.Errorf("it has no query %d", q.ID)
	}
	for _, column := range slices.Concat(results.Headers[results.LatencyFile], results.FetchColumns) {
		if was, known := q.row[column]; known && was != again.row[column] {
			return fmt.Errorf("the query's %s is %s, and was %s", column, text.Quote(again.row[column]), text.Quote(was))
		}
	}
	return nil
}
