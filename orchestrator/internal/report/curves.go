package report

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

const lorenzSteps = 200

// A source gives the points of one run.
type source func(r *run, add func(x, y float64)) error

// averaged gives a variant's curve: at each x, the mean of the runs that have a value there.
func (s *study) averaged(read source) func(*variant) ([]chart.Point, error) {
	return func(v *variant) ([]chart.Point, error) {
		curves := make([][]chart.Point, len(v.runs))
		for i, r := range v.runs {
			if err := read(r, func(x, y float64) { curves[i] = append(curves[i], chart.Point{X: x, Y: y}) }); err != nil {
				return nil, s.fault(r, err)
			}
		}
		return meanCurve(curves), nil
	}
}

// meanCurve interpolates each curve at the others' points. Where x depends on the
// seed, as a bin's mean does, the line would otherwise zigzag from run to run.
func meanCurve(curves [][]chart.Point) (mean []chart.Point) {
	var xs []float64
	for _, curve := range curves {
		slices.SortStableFunc(curve, func(a, b chart.Point) int { return cmp.Compare(a.X, b.X) })
		for _, p := range curve {
			xs = append(xs, p.X)
		}
	}
	slices.Sort(xs)
	for _, x := range slices.Compact(xs) {
		var sum, n float64
		add := func(y float64) {
			if !math.IsNaN(y) && !math.IsInf(y, 0) {
				sum, n = sum+y, n+1
			}
		}
		for _, curve := range curves {
			i, found := slices.BinarySearchFunc(curve, x, func(p chart.Point, x float64) int { return cmp.Compare(p.X, x) })
			if !found && i > 0 && i < len(curve) {
				a, b := curve[i-1], curve[i]
				add(a.Y + (b.Y-a.Y)*(x-a.X)/(b.X-a.X))
			}
			for ; i < len(curve) && curve[i].X == x; i++ {
				add(curve[i].Y)
			}
		}
		mean = append(mean, chart.Point{X: x, Y: sum / n})
	}
	return mean
}

// timeline gives a value for each window, at the window's middle. The value is
// worked out from the window's length and some columns.
func (s *study) timeline(value func(seconds float64, cells []float64) float64, columns ...string) source {
	return func(r *run, add func(x, y float64)) error {
		queries, values := 0.0, make([]float64, len(columns))
		err := r.Folder.Read(results.TimelineFile).Each(s.ctx, func(row *results.Reader) {
			for i, column := range columns {
				values[i] = row.Number(column)
			}
			queries += row.Amount(results.Queries)
			add(row.Amount(results.TimeS)+row.Amount(results.WindowS)/2, value(row.Amount(results.WindowS), values))
		})
		if err != nil {
			return err
		}
		return r.matches(results.TimelineFile, "queries", queries, r.row.Number(results.Queries))
	}
}

func firstCell(_ float64, cells []float64) float64 { return cells[0] }

func (s *study) timeFigures(e events) []*figure {
	over := func(name, title, caption string, y chart.Axis, label func(*variant) string, read source) *figure {
		return s.overTime(e, name+"-over-time", title, caption, y, label, read)
	}
	share := chart.Axis{Label: "Share of queries", Share: true}
	perPeer := func(seconds float64, cells []float64) float64 { return cells[0] / cells[1] / seconds }
	figures := []*figure{
		over("success", "Success", "Queries that were answered.", share, plainLabel, s.timeline(firstCell, results.SuccessRate)),
		over("hits", "Hits", "Queries that a cache served.", share, plainLabel, s.timeline(firstCell, results.HitRatio)),
		over("load", "Load", "Messages sent by a running peer, upkeep included.", chart.Axis{Label: "Messages per peer per second"},
			withSuccess, s.timeline(perPeer, results.Messages, results.PeersUpMean)),
	}
	if len(e.marks) > 0 || e.churn {
		figures = append(figures, over("peers", "Peers up", "The mean over each window.", chart.Axis{Label: "Running peers"},
			plainLabel, s.timeline(firstCell, results.PeersUpMean)))
	}
	return figures
}

func (s *study) lorenzFigure() *figure {
	f := newFigure("lorenz", "Lorenz curve of load",
		"The further a curve sags, the more of the work falls on a few peers. Load is messages sent, unless the protocol defines it; for a command it is bytes sent.")
	xy := chart.XY{
		X: chart.Axis{Label: "Share of peers, least loaded first", Share: true}, Y: chart.Axis{Label: "Share of all load", Share: true},
		Diagonal: "equal load",
	}
	s.plot(f, xy, plainLabel, s.averaged(func(r *run, add func(x, y float64)) error {
		var loads []float64
		if err := r.Folder.Read(results.LoadFile).Each(s.ctx, func(row *results.Reader) { loads = append(loads, row.Amount(results.Load)) }); err != nil {
			return err
		}
		lorenz(loads, add)
		return r.matches(results.LoadFile, "peers", float64(len(loads)), r.row.Number(results.Peers))
	}))
	return f
}

func lorenz(loads []float64, add func(x, y float64)) {
	slices.Sort(loads)
	sums := make([]float64, len(loads)+2)
	for i, load := range append(loads, 0) {
		sums[i+1] = sums[i] + load
	}
	for step := range lorenzSteps + 1 {
		x := float64(step) / lorenzSteps
		whole, part := math.Modf(x * float64(len(loads)))
		add(x, (sums[int(whole)]*(1-part)+sums[int(whole)+1]*part)/sums[len(loads)])
	}
}

// familyFigures draws what the runs' manifests ask for.
func (s *study) familyFigures(e events) (figures []*figure) {
	var specs []results.Figure
	for _, r := range s.shown() {
		specs = results.AppendNew(specs, r.Figures...)
	}
	for _, spec := range specs {
		f := newFigure("protocol-"+spec.Name, spec.Title, "")
		if isEnergy(spec.Y) || isEnergy(spec.X) {
			f.Caption = s.energyBasis()
		}
		xy := chart.XY{X: familyAxis(spec.XLabel, spec.LogX), Y: familyAxis(spec.YLabel, spec.LogY)}
		name := filepath.Base(spec.Table + ".csv")
		var read source = func(r *run, add func(x, y float64)) error {
			return r.Folder.Read(name).Each(s.ctx, func(row *results.Reader) {
				if x := row.Number(spec.X); !math.IsNaN(x) {
					add(x, row.Number(spec.Y))
				}
			})
		}
		if name == results.TimelineFile && spec.X == results.TimeS {
			read, f.Lacks = s.timeline(firstCell, spec.Y), slices.Clone(e.lacks)
			if !spec.LogX {
				xy.Marks, read = e.marks, s.clocked(read)
			}
			if !spec.LogX && s.byClock() {
				xy.X = s.timeAxis()
			}
		}
		s.plot(f, xy, withSuccess, s.averaged(func(r *run, add func(x, y float64)) error {
			if !slices.Contains(r.Figures, spec) {
				return nil // a run of another family
			}
			return read(r, add)
		}))
		figures = append(figures, f)
	}
	return figures
}

func familyAxis(label string, log bool) chart.Axis {
	if log {
		label += ", log scale"
	}
	return chart.Axis{Label: capital(label), Log: log}
}

// isEnergy goes by the unit in a column's name.
func isEnergy(column string) bool {
	return slices.ContainsFunc(strings.Split(column, "_"), func(word string) bool { return word == "j" || word == "w" })
}
