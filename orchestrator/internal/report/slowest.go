package report

import (
	"slices"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// shownSlow is about how many answers the table of the slowest has. Each variant gets its share, and at least one.
const shownSlow = 5

// slowest holds a variant's slowest answers, the slowest first, and its first timeout.
type slowest struct {
	answers []slowQuery
	timeout *slowQuery
}

type slowQuery struct {
	run *run
	row results.Row
	ms  float64
}

// answer takes the current row of a run's latency.csv, which is ok.
func (s *slowest) answer(r *run, row *results.Reader, ms float64) {
	i := len(s.answers)
	for i > 0 && ms > s.answers[i-1].ms {
		i--
	}
	if i < shownSlow {
		s.answers = slices.Insert(s.answers[:min(len(s.answers), shownSlow-1)], i, slowQuery{r, row.Row(), ms})
	}
}

func (s *slowest) timedOut(r *run, row *results.Reader) {
	if s.timeout == nil {
		s.timeout = &slowQuery{run: r, row: row.Row()}
	}
}

// slowQueries leaves out the rows that have no id to explain them by.
func (s *study) slowQueries() table {
	t := table{Head: []cell{{Text: "Run"}, {Text: results.QueryID}, {Text: "Latency (ms)"}, {Text: "Source"}, {Text: "Time (s)"}, {Text: "Peer"}, {Text: "Query"}}}
	add := func(q slowQuery, latency string) {
		if row := q.row; row[results.QueryID] != "" {
			t.Rows = append(t.Rows, []cell{
				{Text: q.run.ID}, {Text: row[results.QueryID]}, {Text: latency}, {Text: row[results.Source]},
				{Text: row[results.TimeS]}, {Text: row[results.Peer]}, {Text: clip(text.Uncell(row[results.Query]), 60)},
			})
		}
	}
	for _, v := range s.variants {
		slow := v.answers.slowest
		for _, q := range slow.answers[:min(len(slow.answers), max(shownSlow/len(s.variants), 1))] {
			add(q, q.row[results.LatencyMS])
		}
		if slow.timeout != nil {
			add(*slow.timeout, "timed out")
		}
	}
	if len(t.Rows) > 0 {
		t.About = "The slowest answers of each variant, and its first timeout. To see where one's time went, run: peerbed explain FOLDER QUERY_ID. " +
			"In a sweep, a run's folder is under runs/. On real sockets, the run needs journal: true."
	}
	return t
}
