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
func (s *Sweep) Gather(ctx context.Context) (*results.Manifest, *results.Set, error) {
	var complete []results.Stored
	var unfinished []string
	for i := range s.Runs {
		if stored, ok := s.completed(&s.Runs[i]); ok {
			complete = append(complete, stored)
		} else {
			unfinished = append(unfinished, s.Runs[i].ID)
		}
	}
	// After Ctrl-C the summary must still be right, so this is not cancelled.
	set := results.NewSet(context.WithoutCancel(ctx), complete, s.Swept)
	if s.single() {
		m, err := s.Folder.ReadManifest()
		if err == nil && m.Status == results.Complete && len(complete) == 0 {
			_, err = s.Folder.ReadSummary(nil)
		}
		return m, set, err
	}
	whole := s.manifest()
	merge(whole, complete)
	whole.Note(set.Notes...)
	whole.Warnings = set.Warnings
	switch whole.Ended = time.Now(); {
	case len(unfinished) == 0:
		whole.Status = results.Complete
	case ctx.Err() != nil:
		whole.Status = results.Interrupted
	default:
		whole.Status = results.Failed
		whole.Error = fmt.Sprintf("%d of %d runs failed: %s", len(unfinished), len(s.Runs), strings.Join(unfinished, ", "))
	}
	if len(complete) > 0 {
		if err := s.Folder.WriteTable(results.SummaryFile, set.Summary); err != nil {
			return nil, nil, err
		}
	}
	return whole, set, s.Folder.WriteManifest(whole)
}

// merge gives a sweep its worst run's verdict, the notes, metrics and figures of
// all its runs, and each hash and speed that they all share.
func merge(whole *results.Manifest, runs []results.Stored) {
	var engines []string
	for i, run := range runs {
		if i == 0 {
			// This process may have run nothing, as on a cluster or in a resume.
			whole.Host, whole.Version, whole.ProgramSHA256, whole.WorkloadSHA256 = run.Host, run.Version, run.ProgramSHA256, run.WorkloadSHA256
			whole.HostDMIPS = run.HostDMIPS
		}
		if run.HostDMIPS != whole.HostDMIPS {
			whole.HostDMIPS = 0
		}
		if run.ProgramSHA256 != whole.ProgramSHA256 {
			whole.ProgramSHA256 = ""
		}
		if run.WorkloadSHA256 != whole.WorkloadSHA256 {
			whole.WorkloadSHA256 = ""
		}
		if worse := fidelity.Worse(whole.Fidelity, run.Fidelity); worse != whole.Fidelity {
			whole.Fidelity, whole.Remedy, whole.Reasons = worse, run.Remedy, nil
			for _, reason := range run.Reasons {
				whole.Reasons = append(whole.Reasons, run.ID+": "+reason)
			}
		}
		engines = results.AppendNew(engines, run.Engine)
		whole.Engine = strings.Join(engines, ",")
		whole.Note(run.Notes...)
		whole.Metrics = results.AppendNew(whole.Metrics, run.Metrics...)
		whole.Figures = results.AppendNew(whole.Figures, run.Figures...)
	}
}
