package report

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/bill"
	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
)

// The columns that put a run into an operator's units. A column of joules has
// its kilowatt-hours a year under yearly and its name.
const (
	transitGB, transitP95           = derived + "transit_gb", derived + "transit_p95_mbit"
	peakP50, peakP99, peakSuccess   = derived + "peak_p50_ms", derived + "peak_p99_ms", derived + "peak_success"
	yearly, yearlyWork, yearlyClass = derived + "kwh:", derived + "kwh:work", derived + "kwh of class:"
)

const (
	// Transit is billed by samples of five minutes.
	transitSample = 300.0
	peakLength    = 3600.0
	// kWhAYearPerWatt is for a year of 365 days.
	kWhAYearPerWatt = 8.76
)

// An account is what the operator's finding knows of one run, beside its row.
type account struct {
	items []bill.Item
	// seconds is the run's length. The busiest hour runs from peakFrom to peakTo.
	seconds, peakFrom, peakTo float64
	// transit has the samples, which all but the last are sampleS long.
	transit []sample
	sampleS float64
	classes []class
}

type sample struct{ start, seconds, bytes, queries float64 }

func (s sample) mbit() float64 { return s.bytes * 8 / 1e6 / s.seconds }

type class struct {
	name  string
	boxes float64
}

// withoutPeers are the variants that an operator would otherwise have.
var withoutPeers = []string{"origin", "edge"}

func (v *variant) protocol() string { return text.Uncell(v.Rows[0][results.Protocol]) }

// readAccounts does nothing unless the runs are of the fetch task, have a time of
// day, and include a variant without peers. priced gives the folder of a run's joules.
func (s *study) readAccounts(priced func(*run) results.Folder) {
	if !s.fetches() || !s.byClock() || !slices.ContainsFunc(s.variants, func(v *variant) bool { return slices.Contains(withoutPeers, v.protocol()) }) {
		return
	}
	accounts := map[*run]*account{}
	for _, r := range s.shown() {
		accounts[r] = &account{}
		if s.fault(r, s.readAccount(r, priced(r), accounts[r])) != nil {
			return
		}
	}
	s.accounts = accounts
}

func (s *study) readAccount(r *run, priced results.Folder, a *account) (err error) {
	var windows []sample
	err = r.Folder.Read(results.TimelineFile).Each(s.ctx, func(row *results.Reader) {
		w := sample{row.Amount(results.TimeS), row.Amount(results.WindowS), row.Amount(results.OriginBytes), row.Amount(results.Queries)}
		windows, a.seconds = append(windows, w), a.seconds+w.seconds
	})
	if err != nil {
		return err
	}
	if a.items, err = bill.ReadItems(s.ctx, priced); err != nil {
		return err
	}
	a.findPeak(windows)
	a.sampleTransit(windows)
	row := r.row
	row[transitGB], row[transitP95] = results.Number(row.Number(results.OriginBytes)/1e9), results.Number(a.transitP95())
	row[yearlyWork] = a.kWhAYear(row.Number(results.CPUJ) + row.Number(results.NetJ))
	for _, column := range []string{results.TotalJ, results.AwakeJ, results.CoreJ, results.EdgeJ, results.OriginJ, results.IdleJ} {
		row[yearly+column] = a.kWhAYear(row.Number(column))
	}
	if priced.Has(results.ClassesFile) {
		err = priced.Read(results.ClassesFile).Each(s.ctx, func(in *results.Reader) {
			c := class{cmp.Or(text.Uncell(in.Text(results.Class)), "no class"), in.Amount(results.Peers)}
			a.classes, row[yearlyClass+c.name] = append(a.classes, c), a.kWhAYear(in.Amount(results.MarginalJ))
		})
	}
	if err != nil {
		return err
	}
	return s.readPeak(r, a)
}

func (a *account) kWhAYear(joules float64) string {
	return results.Number(joules / a.seconds * kWhAYearPerWatt)
}

// findPeak takes the windows in a row that fill an hour, and have the most queries.
func (a *account) findPeak(windows []sample) {
	if len(windows) == 0 || windows[0].seconds == 0 {
		return
	}
	n := min(int(math.Ceil(peakLength/windows[0].seconds)), len(windows))
	sum, most := 0.0, -1.0
	for i, w := range windows {
		if sum += w.queries; i >= n {
			sum -= windows[i-n].queries
		}
		if i >= n-1 && sum > most {
			most, a.peakFrom, a.peakTo = sum, windows[i-n+1].start, w.start+w.seconds
		}
	}
}

// sampleTransit joins windows until they last five minutes.
func (a *account) sampleTransit(windows []sample) {
	for _, w := range windows {
		if last := len(a.transit) - 1; last >= 0 && a.transit[last].seconds < transitSample-1e-6 {
			a.transit[last].seconds += w.seconds
			a.transit[last].bytes += w.bytes
		} else {
			a.transit = append(a.transit, w)
		}
		a.sampleS = a.transit[0].seconds
	}
}

// transitP95 is as transit is billed: the highest sample that is left once the highest twentieth is dropped.
func (a *account) transitP95() float64 {
	var rates []float64
	for _, s := range a.transit {
		// A short last sample would vary more than the others.
		if s.seconds > a.sampleS-1e-6 {
			rates = append(rates, s.mbit())
		}
	}
	if slices.Sort(rates); len(rates) == 0 {
		return math.NaN()
	}
	return rates[len(rates)-1-len(rates)/20]
}

func (s *study) readPeak(r *run, a *account) error {
	var latency stats.Histogram
	queries := 0.0
	err := r.Folder.Read(results.LatencyFile).Each(s.ctx, func(row *results.Reader) {
		if at := row.Amount(results.TimeS); at < a.peakFrom || at >= a.peakTo {
			return
		}
		if queries++; row.Text(results.Outcome) == results.OK {
			latency.Add(time.Duration(math.Round(row.Amount(results.LatencyMS) * 1e6)))
		}
	})
	r.row[peakP50], r.row[peakP99] = results.Number(latency.QuantileMS(0.5)), results.Number(latency.QuantileMS(0.99))
	r.row[peakSuccess] = results.Number(float64(latency.Len()) / queries)
	return err
}

// alternatives gives a variant's origin and edge: those that were asked the same, under the same settings.
func (s *study) alternatives(v *variant) (found []*variant) {
	settings := slices.DeleteFunc(s.swept(), func(key string) bool { return key != results.Engine && results.IsRival(key) })
	for _, protocol := range withoutPeers {
		if protocol == v.protocol() {
			break
		}
		i := slices.IndexFunc(s.variants, func(b *variant) bool {
			return b.protocol() == protocol && agree(b, v, settings) && results.AskedTheSame(b.Variant, v.Variant) && s.gaps(v, b) != nil
		})
		if i >= 0 {
			found = append(found, s.variants[i])
		}
	}
	return found
}

// gaps has a variant's bill less another's, for each seed that they share.
func (s *study) gaps(v, other *variant) (gaps []bill.Gap) {
	for _, a := range v.runs {
		for _, b := range other.runs {
			if a.row[results.Seed] == b.row[results.Seed] {
				gaps = append(gaps, bill.Less(s.accounts[a].items, s.accounts[b].items))
			}
		}
	}
	return gaps
}

// distinct lists the variants with their names. A protocol on which the other
// swept keys have no effect, as sleep.stay_awake has none on origin, is there once.
func (s *study) distinct() (variants []*variant, name map[*variant]string) {
	name = map[*variant]string{}
	for _, v := range s.variants {
		same := slices.DeleteFunc(slices.Clone(s.variants), func(w *variant) bool { return w.protocol() != v.protocol() })
		alike := len(same) > 1 && !slices.ContainsFunc(same, func(w *variant) bool {
			return slices.ContainsFunc([]string{results.TotalJ, results.IdleJ, results.OriginBytes, results.LatencyMeanMS}, func(column string) bool {
				return !slices.Equal(w.Values(column), v.Values(column))
			})
		})
		if name[v] = v.Label; alike {
			name[v] = s.renamed(v.protocol())
		}
		if !alike || v == same[0] {
			variants = append(variants, v)
		}
	}
	return variants, name
}
