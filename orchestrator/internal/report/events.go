package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A run with more than fewSingles events that each hit one peer has churn.
const fewSingles = 8

// events is what the plots over time say of events.csv.
type events struct {
	marks []chart.Mark
	// churn says that peers also came and went at times that are not marked.
	churn bool
	// uneven says that not every variant has every mark.
	uneven bool
	lacks  []string
}

// events marks the events that all runs of a variant share. That leaves out churn, which differs by seed.
func (s *study) events() (e events) {
	variantsWith := map[chart.Mark]int{}
	for _, v := range s.variants {
		runsWith := map[chart.Mark]int{}
		for _, r := range v.runs {
			marks, churn, err := s.readEvents(r)
			if err = s.fault(r, err); err != nil {
				e.lacks = append(e.lacks, fmt.Sprintf("Events may be unmarked: %v.", err))
			}
			e.churn = e.churn || churn
			for mark := range marks {
				runsWith[mark]++
			}
		}
		for mark, n := range runsWith {
			if n == len(v.runs) {
				variantsWith[mark]++
			} else {
				e.churn = true
			}
		}
	}
	e.lacks = results.AtMost(e.lacks, 3)
	kinds := map[float64][]string{}
	for mark, n := range variantsWith {
		kinds[mark.X], e.uneven = append(kinds[mark.X], mark.Label), e.uneven || n < len(s.variants)
	}
	for _, at := range slices.Sorted(maps.Keys(kinds)) {
		slices.Sort(kinds[at])
		e.marks = append(e.marks, chart.Mark{X: at, Label: strings.Join(kinds[at], ", ")})
	}
	return e
}

func (s *study) readEvents(r *run) (marks map[chart.Mark]bool, churn bool, err error) {
	marks = map[chart.Mark]bool{}
	var singles []chart.Mark
	var last chart.Mark
	place := s.onTimeAxis(r)
	err = r.Folder.Read(results.EventsFile).Each(s.ctx, func(row *results.Reader) {
		mark := chart.Mark{X: place(row.Amount(results.TimeS)), Label: clip(row.Text(results.Event), 20)}
		if mark == last {
			singles = slices.DeleteFunc(singles, func(m chart.Mark) bool { return m == mark })
			marks[mark] = true
		} else if len(singles) <= fewSingles+1 {
			singles = append(singles, mark)
		}
		last = mark
	})
	if len(singles) > fewSingles {
		return marks, true, err
	}
	for _, mark := range singles {
		marks[mark] = true
	}
	return marks, false, err
}

func (e events) about() string {
	about := "Each point stands at the middle of its window."
	if len(e.marks) > 0 {
		about += " Dashed vertical lines are events."
	}
	if e.uneven {
		about += " Not every variant has every event."
	}
	if e.churn {
		about += " Peers that come and go one by one, as under churn, are not marked; see Peers up."
	}
	return about
}
