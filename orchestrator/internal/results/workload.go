package results

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
)

// FolderKey tells the variants of several folders apart, as a swept key does.
const FolderKey = "folder"

// workloadCell holds a run's workload in its row. It is in no file, and no
// column can have its name.
const workloadCell = "set:workload"

// rivalKeys choose what is being compared, so a user expects the queries to stay
// the same across them. Any other key that changes the queries, such as
// workload.rate or protocol.zipf, is taken to be swept for that purpose.
var rivalKeys = []string{"protocol", "protocol.name", "protocol.command", "engine", FolderKey}

// IsRival says whether a swept key chooses what is being compared.
func IsRival(key string) bool { return slices.Contains(rivalKeys, key) }

// AskedTheSame says whether two variants of a [Set] are known to have got the
// same queries, at each seed that both have.
func AskedTheSame(a, b Variant) bool {
	workloads := map[string]string{}
	for _, row := range a.Rows {
		workloads[row[Seed]] = row[workloadCell]
	}
	return !slices.ContainsFunc(b.Rows, func(row Row) bool {
		workload, shared := workloads[row[Seed]]
		return shared && (workload == "" || workload != row[workloadCell])
	})
}

// compareWorkloads warns of rivals that got different queries, and notes the
// other keys that change the queries.
func (s *Set) compareWorkloads(ctx context.Context) {
	if len(s.Variants) < 2 {
		return
	}
	s.identifyWorkloads(ctx)
	var rivals, changing []string
	for _, key := range s.swept {
		if IsRival(key) {
			rivals = append(rivals, key)
		} else if len(s.differingIn(key)) > 0 {
			changing = append(changing, key)
		}
	}
	if groups := s.differingIn(rivals...); len(groups) > 0 {
		// Each seed tells much the same, so name the one with the most workloads.
		workloads := slices.MaxFunc(groups, func(a, b [][]Stored) int { return len(a) - len(b) })
		var sides []string
		for _, runs := range workloads {
			var labels []string
			for _, r := range runs {
				labels = append(labels, Label(r.Row(), rivals))
			}
			sides = append(sides, strings.Join(AtMost(labels, 6), ", "))
		}
		why := "Variants of one family get the same queries, and each family makes its own"
		if slices.Contains(rivals, "protocol.command") {
			why = "Each command makes its own queries, so Peerbed cannot know them to be the same"
		} else if slices.Contains(rivals, FolderKey) {
			why = "Runs get the same queries only with the same family, peers, times and workload"
		}
		s.warn("variants had different workloads, so their figures cannot be compared and no difference between them is claimed: %s. %s",
			strings.Join(sides, " against "), why)
	}
	if len(changing) > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("The queries change with %s, so no difference is claimed across those values.", strings.Join(changing, " and with ")))
	}
}

// differingIn finds the runs that differ only in some keys and got different
// queries. It gives each such group, split by workload.
func (s *Set) differingIn(keys ...string) (groups [][][]Stored) {
	alike := func(r Stored) string {
		values := []string{r.Row()[Seed]}
		for _, key := range s.swept {
			if !slices.Contains(keys, key) {
				values = append(values, r.Row()[key])
			}
		}
		return fmt.Sprintf("%q", values)
	}
	for _, runs := range groupBy(s.runs, alike) {
		if workloads := groupBy(runs, func(r Stored) string { return r.Row()[workloadCell] }); len(workloads) > 1 {
			groups = append(groups, workloads)
		}
	}
	return groups
}

// identifyWorkloads goes by the runs' hashes. If a run is of a release that kept
// none, it goes by every run's latency.csv, which lacks only the warm-up.
func (s *Set) identifyWorkloads(ctx context.Context) {
	hashed := !slices.ContainsFunc(s.runs, func(r Stored) bool { return r.WorkloadSHA256 == "" })
	var unknown []Stored
	for _, r := range s.runs {
		if hashed {
			r.Row()[workloadCell] = r.WorkloadSHA256
			continue
		}
		hash := sha256.New()
		err := r.Folder.Read(LatencyFile).Each(ctx, func(row *Reader) {
			fmt.Fprintln(hash, row.Text(TimeS), row.Text(Peer), len(row.Text(Query)), row.Text(Query))
		})
		if err != nil {
			unknown = append(unknown, r)
			continue
		}
		r.Row()[workloadCell] = string(hash.Sum(nil))
	}
	if len(unknown) > 0 {
		s.warn("what was asked in %s is not known, since %s cannot be read, so no difference is claimed for those variants", idsOf(unknown), LatencyFile)
	}
}
