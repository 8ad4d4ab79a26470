package cpumodel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

const (
	terms      = 4
	minSamples = 10
)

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

// A sample is one peer of one run.
type sample struct {
	run    int
	work   [terms]float64
	micros float64
}

// FitTo fits costs to the complete emulated runs in some results folders.
func FitTo(ctx context.Context, folders []results.Folder) (*Fit, error) {
	fit := &Fit{}
	var samples []sample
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
	costs, err := solve(samples)
	if err != nil {
		return nil, err
	}
	fit.Second, fit.Message, fit.Byte, fit.Handshake = costs[0], costs[1], costs[2], costs[3]
	if fit.Handshake == 0 {
		fit.Warnings = append(fit.Warnings, "these runs show no cost for a handshake; add a run that opens connections while measuring (tlc, or a small value of connections)")
	}
	fit.judge(samples, costs)
	return fit, nil
}

func (f *Fit) read(ctx context.Context, run results.Stored) (samples []sample, err error) {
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
		if uncounted = r.Text(results.MessagesSent) == ""; !uncounted && r.Amount(results.CPUS) > 0 {
			samples = append(samples, sample{f.Runs, [terms]float64{
				r.Amount(results.UpS),
				r.Amount(results.MessagesSent) + r.Amount(results.MessagesReceived) + 2*r.Amount(results.OriginRequests),
				r.Amount(results.TxBytes) + r.Amount(results.RxBytes),
				r.Amount(results.HandshakesOpened) + r.Amount(results.HandshakesAccepted),
			}, r.Amount(results.CPUS) * 1e6 * run.HostDMIPS / cmp.Or(f.HostDMIPS, run.HostDMIPS)})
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

func (s sample) predict(costs [terms]float64) (micros float64) {
	for i, cost := range costs {
		micros += cost * s.work[i]
	}
	return micros
}

// solve is least squares with no cost below zero. With four terms, trying every
// subset is exact. A peer's error grows with its CPU time, so each is weighted
// by the inverse of that time. Otherwise the busiest run would decide alone.
func solve(samples []sample) (best [terms]float64, err error) {
	least := math.Inf(1)
	for subset := 1; subset < 1<<terms; subset++ {
		var used []int
		for term := range terms {
			if subset>>term&1 == 1 {
				used = append(used, term)
			}
		}
		a, b := mat.NewDense(len(samples), len(used), nil), mat.NewVecDense(len(samples), nil)
		for i, s := range samples {
			weight := 1 / math.Sqrt(s.micros)
			b.SetVec(i, weight*s.micros)
			for j, term := range used {
				a.Set(i, j, weight*s.work[term])
			}
		}
		var x, residual mat.VecDense
		if x.SolveVec(a, b) != nil || mat.Min(&x) < 0 {
			continue
		}
		residual.MulVec(a, &x)
		residual.SubVec(&residual, b)
		if norm := residual.Norm(2); norm < least {
			least, best = norm, [terms]float64{}
			for j, term := range used {
				best[term], _ = strconv.ParseFloat(strconv.FormatFloat(x.AtVec(j), 'g', 4, 64), 64)
			}
		}
	}
	if math.IsInf(least, 1) {
		return best, errors.New("the peers of these runs did no work that explains their CPU time")
	}
	return best, nil
}

func (f *Fit) judge(samples []sample, costs [terms]float64) {
	var predicted, measured []float64
	totals, errs := make([]float64, f.Runs), make([]float64, f.Runs)
	for _, s := range samples {
		predicted, measured = append(predicted, s.predict(costs)), append(measured, s.micros)
		totals[s.run] += s.micros
		errs[s.run] += s.predict(costs) - s.micros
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
