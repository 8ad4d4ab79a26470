package report

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A linkLoad is one direction of a link over a whole run. Rates are in Mbit/s.
type linkLoad struct {
	from, to                    string
	bytes, dropped              float64
	meanRate, peakRate, meanUse float64
	// peakUse is NaN on a link with no limit. fullAt is the start of the first window in which it was full, or infinite.
	peakUse, fullAt float64
}

// loads is a run's link_load.csv.
type loads struct {
	// links are the busiest, in order. Those that filled come first, as they did.
	links   []linkLoad
	limited bool
	// busiest has the highest rate, and fullest the highest utilization, of any link in each window.
	busiest, fullest []chart.Point
	err              error
}

// readLoads reads the loads of each run that has any. Only the runs that get a map keep all their links.
func (s *study) readLoads() {
	for i, v := range s.variants {
		for j, r := range v.runs {
			if !r.Folder.Has(results.LinkLoadFile) {
				continue
			}
			r.loads = &loads{}
			if r.loads.err = s.fault(r, s.readLinks(r)); i >= mostMaps || j > 0 {
				r.loads.links = slices.Clone(r.loads.links[:min(len(r.loads.links), listedLinks)])
			}
		}
	}
}

func (s *study) readLinks(r *run) error {
	l, windows, seconds := r.loads, map[float64]int{}, []float64{}
	length := 0.0
	err := r.Folder.Read(results.TimelineFile).Each(s.ctx, func(row *results.Reader) {
		start, window := row.Amount(results.TimeS), row.Amount(results.WindowS)
		windows[start], seconds, length = len(seconds), append(seconds, window), length+window
		l.busiest = append(l.busiest, chart.Point{X: start + window/2})
	})
	if err != nil {
		return err
	}
	l.fullest = slices.Clone(l.busiest)
	links := map[[2]string]linkLoad{}
	err = r.Folder.Read(results.LinkLoadFile).Each(s.ctx, func(row *results.Reader) {
		start := row.Amount(results.TimeS)
		w, whole := windows[start]
		if !whole || seconds[w] == 0 {
			if r.Complete() {
				row.Refuse(results.TimeS, "the start of a window of "+results.TimelineFile)
			}
			return
		}
		ends := [2]string{text.Uncell(row.Text(results.From)), text.Uncell(row.Text(results.To))}
		link, seen := links[ends]
		if !seen {
			link = linkLoad{from: ends[0], to: ends[1], peakUse: math.NaN(), fullAt: math.Inf(1)}
		}
		bytes, use := row.Amount(results.Bytes), row.Number(results.Utilization)
		rate := bytes * 8 / 1e6 / seconds[w]
		link.bytes, link.dropped = link.bytes+bytes, link.dropped+row.Amount(results.Dropped)
		link.meanRate, link.peakRate = link.bytes*8/1e6/length, max(link.peakRate, rate)
		l.busiest[w].Y = max(l.busiest[w].Y, rate)
		if use >= 0 {
			l.limited, l.fullest[w].Y, link.meanUse = true, max(l.fullest[w].Y, use), link.meanUse+use*seconds[w]/length
			if !(link.peakUse >= use) {
				link.peakUse = use
			}
			if use >= fullShare {
				link.fullAt = min(link.fullAt, start)
			}
		}
		links[ends] = link
	})
	if err != nil {
		return err
	}
	l.links = slices.SortedFunc(maps.Values(links), busierFirst)
	l.summarize(r.row)
	return nil
}

func busierFirst(a, b linkLoad) int {
	byUse := cmp.Compare(b.peakUse, a.peakUse)
	if !math.IsInf(a.fullAt, 1) { // full links all peak alike
		byUse = cmp.Compare(b.meanUse, a.meanUse)
	}
	return cmp.Or(cmp.Compare(a.fullAt, b.fullAt), byUse, cmp.Compare(b.peakRate, a.peakRate), cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to))
}

func (l *loads) summarize(row results.Row) {
	var bytes, dropped, rate, use float64
	for _, link := range l.links {
		bytes, dropped, rate, use = bytes+link.bytes, dropped+link.dropped, max(rate, link.peakRate), max(use, link.peakUse)
	}
	row[linkBytes], row[peakLinkRate] = results.Number(bytes), results.Number(rate)
	if l.limited {
		row[linkDrops], row[peakLinkUse] = results.Number(dropped), results.Number(use)
	}
}

// limitedLinks says whether all the runs that have link loads had capacities too.
func (s *study) limitedLinks() bool {
	runs := slices.DeleteFunc(s.shown(), func(r *run) bool { return r.loads == nil || len(r.loads.links) == 0 })
	return len(runs) > 0 && !slices.ContainsFunc(runs, func(r *run) bool { return !r.loads.limited })
}
