package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A page is what page.html shows.
type page struct {
	Name, Subtitle string
	// Alarms come before the finding, Verdicts open it, and Notices end it.
	Alarms, Verdicts, Notices []notice
	Finding                   *finding
	// First are the figures beside the finding.
	First      []*figure
	Sections   []section
	Facts      []fact
	Experiment string

	Unfinished, Metrics, MinorMetrics, Queries, Slowest table
}

// A section's More figures are folded away.
type section struct {
	Title, About  string
	Figures, More []*figure
	Table         table
	// Wide gives the figures more room, as maps need.
	Wide bool
	// LeftOut names the figures that would show nothing.
	LeftOut string
}

// A table's row of one cell is a heading.
type table struct {
	Head  []cell
	Rows  [][]cell
	About string
}

// A cell has a second line in Note, and a third in Verdict. Clear stresses the note.
type cell struct {
	Text, Note, Verdict string
	Clear               bool
}

type fact struct{ Name, Text string }

func (s *study) page() *page {
	p := &page{
		Name: s.manifest.Name, Subtitle: s.subtitle(), Finding: s.finding(), Verdicts: s.verdicts(), Notices: s.notices(), Sections: s.sections(),
		Unfinished: s.unfinishedRuns(), Queries: s.popularQueries(), Slowest: s.slowQueries(), Facts: s.facts(), Experiment: s.experiments(),
	}
	if !s.onlyRows() {
		p.Metrics, p.MinorMetrics = s.metricTables()
		p.Metrics.About = s.energyBasis()
	}
	if s.accounts != nil {
		// The task's own table moves down, to its figures.
		p.Sections[slices.IndexFunc(p.Sections, func(sec section) bool { return sec.Title == fetchTitle })].Table = p.Finding.Table
		p.Finding = s.savings()
		p.Finding.Notes = without(slices.Concat(p.Finding.Notes, []string{s.filledFirst()}, s.set.Notes), "")
	}
	if partial := s.partial(); partial != "" {
		p.Alarms = append(p.Alarms, notice{Title: "This report is partial.", Text: partial, Warning: true})
	}
	if len(s.faults) > 0 {
		p.Alarms = append(p.Alarms, notice{Title: "Some files are missing or damaged.", Text: "Each plot says what it lacks.", Items: results.AtMost(s.faults, 10), Warning: true})
	}
	return p
}

func (s *study) sections() []section {
	e := s.events()
	var pooled, means string
	if s.whiskers() != "" {
		pooled, means = "Latencies are pooled over the seeds, and Lorenz curves averaged.", " Each point is the mean over the seeds that have a value there."
	}
	network := section{Title: "Network", Figures: []*figure{s.mapFigure()}}
	if slices.ContainsFunc(s.shown(), emulated) {
		network.Figures = append(network.Figures, s.rttFigure())
	} else {
		network.About = "On sim, delays are exactly as set, so there is no measured RTT to plot."
	}
	return slices.Concat(s.savingsSections(e), s.fetchSections(), []section{
		{Title: "Latency and load", About: pooled, Figures: append(s.latencyFigures(), s.lorenzFigure())},
		{Title: "Energy", About: s.energyBasis() + " " + s.whiskers(), Figures: s.energyFigures()},
	}, s.sweptSections(), []section{
		{Title: "Over time", About: e.about() + means, Figures: s.timeFigures(e)},
		{Title: "The protocol's own figures", About: means, Figures: s.familyFigures(e)},
		s.classSection(e), s.backbone(e), network,
	})
}

func (s *study) whiskers() string {
	if len(s.shown()) == len(s.variants) {
		return ""
	}
	return "Whiskers are 95% intervals over the seeds, cut off at zero."
}

// each joins the distinct texts that say gives for the runs.
func (s *study) each(say func(*run) string) string {
	var all []string
	for _, r := range s.runs {
		all = results.AppendNew(all, say(r))
	}
	return strings.Join(results.AtMost(without(all, ""), 6), "; ")
}

func (s *study) subtitle() string {
	var parts []string
	if len(s.manifest.Runs) > 0 {
		parts = append(parts, count(len(s.manifest.Runs), "run"))
	}
	if peers := s.each(func(r *run) string { return r.row[results.Peers] }); peers != "" {
		parts = append(parts, strings.ReplaceAll(peers, ";", ",")+" peers")
	}
	engines := s.each(func(r *run) string { return r.Engine })
	return strings.Join(append(parts, engines+" engine", s.manifest.Started.Format("2 January 2006, 15:04 -07:00")), " · ")
}

func (s *study) facts() []fact {
	facts := []fact{
		{"Peerbed", s.each(func(r *run) string { return r.Build() })},
		{"Host", s.each(func(r *run) string {
			h := r.Host
			return fmt.Sprintf("%s (%s, %s)", h.Name, strings.TrimSpace(h.System+" "+h.CPU), count(h.Cores, "core"))
		})},
		{"Topology", s.each(func(r *run) string { return r.Topology })},
	}
	for _, path := range slices.Sorted(maps.Keys(s.manifest.Inputs)) {
		facts = append(facts, fact{"Input", path + ", SHA-256 " + s.manifest.Inputs[path]})
	}
	return facts
}
