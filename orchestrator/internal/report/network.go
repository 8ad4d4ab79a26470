package report

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"

	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/report/topomap"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

const shownProbes = 500

// rttFigure pools all runs' probes. Simulated runs have none, and no figure.
func (s *study) rttFigure() *figure {
	f := newFigure("rtt", "Set against measured RTT", "")
	var sample []chart.Point
	var furthest chart.Point
	var answered, lost int
	random := rand.New(rand.NewPCG(1, 1))
	for _, r := range slices.DeleteFunc(s.shown(), simulated) {
		err := r.Folder.Read(results.RTTFile).Each(s.ctx, func(row *results.Reader) {
			p := chart.Point{X: row.Amount(results.ExpectedMS), Y: row.Number(results.MeasuredMS)}
			if math.IsNaN(p.Y) {
				lost++
				return
			}
			if answered++; math.Abs(p.Y-p.X) >= math.Abs(furthest.Y-furthest.X) {
				furthest = p
			}
			if len(sample) < shownProbes {
				sample = append(sample, p)
			} else if i := random.IntN(answered); i < shownProbes {
				sample[i] = p
			}
		})
		if err = s.fault(r, err); err != nil {
			f.Lacks = append(f.Lacks, fmt.Sprintf("Probes of %s are lacking: %v.", r.ID, err))
		}
	}
	f.Caption = fmt.Sprintf("%s across the emulated network; %d lost.", count(answered+lost, "probe"), lost)
	if answered > 0 {
		f.Caption += fmt.Sprintf(" The largest error is %s ms.", number(math.Abs(furthest.Y-furthest.X)))
	}
	if answered > shownProbes {
		sample = append(sample, furthest)
		f.Caption += fmt.Sprintf(" That probe is drawn, with a random %d.", shownProbes)
	}
	f.draw(chart.XY{
		X: chart.Axis{Label: "RTT that was set (ms)"}, Y: chart.Axis{Label: "Measured RTT (ms)"},
		Series: []chart.Series{{Label: "probes", Points: sample}}, Dots: true, Diagonal: "no error",
	})
	return f
}

func (s *study) mapFigure() *figure {
	r := s.variants[0].runs[0]
	f := newFigure("topology", "Peers by locId", fmt.Sprintf("In %s: %s. Peers of one locId rank the landmarks alike.", r.ID, r.Topology))
	scene, err := readMap(r)
	if err = s.fault(r, err); err != nil {
		f.Lacks = []string{fmt.Sprintf("Not drawn: %v.", err)}
	} else {
		f.drawing = chart.Map(scene.ByLocID(), scene.Peers())
	}
	return f
}

func readMap(r *run) (*topomap.Scene, error) {
	// topomap takes the last two as optional, but a run that lacks them is damaged.
	for _, name := range []string{results.RoutersFile, results.LinksFile, results.PeersFile, results.LandmarksFile} {
		if _, err := os.Stat(r.Folder.Path(name)); err != nil {
			return nil, err
		}
	}
	return topomap.Read(r.Folder)
}
