package report

import (
	"cmp"
	"math"

	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// Latencies are binned from a microsecond to four hours, in steps of 1%.
const (
	leastMS       = 0.001
	binsPerOctave = 70
	bins          = 34 * binsPerOctave
	curvePoints   = 180
)

type histogram [bins]float64

func bin(ms float64) int {
	return int(min(math.Ceil(math.Log2(max(ms, leastMS)/leastMS)*binsPerOctave), bins-1))
}

func upperEdge(bin int) float64 { return leastMS * math.Exp2(float64(bin)/binsPerOctave) }

// span gives the first and last bins in use, after skipping so many values. It
// is (bins, 0) if none is left.
func (h *histogram) span(skip float64) (first, last int) {
	first = bins
	for i, n := range h {
		if skip -= n; n > 0 && skip < 0 {
			first, last = min(first, i), i
		}
	}
	return first, last
}

// curve gives the share of total that lies at or below each latency, from one
// bin to another.
func (h *histogram) curve(first, last int, total float64) (points []chart.Point) {
	step, sum := (last-first)/curvePoints+1, 0.0
	for i, n := range h[:last+1] {
		if sum += n; i >= first && ((i-first)%step == 0 || i == last) {
			points = append(points, chart.Point{X: upperEdge(i), Y: sum / total})
		}
	}
	return points
}

// answers pools the latency.csv of a variant's runs. A remote answer is any
// that did not come from the asker itself.
type answers struct {
	all, remote         histogram
	queries, remoteRows float64
	slowest             slowest
}

// readAnswers uses all of a variant's runs or none, since a reader would take the
// mean of some for the mean of all.
func (s *study) readAnswers(v *variant) {
	v.answers = &answers{}
	for _, r := range v.runs {
		var popular *frequent
		if len(s.variants) == 0 || r == s.variants[0].runs[0] {
			s.popular, popular = frequent{}, &s.popular
		}
		v.answersErr = cmp.Or(v.answersErr, s.fault(r, s.readLatency(r, v.answers, popular)))
	}
	if v.answersErr != nil {
		v.answers = &answers{}
		for _, r := range v.runs {
			delete(r.row, localShare)
			delete(r.row, remoteLatency)
		}
	}
}

func (s *study) readLatency(r *run, into *answers, popular *frequent) error {
	var queries, answered, remote, remoteMS, unsourced, aborted, until float64
	err := r.Folder.Read(results.LatencyFile).Each(s.ctx, func(row *results.Reader) {
		queries++
		until = max(until, row.Amount(results.TimeS))
		if popular != nil {
			popular.add(row.Text(results.Query))
		}
		switch row.Text(results.Outcome) {
		case results.OK:
			ms := row.Amount(results.LatencyMS)
			i := bin(ms)
			answered++
			into.all[i]++
			into.slowest.answer(r, row, ms)
			switch row.Text(results.Source) {
			case results.FromPeer, results.FromEdge, results.FromOrigin:
				into.remote[i]++
				remote, remoteMS = remote+1, remoteMS+ms
			case results.FromLocal:
			case "": // a program need not say
				unsourced++
			default:
				row.Refuse(results.Source, "local, peer, edge or origin")
			}
		case results.Aborted:
			aborted++
		case results.TimedOut:
			into.slowest.timedOut(r, row)
		case results.NotFound, results.PeerDown:
		default:
			row.Refuse(results.Outcome, "ok, not_found, timeout, peer_down or aborted")
		}
	})
	if err != nil {
		return err
	}
	into.queries, into.remoteRows = into.queries+queries, into.remoteRows+remote
	r.row[remoteLatency] = results.Number(remoteMS / remote)
	if unsourced == 0 {
		r.row[localShare] = results.Number((answered - remote) / answered)
	}
	if !r.Complete() {
		r.row[results.Queries], r.row[results.SuccessRate] = results.Number(queries), results.Number(answered/queries)
		r.row[abortedRows], r.row[queriesUntil] = results.Number(aborted), results.Number(until)
	}
	if err := r.matches(results.LatencyFile, "queries", queries, r.row.Number(results.Queries)); err != nil || queries == 0 {
		return err
	}
	return r.matches(results.LatencyFile, "answers", answered, queries*r.row.Number(results.SuccessRate))
}

func (s *study) latencyFigures() []*figure {
	// The axis starts just short of the quick remote answers. Local ones, at
	// or near zero, would stretch it over decades that hold nothing.
	first, last := bins, 0
	for _, v := range s.variants {
		low, _ := v.answers.remote.span(v.answers.remoteRows / 200)
		_, high := v.answers.all.span(0)
		first, last = min(first, low), max(last, high)
	}
	first = max(min(first, last)-binsPerOctave/2, min(bin(1), last-7*binsPerOctave), 0)
	x := chart.Axis{Label: "Latency (ms, log scale)", Log: true}

	all := newFigure("latency-cdf", "Queries answered within a time",
		"Of all queries, failed ones included. A curve starts above zero by the answers that took next to no time, as local ones do, and ends at the success rate.")
	s.plot(all, chart.XY{X: x, Y: chart.Axis{Label: "Share of all queries", Share: true}}, plainLabel, func(v *variant) ([]chart.Point, error) {
		return v.answers.all.curve(first, last, v.answers.queries), v.answersErr
	})
	remote := newFigure("latency-cdf-remote", "Latency of remote answers",
		"Of the answers that came from another peer or the origin. A variant that answers only the easy queries looks quick here.")
	s.plot(remote, chart.XY{X: x, Y: chart.Axis{Label: "Share of remote answers", Share: true}}, withSuccess, func(v *variant) ([]chart.Point, error) {
		return v.answers.remote.curve(first, last, v.answers.remoteRows), v.answersErr
	})
	return []*figure{all, remote}
}
