package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/fidelity"
)

// Beyond mostSentences, the table reads better than words.
const mostSentences = 7

type finding struct {
	Lead      string
	Sentences []fact
	// Filled says which core links filled first, if any did.
	Filled string
	Notes  []string
	Table  table
}

func (s *study) finding() *finding {
	if s.onlyRows() {
		return nil
	}
	f := &finding{Filled: s.filledFirst(), Notes: s.set.Notes, Table: table{Head: []cell{{Text: "Variant"}}}}
	headline, compared := s.headline()
	for _, m := range headline {
		f.Table.Head = append(f.Table.Head, cell{Text: m.title()})
	}
	repeated := false
	for _, v := range s.variants {
		repeated = repeated || len(v.runs) > 1
		about := count(len(v.runs), "seed")
		if standing := s.standing(v); standing != "" {
			about += ", " + standing
		}
		if grade, _ := worst(v.runs); len(s.variants) > 1 && grade != "" && grade != fidelity.Good {
			about += ", fidelity " + grade
		}
		cells := []cell{{Text: v.Label, Note: about}}
		for _, m := range headline {
			cells = append(cells, v.cell(m))
		}
		f.Table.Rows = append(f.Table.Rows, cells)
	}
	switch {
	case len(s.variants) == 1 && !repeated:
		f.Lead = "One seed gives no interval. For intervals, run with --set repeats=5."
	case len(s.variants) == 1:
		f.Lead = "Figures are means over the seeds, ± their 95% interval."
	case !s.hasPairs():
		f.Lead = "No two variants are known to have been asked the same queries under the same settings, so no difference is claimed."
		if repeated {
			f.Lead += " Figures are means over the seeds, ± their 95% interval."
		}
	case !repeated:
		f.Lead = "One seed gives no interval, so no difference is claimed: another seed might reverse the order. To compare, run with --set repeats=5."
	default:
		f.Lead = s.pairing()
		f.Table.About = "Means over the seeds, ± their 95% interval. Under each is its paired difference from the baseline, which is clear if its interval " +
			"leaves out zero. Between equal variants, about one comparison in twenty looks clear by chance. "
		for _, v := range s.variants {
			if !s.likeBaseline(v) {
				f.Sentences = append(f.Sentences, fact{v.Label, s.compare(v, compared)})
			}
		}
		if len(f.Sentences) > mostSentences {
			f.Sentences = nil
		}
	}
	if s.fetches() {
		f.Lead = s.fetchLead() + f.Lead
		f.Table.About += originAbout + "Times are of answered requests only. Joules are those of the homes above idling, with no server's. " + s.energyBasis()
		return f
	}
	f.Table.About += "Latency is of answered queries only. Local answers, which the asker had itself, take next to no time. " +
		"Remote latency leaves them out, so it can rise when a cache makes the easy queries local. " + s.energyBasis()
	return f
}

// differences puts a variant's differences into words, the success rate first.
func (v *variant) differences(metrics []metric) string {
	if (metric{column: results.Queries}).difference(v, v.baseline).Pairs < 2 {
		return "shares fewer than two seeds with the baseline, so no difference is claimed."
	}
	var clear, unclear []string
	success := "has no success rate to compare"
	if d := described(results.SuccessRate).difference(v, v.baseline); d.Pairs > 1 {
		verdict := "no clear difference"
		if d.Clear() {
			verdict = direction(d.Mean, "clearly fewer", "clearly more")
		}
		success = fmt.Sprintf("answers %s of queries against %s (%s)", percent(d.Base+d.Mean), percent(d.Base), verdict)
	}
	for _, m := range metrics {
		name := strings.TrimPrefix(strings.ToLower(m.name), "mean ")
		switch d := m.difference(v, v.baseline); {
		case d.Pairs < 2:
		case !d.Clear():
			unclear = append(unclear, name)
		case d.Base == 0:
			clear = append(clear, name+" up from zero")
		default:
			change := plusMinus(100*math.Abs(d.Mean/d.Base), 100*d.Half/d.Base)
			clear = append(clear, fmt.Sprintf("%s %s %s%%", name, direction(d.Mean, "down", "up"), change))
		}
	}
	if len(clear) > 0 {
		success += ", with " + list(clear, "and")
	}
	if len(unclear) > 0 {
		success += ". No clear difference in " + list(unclear, "or")
	}
	return success + "."
}

func direction(change float64, down, up string) string {
	if change < 0 {
		return down
	}
	return up
}

// worst gives the worst fidelity of some runs, and the first run that has it.
func worst(runs []*run) (grade string, of *run) {
	for _, r := range runs {
		if worse := fidelity.Worse(grade, r.Fidelity); worse != grade {
			grade, of = worse, r
		}
	}
	return grade, of
}

// shown gives the runs that the plots draw.
func (s *study) shown() (runs []*run) {
	for _, v := range s.variants {
		runs = append(runs, v.runs...)
	}
	return runs
}

func simulated(r *run) bool { return r.CPU == results.Modelled }
func emulated(r *run) bool  { return !simulated(r) }

// energyBasis says what is measured and what is modelled. It goes beside every figure in joules.
func (s *study) energyBasis() string {
	switch {
	case !slices.ContainsFunc(s.runs, emulated):
		return "On sim, CPU time and traffic are modelled, and so are watts and joules."
	case !slices.ContainsFunc(s.runs, simulated):
		return "CPU time and traffic are measured; watts and joules are modelled from them."
	}
	return "CPU time and traffic are measured on real sockets and modelled on sim, so compare energy within one engine; watts and joules are modelled on both."
}

// A notice is something that must be known to read the finding.
type notice struct {
	Title, Text string
	Items       []string
	// A Folded notice shows its items only when it is opened.
	Warning, Folded bool
}

// warnings has those of the complete runs, and of any others that are drawn.
func (s *study) warnings() []string {
	if !s.onlyRows() {
		return s.set.Warnings
	}
	var runs []results.Stored
	for _, r := range s.runs {
		runs = append(runs, r.Stored)
	}
	return results.WarningsOf(runs)
}

// verdicts gives the worst run's fidelity, and any warnings.
func (s *study) verdicts() []notice {
	runs := s.shown()
	verdict := notice{Title: "Fidelity: no verdict.", Text: "The run ended before it was judged, so its latencies may be the host's and not the network's.", Warning: true}
	switch grade, r := worst(runs); {
	case !slices.ContainsFunc(runs, emulated):
		verdict = notice{Title: "Fidelity: not judged on sim.", Text: "These runs are simulated, and no packet crossed a real socket."}
	case grade == fidelity.Good:
		verdict = notice{Title: "Fidelity: good.", Text: "The host kept up, and the network gave the delays that were set."}
	case grade != "":
		verdict = notice{Title: "Fidelity: " + grade + ".", Items: slices.Clone(r.Reasons), Warning: true}
		if len(runs) > 1 {
			verdict.Text = "That is the worst verdict of any run. In " + r.ID + ":"
		}
		if r.Remedy != "" {
			verdict.Items = append(verdict.Items, "Remedy: "+r.Remedy)
		}
	}
	if warnings := s.warnings(); len(warnings) > 0 {
		return []notice{verdict, {Title: "Warning: these figures may mislead.", Items: results.AtMost(warnings, 30), Warning: true}}
	}
	return []notice{verdict}
}

func (s *study) notices() (notices []notice) {
	var overloaded, notes []string
	for _, v := range s.variants {
		if most := slices.Max(append(v.Values(results.OverloadedPeers), 0)); most > 0 {
			overloaded = append(overloaded, fmt.Sprintf("%s (up to %.0f of %s)", v.Label, most, v.Rows[0][results.Peers]))
		}
	}
	if len(overloaded) > 0 {
		notices = append(notices, notice{Title: "Overloaded peers.", Warning: true, Text: "Some peers needed more CPU than their device has, " +
			"and on it they would be slower: " + strings.Join(results.AtMost(overloaded, 20), ", ") + "."})
	}
	for _, r := range s.runs {
		notes = results.AppendNew(notes, r.Notes...)
	}
	if len(notes) > 0 {
		notices = append(notices, notice{Title: "Notes from the run.", Items: results.AtMost(notes, 30), Folded: len(notes) > 3})
	}
	return notices
}
