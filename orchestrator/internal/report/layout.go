package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// mostFirst is how many figures stand beside the finding.
const mostFirst = 2

// nameFigures gives each figure that is drawn a file name of its own, and lists all figures.
func nameFigures(sections []section) (figures []*figure) {
	taken := map[string]bool{}
	for _, section := range sections {
		for _, f := range slices.Concat(section.Figures, section.More) {
			if figures = append(figures, f); f.drawing == nil {
				continue
			}
			stem := fileName(f.Name)
			f.Name = stem
			for n := 2; taken[f.Name]; n++ {
				f.Name = fmt.Sprint(stem, "-", n)
			}
			taken[f.Name] = true
		}
	}
	return figures
}

// fileName is safe in a path, a link and LaTeX's \includegraphics.
func fileName(name string) string {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	return fmt.Sprintf("%.100s", strings.Join(words, "-"))
}

// firstFigures chooses the figures that stand beside the finding.
func (s *study) firstFigures(figures []*figure) (first []*figure, err error) {
	drawn := map[string]*figure{}
	var names []string
	for _, f := range figures {
		if f.drawing != nil {
			drawn[f.Name], names = f, append(names, f.Name)
		}
	}
	for _, name := range s.shape.First {
		if drawn[name] == nil {
			return nil, fmt.Errorf("--first: there is no figure %s; %s", text.Quote(name), text.Hint(name, names))
		}
		first = results.AppendNew(first, drawn[name])
	}
	if len(first) > mostFirst {
		return nil, fmt.Errorf("--first: there is room for %d figures beside the finding", mostFirst)
	} else if first != nil {
		return first, nil
	}
	for _, name := range s.likelyFirst() {
		if f := drawn[fileName(name)]; f != nil && f.nothing() == "" && len(first) < mostFirst {
			first = append(first, f)
		}
	}
	return first, nil
}

// likelyFirst names the figures that say most about the finding, the best first.
func (s *study) likelyFirst() (names []string) {
	if s.accounts != nil {
		names = append(names, wholeBill, transitOverTime)
	}
	if s.limitedLinks() {
		names = append(names, busiestOverTime)
	}
	for _, key := range s.swept() {
		if s.fetches() {
			names = append(names, results.OriginBytes+"-by-"+key, results.LatencyP50MS+"-by-"+key)
		} else {
			names = append(names, results.LatencyMeanMS+"-by-"+key, results.MarginalJPerQuery+"-by-"+key)
		}
	}
	return append(names, "bytes-by-source", "energy-against-last-byte", "latency-cdf", "energy-marginal")
}

// prune takes out the figures that stand elsewhere, and puts a line in place of those that show nothing.
func prune(sections []section, elsewhere []*figure) []section {
	for i := range sections {
		sec := &sections[i]
		var blank []string
		drop := func(f *figure) bool {
			if slices.Contains(elsewhere, f) {
				return true
			}
			why := f.nothing()
			if why != "" {
				blank = append(blank, f.Title+" ("+why+")")
			}
			return why != ""
		}
		sec.Figures, sec.More = slices.DeleteFunc(sec.Figures, drop), slices.DeleteFunc(sec.More, drop)
		if blank != nil {
			sec.LeftOut = "Left out, as they show nothing: " + strings.Join(blank, "; ") + "."
		}
		if len(sec.Figures)+len(sec.More) == 0 {
			sec.About = ""
		}
	}
	return slices.DeleteFunc(sections, func(sec section) bool {
		return len(sec.Figures)+len(sec.More)+len(sec.Table.Rows) == 0 && sec.LeftOut == ""
	})
}
