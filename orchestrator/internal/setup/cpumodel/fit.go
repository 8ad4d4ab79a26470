package cpumodel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
)

const minSamples = 10

// A Fit is costs, with how well they explain the peers they were fitted to.
type Fit struct {
	Costs
	Runs, Peers int
	R2          float64
	// Worst is the largest error in one run's total CPU time, as a share of it.
	Worst    float64
	Host     string
	Warnings []string

	// build is the program that made the first run.
	build string
}

// A Sample is some work, such as one peer's in one run, and the CPU time that it took.
type Sample struct {
	// Run numbers the runs from 0.
	Run int
	Work
	// Micros is above zero.
	Micros float64
}

// FitTo fits costs to the complete emulated runs in some results folders.
func FitTo(ctx context.Context, folders []results.Folder) (*Fit, error) {
	fit := &Fit{}
	var samples []Sample
	for _, top := range folders {
		m, err := top.ReadManifest()
		if err != nil {
			return nil, err
		}
		runs, _, err := top.Started(m)
		if err != nil {
			return nil, err
		}
		for _, run := range runs {
			more, err := fit.read(ctx, run)
			if samples = append(samples, more...); err != nil {
				return nil, err
			}
		}
	}
	if fit.Peers = len(samples); fit.Peers < minSamples {
		return nil, fmt.Errorf("a fit needs at least %d peers of complete runs on real sockets, and there are %d", minSamples, fit.Peers)
	}
	if err := fit.Solve(samples); err != nil {
		return nil, err
	}
	if fit.Handshake == 0 {
		fit.Warnings = append(fit.Warnings, "these runs show no cost for a handshake; add a run that opens connections while measuring (tlc, or a small value of connections)")
	}
	return fit, nil
}

func (f *Fit) read(ctx context.Context, run results.Stored) (samples []Sample, err error) {
	warn := func(format string, args ...any) {
		f.Warnings = append(f.Warnings, fmt.Sprintf("%s %s", run.Folder, fmt.Sprintf(format, args...)))
	}
	if !run.Complete() || run.CPU != results.Measured {
		warn("is left out: it is not a complete run on real sockets")
		return nil, nil
	} else if run.Fidelity != "good" {
		warn("has fidelity %s, so its CPU times may be off", run.Fidelity)
	}
	if run.Dilation > 1 {
		warn("ran at dilation %v, where a message costs more CPU time; the costs will suit only runs at that factor", run.Dilation)
	}
	uncounted := false
	err = run.Folder.Read(results.LoadFile).Each(ctx, func(r *results.Reader) {
		counts, counted := r.Counts()
		if uncounted = !counted; counted && r.Amount(results.CPUS) > 0 {
			work := Work{r.Amount(results.UpS), counts.Messages, r.Amount(results.TxBytes) + r.Amount(results.RxBytes), counts.Handshakes, 0}
			if slices.Contains(r.Columns, results.OriginBytes) {
				work.OriginBytes = r.Amount(results.OriginBytes)
			}
			samples = append(samples, Sample{f.Runs, work, r.Amount(results.CPUS) * 1e6 * run.HostDMIPS / cmp.Or(f.HostDMIPS, run.HostDMIPS)})
		}
	})
	if uncounted {
		warn("is left out: a command's messages are not counted")
		return nil, err
	}
	if host := fmt.Sprintf("%s, %d cores, %s engine", run.Host.CPU, run.Host.Cores, run.Engine); f.Runs == 0 {
		f.HostDMIPS, f.Host = run.HostDMIPS, host
	} else if host != f.Host {
		warn("ran on %s, and the first run on %s; the costs are a mix of both", host, f.Host)
	}
	if f.build = cmp.Or(f.build, run.Build()); run.Build() != f.build {
		warn("was made by %s, and the first run by %s; the costs are a mix of both", run.Build(), f.build)
	}
	f.Runs++
	return samples, err
}

// Solve sets the costs, and how well they explain the samples of f.Runs runs. A
// sample's error grows with its CPU time, so each is weighted by the inverse of
// that time. Otherwise the busiest run would decide alone.
func (f *Fit) Solve(samples []Sample) error {
	points := make([]stats.Observation, len(samples))
	for i, s := range samples {
		points[i] = stats.Observation{Terms: []float64{s.Seconds, s.Messages, s.otherBytes(), s.Handshakes, s.OriginBytes}, Value: s.Micros, Weight: 1 / s.Micros}
	}
	costs, ok := stats.FitNonNegative(points)
	if !ok {
		return errors.New("the peers of these runs did no work that explains their CPU time")
	}
	f.Second, f.Message, f.Byte, f.Handshake = costs[0], costs[1], costs[2], costs[3]
	if f.OriginByte = costs[4]; !slices.ContainsFunc(samples, func(s Sample) bool { return s.OriginBytes > 0 }) {
		f.OriginByte = f.Byte
	}
	f.judge(samples)
	return nil
}

func (f *Fit) judge(samples []Sample) {
	var predicted, measured []float64
	totals, errs := make([]float64, f.Runs), make([]float64, f.Runs)
	for _, s := range samples {
		predicted, measured = append(predicted, f.micros(s.Work)), append(measured, s.Micros)
		totals[s.Run] += s.Micros
		errs[s.Run] += f.micros(s.Work) - s.Micros
	}
	f.R2 = stat.RSquaredFrom(predicted, measured, nil)
	for run, total := range totals {
		f.Worst = max(f.Worst, math.Abs(errs[run])/max(total, 1))
	}
}

// YAML is the file that an experiment's cpu_model names.
func (f *Fit) YAML() []byte {
	head := fmt.Sprintf("# CPU costs fitted by \"peerbed fit\" to %d peers of %d runs (%s).\n"+
		"# R squared over peers: %.3f. Largest error in a run's total: %.0f%%.\n", f.Peers, f.Runs, f.Host, f.R2, 100*f.Worst)
	return append([]byte(head), settings.Encode(&f.Costs).YAML()...)
}
