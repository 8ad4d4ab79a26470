package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/report/topomap"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

const (
	// fullShare is the utilization from which a link counts as full.
	fullShare = 0.9
	// Only so many variants get a map, and so many links of each a row.
	mostMaps, listedLinks = 4, 5

	busiestOverTime = "busiest-link-over-time"

	linkBytes, linkDrops      = derived + "link_bytes", derived + "link_drops"
	peakLinkRate, peakLinkUse = derived + "peak_link_mbit", derived + "peak_link_utilization"
)

func linkMetrics() []metric {
	return []metric{
		{linkBytes, "Traffic on core links", "bytes", "each byte once for every link that it crossed"},
		{peakLinkRate, "Highest rate on a core link", "Mbit/s", "over one window"},
		{peakLinkUse, "Highest utilization of a core link", "%", "over one window"},
		{linkDrops, "Packets dropped by core links", "", ""},
	}
}

// backbone is the section on link loads. It has no figures if no run has any.
func (s *study) backbone(e events) section {
	sec := section{Title: "Backbone", Wide: true}
	if !slices.ContainsFunc(s.shown(), func(r *run) bool { return r.loads != nil }) {
		return sec
	}
	sec.About = "The maps and the list are of each variant's first seed, since the seed places the peers and may make the graph."
	if len(s.variants) > mostMaps {
		sec.About += fmt.Sprintf(" Only the first %d variants have a map.", mostMaps)
	}
	limited, y := s.limitedLinks(), chart.Axis{Label: "Rate on the busiest link (Mbit/s)"}
	if limited {
		y = chart.Axis{Label: "Utilization of the fullest link", Share: true}
	}
	busiest := s.overTime(e, busiestOverTime, "Busiest core link", "Whichever link is the busiest in each window.", y, withSuccess, func(r *run, add func(x, y float64)) error {
		if r.loads == nil {
			return nil
		}
		points := r.loads.busiest
		if limited {
			points = r.loads.fullest
		}
		for _, p := range points {
			add(p.X, p.Y)
		}
		return r.loads.err
	})
	sec.Figures, sec.Table = append(s.loadMaps(), busiest), s.busiestLinks()
	return sec
}

// loadMaps are to one scale, so that they can be compared.
func (s *study) loadMaps() (figures []*figure) {
	mapped := slices.DeleteFunc(slices.Clone(s.variants[:min(len(s.variants), mostMaps)]), func(v *variant) bool { return v.runs[0].loads == nil })
	highest := 0.0
	for _, v := range mapped {
		for _, link := range v.runs[0].loads.links {
			highest = max(highest, link.peakRate)
		}
	}
	for _, v := range mapped {
		r, what := v.runs[0], "rate"
		if r.loads.limited {
			what = "utilization"
		}
		f := newFigure("link-load", "Core links by load", fmt.Sprintf("In %s. Each link has the %s of its busier direction in its busiest window.", r.ID, what))
		if len(s.variants) > 1 {
			f.Name, f.Title = f.Name+"-"+results.Label(v.Rows[0], s.swept()), f.Title+": "+v.Label
		}
		figures = append(figures, f)
		if len(r.loads.links) == 0 && r.loads.err == nil {
			f.empty = true
			continue
		}
		scene, err := topomap.Read(r.Folder)
		if err = cmp.Or(r.loads.err, s.fault(r, err)); err != nil {
			f.Lacks = []string{fmt.Sprintf("Not drawn: %v.", err)}
			continue
		}
		p, hidden := scene.ByLoad(r.loads.drawn(highest))
		if f.drawing = chart.Map(p, r.loads.numbers(scene)); hidden > 0 {
			f.Caption += fmt.Sprintf(" The graph is too large to draw whole, and the map lacks %s with traffic.", count(hidden, "link"))
		}
	}
	return figures
}

// drawn gives the links as a map shows them. highest is the top of the scale where links have no limit.
func (l *loads) drawn(highest float64) (links []topomap.Load, bands []topomap.Band) {
	for _, link := range l.links {
		load := topomap.Load{From: link.from, To: link.to, Value: link.peakRate}
		if l.limited {
			load.Value = link.peakUse
		}
		links = append(links, load)
	}
	if l.limited {
		return links, []topomap.Band{{Label: "under 10%"}, {From: 0.1, Label: "from 10%"}, {From: 0.3, Label: "from 30%"}, {From: 0.6, Label: "from 60%"}, {From: fullShare, Label: "from " + percent(fullShare)}}
	}
	// The bands start at 1, 2 and 5 times the powers of ten, and the last holds the highest.
	for exponent := int(math.Floor(math.Log10(max(highest, 1e-9)))); len(bands) < 4; exponent-- {
		for _, m := range []float64{5, 2, 1} {
			if from := m * math.Pow10(exponent); from <= max(highest, 1e-9) && len(bands) < 4 {
				bands = append(bands, topomap.Band{From: from, Label: fmt.Sprintf("from %.6g Mbit/s", from)})
			}
		}
	}
	bands = append(bands, topomap.Band{Label: "less"})
	slices.Reverse(bands)
	return links, bands
}

func (l *loads) numbers(scene *topomap.Scene) [][]string {
	rows := [][]string{{"from", "to", "from_label", "to_label", "bytes", "mean_mbit_s", "peak_mbit_s", "peak_utilization", "full_from_s", "dropped"}}
	for _, link := range l.links {
		row := []string{text.Cell(link.from), text.Cell(link.to), text.Cell(scene.Label(link.from)), text.Cell(scene.Label(link.to))}
		for _, x := range []float64{link.bytes, link.meanRate, link.peakRate, link.peakUse, link.fullAt, link.dropped} {
			row = append(row, results.Number(x))
		}
		rows = append(rows, row)
	}
	return rows
}

// busiestLinks lists some links for each variant.
func (s *study) busiestLinks() table {
	t := table{Head: []cell{{Text: "Busiest links"}, {Text: "Mean (Mbit/s)"}, {Text: "Peak (Mbit/s)"}}}
	limited := slices.ContainsFunc(s.variants, func(v *variant) bool { return v.runs[0].loads != nil && v.runs[0].loads.limited })
	t.About = "The peak is the mean over the link's busiest window."
	if limited {
		t.Head = append(t.Head, cell{Text: "Peak utilization"}, cell{Text: "Full from"}, cell{Text: "Packets dropped"})
		t.About += fmt.Sprintf(" A link is full in a window in which it is used to %s or more. Those that filled are listed in the order in which they did.", percent(fullShare))
	}
	for _, v := range s.variants {
		r := v.runs[0]
		if r.loads == nil || len(r.loads.links) == 0 {
			continue
		}
		if len(s.variants) > 1 {
			t.Rows = append(t.Rows, []cell{{Text: v.Label}})
		}
		name := linkNames(r)
		for _, link := range r.loads.links[:min(len(r.loads.links), listedLinks)] {
			cells := []cell{{Text: name(link)}, {Text: number(link.meanRate)}, {Text: number(link.peakRate)}}
			if limited {
				cells = append(cells, cell{Text: percent(link.peakUse)}, cell{Text: r.moment(link.fullAt)}, cell{Text: number(link.dropped)})
			}
			t.Rows = append(t.Rows, cells)
		}
	}
	if t.Rows == nil {
		return table{}
	}
	return t
}

// linkNames names a run's links by their routers' labels, or else by their ids.
func linkNames(r *run) func(linkLoad) string {
	scene, err := topomap.Read(r.Folder) // the maps tell of an error
	name := func(id string) string {
		if err != nil || scene.Label(id) == "" || scene.Label(id) == id {
			return id
		}
		return clip(scene.Label(id), 60) + " (" + id + ")"
	}
	return func(l linkLoad) string { return name(l.from) + " → " + name(l.to) }
}

// filledFirst tells the finding which links filled first. Variants that agree share a sentence.
func (s *study) filledFirst() string {
	var sayings []string
	labels := map[string][]string{}
	for _, v := range s.variants {
		r := v.runs[0]
		if r.loads == nil || len(r.loads.links) == 0 || math.IsInf(r.loads.links[0].fullAt, 1) {
			continue
		}
		links, name := r.loads.links, linkNames(r)
		var first []string
		for _, link := range links[:min(len(links), 3)] {
			if link.fullAt == links[0].fullAt {
				first = append(first, name(link))
			}
		}
		if len(links) > 3 && links[3].fullAt == links[0].fullAt {
			first = append(first, "others")
		}
		said := fmt.Sprintf("%s filled first, in the window from %s", list(first, "and"), r.moment(links[0].fullAt))
		sayings, labels[said] = results.AppendNew(sayings, said), append(labels[said], v.Label)
	}
	if len(sayings) == 0 {
		return ""
	}
	for i, said := range sayings {
		if len(labels[said]) < len(s.variants) {
			sayings[i] += ", under " + strings.Join(results.AtMost(labels[said], 4), ", ")
		}
	}
	if len(sayings) > 3 {
		sayings = append(sayings[:3], "The list of the busiest links has the other variants")
	}
	lead := "Of the core links, "
	if s.whiskers() != "" {
		lead = "Of the core links at the first seed, "
	}
	return lead + strings.Join(sayings, ". ") + "."
}
