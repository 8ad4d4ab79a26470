package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/bill"
	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
)

const wholeBill, transitOverTime = "whole-bill", "transit-over-time"

// terms are the parts of the whole bill, in kWh a year.
var terms = []metric{
	{column: yearlyWork, name: "boxes' work"}, {column: yearly + results.AwakeJ, name: "kept awake"}, {column: yearly + results.CoreJ, name: "backbone"},
	{column: yearly + results.EdgeJ, name: "edge"}, {column: yearly + results.OriginJ, name: "origin"},
}

func lengthOf(seconds float64) string {
	return text.FormatDuration(time.Duration(seconds * float64(time.Second)).Round(time.Millisecond))
}

// savings is the finding in an operator's units.
func (s *study) savings() *finding {
	variants, name := s.distinct()
	f := &finding{Lead: "What caching would save, against no cache and against an edge cache.", Notes: s.savingsNotes()}
	if s.whiskers() == "" {
		f.Lead += " One seed gives no interval, and another might reverse a close order; for intervals, run with --set repeats=5."
	} else {
		f.Lead += " Differences are paired by seed, ± their 95% interval."
	}
	metrics := []metric{
		{transitGB, "Transit", "GB", ""}, {transitP95, "Its 95th percentile", "Mbit/s", ""}, {peakLinkRate, "Peak on any link", "Mbit/s", ""},
		{peakP50, "Median latency at the peak", "ms", ""}, {peakP99, "Its 99th percentile", "ms", ""}, {peakSuccess, "Answered at the peak", "%", ""},
		{yearly + results.TotalJ, "Energy", "kWh a year", ""},
	}
	f.Table.Head = []cell{{Text: "Variant"}}
	for _, m := range metrics {
		f.Table.Head = append(f.Table.Head, cell{Text: m.title()})
	}
	for _, v := range variants {
		cells := []cell{{Text: name[v]}}
		for _, m := range metrics {
			cells = append(cells, cell{Text: m.mean(v.Variant)})
		}
		f.Table.Rows = append(f.Table.Rows, cells)
		var said []string
		for _, other := range s.alternatives(v) {
			said = append(said, s.saving(v, other))
		}
		if said == nil && !slices.Contains(withoutPeers, v.protocol()) {
			said = []string{"has no run of origin or edge with its own requests and settings, so no saving is claimed."}
		}
		if said != nil {
			f.Sentences = append(f.Sentences, fact{name[v], strings.Join(said, " ")})
		}
	}
	r := variants[0].runs[0]
	a := s.accounts[r]
	f.Table.About = fmt.Sprintf("Transit is the bytes of the origin's answers in the %s measured, and its percentile is of samples of %s. "+
		"The peak is the %s with the most requests, which in %s is from %s. Latency is the time to the last byte of an answered request. "+
		"Energy is the whole bill, without what the boxes draw anyway. %s",
		lengthOf(a.seconds), lengthOf(a.sampleS), lengthOf(a.peakTo-a.peakFrom), r.ID, r.moment(a.peakFrom), s.energyBasis())
	return f
}

func (s *study) savingsNotes() (notes []string) {
	variants, name := s.distinct()
	var busiest []string
	for _, v := range variants {
		r := v.runs[0]
		if a := s.accounts[r]; math.Abs(math.Remainder(a.seconds, text.Day.Seconds())) > 1 || a.seconds < 1 {
			notes = results.AppendNew(notes, fmt.Sprintf("The run covers %s, and no whole number of days, so a year's energy is that of a year of such hours.", lengthOf(a.seconds)))
		}
		if s.originOffTheMap(r) {
			notes = results.AppendNew(notes, "The origin is on no router, so its answers cross no core link. That flatters every variant by what it takes from the origin; set origin.router.")
		}
		if r.loads != nil && len(r.loads.links) > 0 {
			link := r.loads.links[0]
			peak := number(link.peakRate) + " Mbit/s"
			if r.loads.limited {
				peak += ", " + percent(link.peakUse)
			}
			busiest = append(busiest, fmt.Sprintf("%s for %s (%s)", linkNames(r)(link), name[v], peak))
		}
	}
	if busiest != nil {
		notes = append(notes, "The busiest link, in the first seed: "+strings.Join(results.AtMost(busiest, mostSentences), "; ")+".")
	}
	return notes
}

// saving words a variant's savings over one without peers.
func (s *study) saving(v, other *variant) string {
	change := func(column, unit, less, more string) string {
		d := v.Against(other.Variant, column)
		if d.Mean == 0 || math.IsNaN(d.Mean) {
			return "no change"
		}
		words := fmt.Sprintf("%s %s %s", plusMinus(math.Abs(d.Mean), d.Half), unit, direction(d.Mean, less, more))
		if d.Pairs > 1 && !d.Clear() {
			return words + " (not clear)"
		} else if d.Base > 0 {
			return words + " (" + percent(math.Abs(d.Mean)/d.Base) + ")"
		}
		return words
	}
	said := fmt.Sprintf("Against %s: transit %s, its 95th percentile %s, and energy %s. ", s.renamed(other.protocol()),
		change(transitGB, "GB", "less", "more"), change(transitP95, "Mbit/s", "lower", "higher"), change(yearly+results.TotalJ, "kWh a year", "less", "more"))
	if d := v.Against(other.Variant, results.SuccessRate); math.Abs(d.Mean) >= 0.001 {
		said += fmt.Sprintf("It answers %s of the requests against %s, so the two did not deliver the same. ", percent(d.Base+d.Mean), percent(d.Base))
	}
	gap := bill.MeanGap(s.gaps(v, other))
	var turns []string
	for i, item := range gap {
		if at := gap.Turnover(i); at >= item.Low && at <= item.High {
			turns = append(turns, fmt.Sprintf("%s %s %s", strings.TrimPrefix(item.Key, "energy."), side(gap, i), number(at)))
		}
	}
	switch least, most := gap.Range(); {
	case turns != nil:
		return said + "The order in energy turns over with " + list(turns, "or") + "."
	case least < 0 && most > 0:
		return said + "No single coefficient turns the order in energy over within its range, but several together do."
	case gap.Joules() != 0 && (gap.Joules() < 0) != (least < 0):
		return said + "With the coefficients anywhere within their ranges, the order in energy is the other way round."
	}
	return said + "The order in energy holds with the coefficients anywhere within their ranges."
}

// side says on which side of its turnover a coefficient reverses the order.
func side(gap bill.Gap, item int) string {
	return direction(-gap.Joules()*gap[item].Amount, "below", "above")
}

// turnovers has a column for each variant against each of its alternatives.
func (s *study) turnovers() table {
	t := table{Head: []cell{{Text: "Coefficient"}}, About: "The value at which the other of the two would use less energy, if all else stayed as it is. " +
		"An interval is over the seeds' own values. A dash says that no value would do it. To try one: peerbed energy FOLDER --set energy.KEY=VALUE."}
	variants, name := s.distinct()
	for _, item := range s.accounts[variants[0].runs[0]].items {
		t.Rows = append(t.Rows, []cell{{Text: strings.TrimPrefix(item.Key, "energy."), Note: fmt.Sprintf("low %g, high %g", item.Low, item.High)}})
	}
	for _, v := range variants {
		for _, other := range s.alternatives(v) {
			gaps := s.gaps(v, other)
			gap := bill.MeanGap(gaps)
			t.Head = append(t.Head, cell{Text: name[v], Note: fmt.Sprintf("uses %s than %s", direction(gap.Joules(), "less", "more"), s.renamed(other.protocol()))})
			for i := range gap {
				t.Rows[i] = append(t.Rows[i], turnoverCell(gap, gaps, i))
			}
		}
	}
	if len(t.Head) == 1 {
		return table{}
	}
	return t
}

func turnoverCell(mean bill.Gap, gaps []bill.Gap, i int) cell {
	at := mean.Turnover(i)
	if !(at >= 0) || math.IsInf(at, 0) {
		return cell{Text: absent}
	}
	var each []float64
	for _, gap := range gaps {
		each = append(each, gap.Turnover(i))
	}
	_, half := stats.Interval(each)
	c := cell{Text: side(mean, i) + " " + plusMinus(at, half), Note: "out of range", Verdict: "now " + number(mean[i].Value)}
	if at >= mean[i].Low && at <= mean[i].High {
		c.Note, c.Clear = "within its range", true
	}
	return c
}

// yearTable has the kWh a year by term and by class.
func (s *study) yearTable() table {
	t := table{Head: []cell{{Text: "kWh a year"}}, About: "A class has what caching adds in its homes: the boxes' work, and their staying awake."}
	variants, name := s.distinct()
	rows := append(slices.Clone(terms), metric{column: yearly + results.TotalJ, name: "the whole bill"})
	for _, v := range variants {
		t.Head = append(t.Head, cell{Text: name[v]})
		for _, c := range s.accounts[v.runs[0]].classes {
			if !slices.ContainsFunc(rows, func(m metric) bool { return m.column == yearlyClass+c.name }) {
				rows = append(rows, metric{column: yearlyClass + c.name, name: "class " + c.name, about: number(c.boxes) + " boxes"})
			}
		}
	}
	for _, m := range append(rows, metric{column: yearly + results.IdleJ, name: "what the boxes draw anyway", about: "no part of the bill"}) {
		cells := []cell{{Text: strings.ToUpper(m.name[:1]) + m.name[1:], Note: m.about}}
		for _, v := range variants {
			cells = append(cells, cell{Text: m.mean(v.Variant)})
		}
		t.Rows = append(t.Rows, cells)
	}
	return t
}

func (s *study) savingsSections(e events) []section {
	if s.accounts == nil {
		return nil
	}
	variants, name := s.distinct()
	whole := newFigure(wholeBill, "The whole bill", "What delivering the objects adds, wherever it is spent. "+s.whiskers())
	bars := chart.Bars{X: chart.Axis{Label: "Modelled energy (kWh a year)"}}
	for _, m := range terms {
		bars.Parts = append(bars.Parts, m.name)
	}
	for _, v := range variants {
		total, half := stats.Interval(v.Values(yearly + results.TotalJ))
		bar := chart.Bar{Label: name[v], Detail: ": " + number(total) + ", " + v.success(), Half: half}
		for _, m := range terms {
			bar.Amounts = append(bar.Amounts, v.mean(m.column))
		}
		bars.Bars = append(bars.Bars, bar)
	}
	whole.drawing = bars.Drawing()
	transit := s.overTime(e, transitOverTime, "Transit", "The bytes of the origin's answers.", chart.Axis{Label: "Transit (Mbit/s)"}, plainLabel,
		func(r *run, add func(x, y float64)) error {
			for _, sample := range s.accounts[r].transit {
				add(sample.start+sample.seconds/2, sample.mbit())
			}
			return nil
		})
	return []section{
		{Title: "Energy in a year", About: s.energyBasis(), Figures: []*figure{whole, transit}, Table: s.yearTable()},
		{Title: "Where the ranking turns over", Table: s.turnovers()},
	}
}
