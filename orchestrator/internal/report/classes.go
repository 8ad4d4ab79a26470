package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
)

// mostSteps bounds the points of a class's curve. Beyond it, intervals are merged.
const mostSteps = 300

// A classStep is what all of a class's peers used in one interval, or in several.
type classStep struct {
	from, to float64
	// seconds adds up the peers' intervals.
	seconds, sent, received, joules float64
}

// classSteps holds one run's steps by class, and the classes in the order in which they are met.
type classSteps struct {
	names []string
	steps map[string][]classStep
	err   error
}

// hasClasses is also true of programs as peers, whose traffic no count of messages shows.
func hasClasses(r *run) bool {
	return r.Folder.Has(results.ClassesFile) || r.row[results.Protocol] == "command"
}

func className(cell string) string {
	if cell == "" {
		return "no class"
	}
	return text.Uncell(cell)
}

func (s *study) classSection(e events) section {
	if !slices.ContainsFunc(s.shown(), hasClasses) {
		return section{}
	}
	read := map[*run]classSteps{}
	var names []string
	for _, v := range s.variants {
		for _, r := range v.runs {
			read[r] = s.readClassSteps(r)
			names = results.AppendNew(names, read[r].names...)
		}
	}
	over := func(name, title, caption, unit string, value func(classStep) float64) *figure {
		f := newFigure(name+"-by-class", title, caption)
		xy := chart.XY{X: s.timeAxis(), Y: chart.Axis{Label: unit}, Marks: e.marks}
		for shape, v := range s.variants {
			for colour, class := range names {
				points, err := s.averaged(s.clocked(func(r *run, add func(x, y float64)) error {
					for _, step := range read[r].steps[class] {
						add((step.from+step.to)/2, value(step)/step.seconds)
					}
					return read[r].err
				}))(v)
				if err != nil {
					f.Lacks = results.AppendNew(f.Lacks, fmt.Sprintf("%s is left out: %v.", v.Label, err))
				} else if len(points) > 0 {
					xy.Series = append(xy.Series, s.classSeries(v, class, len(names), chart.Look{Colour: colour, Shape: shape}, points))
				}
			}
		}
		f.draw(xy)
		return f
	}
	return section{
		Title: "By class", About: "Each curve is the mean over a class's peers, those that are down included. Services are left out of the curves.", Table: s.classTable(),
		Figures: []*figure{
			over("download", "Download throughput", "IP traffic received.", "Mbit/s per peer", func(c classStep) float64 { return 8e-6 * c.received }),
			over("upload", "Upload throughput", "IP traffic sent.", "Mbit/s per peer", func(c classStep) float64 { return 8e-6 * c.sent }),
			over("power", "Power", "Idling included. "+s.energyBasis(), "Modelled power per peer (W)", func(c classStep) float64 { return c.joules }),
		},
	}
}

func (s *study) classSeries(v *variant, class string, classes int, look chart.Look, points []chart.Point) chart.Series {
	switch {
	case classes == 1:
		return chart.Series{Label: v.Label, Look: v.look, Points: points}
	case len(s.variants) == 1:
		return chart.Series{Label: class, Look: chart.Look{Colour: look.Colour, Shape: look.Colour}, Points: points}
	}
	return chart.Series{Label: v.Label + ", " + class, Look: look, Points: points}
}

func (s *study) readClassSteps(r *run) classSteps {
	c, classOf := classSteps{steps: map[string][]classStep{}}, map[string]string{}
	c.err = r.Folder.Read(results.PeersFile).Each(s.ctx, func(row *results.Reader) {
		classOf[row.Text(results.Peer)] = className(row.Text(results.Class))
	})
	if c.err != nil {
		return c
	}
	c.err = r.Folder.Read(results.EnergyFile).Each(s.ctx, func(row *results.Reader) {
		class, at, length := classOf[row.Text(results.Peer)], row.Amount(results.TimeS), row.Amount(results.IntervalS)
		steps := c.steps[class]
		if len(steps) == 0 {
			c.names = append(c.names, class)
		}
		if len(steps) == 0 || steps[len(steps)-1].from != at {
			steps = append(steps, classStep{from: at, to: at + length})
			c.steps[class] = steps
		}
		steps[len(steps)-1].add(classStep{
			seconds: length, sent: row.Amount(results.TxBytes), received: row.Amount(results.RxBytes), joules: row.Amount(results.PowerW) * length,
		})
	})
	slices.Sort(c.names)
	for class, steps := range c.steps {
		var merged []classStep
		for some := range slices.Chunk(steps, (len(steps)+mostSteps-1)/mostSteps) {
			step := classStep{from: some[0].from, to: some[len(some)-1].to}
			for _, part := range some {
				step.add(part)
			}
			merged = append(merged, step)
		}
		c.steps[class] = merged
	}
	return c
}

func (c *classStep) add(more classStep) {
	c.seconds, c.sent, c.received, c.joules = c.seconds+more.seconds, c.sent+more.sent, c.received+more.received, c.joules+more.joules
}

// classTable gives each class's means over a variant's seeds.
func (s *study) classTable() (t table) {
	columns := []struct {
		head  string
		value func(results.Row) float64
	}{
		{"Peers", func(r results.Row) float64 { return r.Number(results.Peers) }},
		{"Queries", func(r results.Row) float64 { return r.Number(results.Queries) }},
		{"Success (%)", func(r results.Row) float64 { return 100 * r.Number(results.SuccessRate) }},
		{"Median latency (ms)", func(r results.Row) float64 { return r.Number(results.LatencyP50MS) }},
		{"Sent per peer (MB)", func(r results.Row) float64 { return r.Number(results.Bytes) / 1e6 / r.Number(results.Peers) }},
		{"Modelled marginal energy per peer (J)", func(r results.Row) float64 { return r.Number(results.MarginalJ) / r.Number(results.Peers) }},
	}
	t.Head = []cell{{Text: "Class"}}
	for _, column := range columns {
		t.Head = append(t.Head, cell{Text: column.head})
	}
	for _, v := range s.variants {
		names, rows := s.readClassRows(v)
		if len(names) > 0 && len(s.variants) > 1 {
			t.Rows = append(t.Rows, []cell{{Text: v.Label}})
		}
		for _, name := range names {
			cells := []cell{{Text: name}}
			if rows[name][0][results.Service] == "1" {
				cells[0].Note = "a service, in no other figure"
			}
			for _, column := range columns {
				var values []float64
				for _, row := range rows[name] {
					values = append(values, column.value(row))
				}
				mean, _ := stats.Interval(slices.DeleteFunc(values, math.IsNaN))
				cells = append(cells, cell{Text: number(mean)})
			}
			t.Rows = append(t.Rows, cells)
		}
	}
	return t
}

func (s *study) readClassRows(v *variant) (names []string, rows map[string][]results.Row) {
	rows = map[string][]results.Row{}
	for _, r := range v.runs {
		if !r.Folder.Has(results.ClassesFile) {
			continue
		}
		err := r.Folder.Read(results.ClassesFile).Each(s.ctx, func(in *results.Reader) {
			row := in.Row()
			name := className(row[results.Class])
			names, rows[name] = results.AppendNew(names, name), append(rows[name], row)
		})
		if err != nil {
			_ = s.fault(r, err) // it shows at the top of the page
		}
	}
	return names, rows
}
