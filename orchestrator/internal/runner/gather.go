package runner

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/fidelity"
)

// Gather ends a sweep, however far it got: it merges the complete runs'
// summaries, and says in run.json how it went. It returns both.
func (s *Sweep) Gather(ctx context.Context) (*results.Manifest, results.Table, error) {
	var summary results.Table
	whole := s.manifest()
	var unfinished, engines, processors []string
	for i := range s.Runs {
		run := &s.Runs[i]
		m, err := s.FolderOf(run).ReadManifest()
		if s.single() && err != nil {
			return nil, summary, err
		} else if s.single() {
			whole = m
		}
		if err != nil || m.Status != results.Complete {
			unfinished = append(unfinished, run.ID)
			continue
		}
		table, err := s.FolderOf(run).ReadSummary(nil)
		if err != nil {
			return nil, summary, err
		}
		if len(summary.Rows) == 0 {
			whole.Host = m.Host // on a cluster, this host ran nothing
		}
		if m.CPU == results.Measured {
			processors = results.AppendNew(processors, m.Host.CPU)
		}
		summary.Append(table)
		if engines = results.AppendNew(engines, m.Engine); !s.single() {
			merge(whole, m, run.ID)
		}
	}
	if s.single() {
		return whole, summary, nil
	}
	if len(engines) > 0 {
		whole.Engine = strings.Join(engines, ",")
	}
	if len(processors) > 1 {
		note := fmt.Sprintf("CPU time was measured on different processors (%s), so the runs' CPU energy is not comparable", strings.Join(processors, "; "))
		whole.Notes = append(whole.Notes, note)
		s.Progress.Say("%s", note)
	}
	switch whole.Ended = time.Now(); {
	case len(unfinished) == 0:
		whole.Status = results.Complete
	case ctx.Err() != nil:
		whole.Status = results.Interrupted
	default:
		whole.Status = results.Failed
		whole.Error = fmt.Sprintf("%d of %d runs failed: %s", len(unfinished), len(s.Runs), strings.Join(unfinished, ", "))
	}
	if len(summary.Rows) > 0 {
		if err := s.Folder.WriteTable(results.SummaryFile, summary); err != nil {
			return nil, summary, err
		}
	}
	return whole, summary, s.Folder.WriteManifest(whole)
}

// merge gives a sweep its worst run's verdict, and the notes, metrics and figures of all its runs.
func merge(whole, run *results.Manifest, id string) {
	if worse := fidelity.Worse(whole.Fidelity, run.Fidelity); worse != whole.Fidelity {
		whole.Fidelity, whole.Remedy, whole.Reasons = worse, run.Remedy, nil
		for _, reason := range run.Reasons {
			whole.Reasons = append(whole.Reasons, id+": "+reason)
		}
	}
	whole.Notes = results.AppendNew(whole.Notes, run.Notes...)
	whole.Metrics = results.AppendNew(whole.Metrics, run.Metrics...)
	whole.Figures = results.AppendNew(whole.Figures, run.Figures...)
}
