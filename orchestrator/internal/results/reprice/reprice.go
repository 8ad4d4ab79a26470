// Package reprice prices the use recorded in a results folder for another device.
package reprice

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A Request says what to price, and how.
type Request struct {
	From, Into results.Folder
	Profile    energy.Profile
	// Class, unless empty, limits the change to that class of peers.
	Class string
	// HostDMIPS, unless zero, replaces the runs' own.
	HostDMIPS float64
}

// Priced is what [Run] found.
type Priced struct {
	// Set has the complete runs, and its summary is saved. It is nil if there are none.
	Set *results.Set
	// Notes say what is not in it.
	Notes []string
}

// Run writes energy.csv anew, in a folder laid out as the results are. Of a
// sweep it takes the complete runs. A run on its own, such as a live lab, need
// not be complete.
func Run(ctx context.Context, r Request, m *results.Manifest) (priced Priced, err error) {
	if r.Class != "" && r.HostDMIPS != 0 {
		return priced, errors.New("--host-dmips holds for all peers, and --class would leave the others as they were; use one or the other")
	}
	runs, _, err := r.From.Started(m)
	if err != nil {
		return priced, err
	}
	if len(m.Runs) > 0 {
		runs = slices.DeleteFunc(runs, func(run results.Stored) bool { return !run.Complete() })
	}
	if len(runs) == 0 {
		return priced, fmt.Errorf("%s holds no complete run", r.From)
	} else if left := len(m.Runs) - len(runs); left > 0 {
		priced.Notes = append(priced.Notes, fmt.Sprintf("Left out, being not complete: %d of %d runs.", left, len(m.Runs)))
	}
	jobs := make([]job, len(runs))
	for i, run := range runs {
		if jobs[i] = (job{Stored: run, into: r.Into}); len(m.Runs) > 0 {
			jobs[i].into = r.Into.Run(run.ID)
		}
		if err := r.check(&jobs[i]); err != nil {
			return priced, err
		}
	}
	for i, j := range jobs {
		p, err := r.priceRun(ctx, j)
		if err != nil {
			return priced, err
		}
		if r.Profile.Calibrated() {
			priced.Notes = results.AppendNew(priced.Notes, p.method())
		}
		if !j.Complete() {
			// Write no summary: a reader would take the totals of part of a run for those of a whole one.
			priced.Notes = append(priced.Notes, fmt.Sprintf(
				"Only a complete run has a summary. These rows cover %.4g s, and come to %.6g J idle and %.6g J marginal, both modelled.",
				p.until.Seconds(), p.idleJ, p.cpuJ+p.netJ))
			for _, warning := range j.Warnings {
				priced.Notes = append(priced.Notes, results.WarningPrefix+warning)
			}
			return priced, nil
		}
		r.revise(j.Summary.Rows[0], p)
		runs[i] = j.Stored
	}
	priced.Set = results.NewSet(ctx, runs, m.Swept)
	priced.Set.Summary.Append(results.Table{Columns: []string{results.PricedDevice, results.PricedClass, results.PricedHostDMIPS}})
	return priced, r.Into.WriteTable(results.SummaryFile, priced.Set.Summary)
}

// A job is one run to price. Only a complete one has a summary.
type job struct {
	results.Stored
	into results.Folder
}

// check refuses a run that cannot be priced, and reads the summary of a complete one.
func (r Request) check(j *job) (err error) {
	switch {
	case r.HostDMIPS != 0 && j.CPU == results.Modelled:
		return fmt.Errorf("--host-dmips: %s is simulated, so its energy does not depend on the host; correct host_dmips in its cpu_model", j.Folder)
	case !j.Complete() && !j.Folder.Has(results.PeersFile):
		return fmt.Errorf("%s did not get as far as measuring, so there is nothing to price", j.Folder)
	case !j.Complete():
		return nil
	}
	j.Summary, err = j.Folder.ReadSummary(nil)
	return err
}

func (r Request) priceRun(ctx context.Context, j job) (*pricer, error) {
	p := &pricer{profile: r.Profile, hostDMIPS: cmp.Or(r.HostDMIPS, j.HostDMIPS), chosen: map[string]bool{}, overloaded: map[string]bool{}}
	err := j.Folder.Read(results.PeersFile).Each(ctx, func(peer *results.Reader) {
		if r.Class == "" || text.Uncell(peer.Text(results.Class)) == r.Class {
			p.chosen[peer.Text(results.Peer)] = true
		}
	})
	if err != nil {
		return nil, err
	} else if len(p.chosen) == 0 {
		return nil, fmt.Errorf("%s has no peer of class %q", j.Folder.Path(results.PeersFile), r.Class)
	}
	if r.Profile.Calibrated() && j.Complete() {
		if p.counted, err = readCounts(ctx, j.Folder); err != nil {
			return nil, err
		}
	}
	if p.counted != nil && r.HostDMIPS != 0 {
		return nil, fmt.Errorf("--host-dmips: %s is calibrated, so its energy does not depend on the host's speed", r.Profile.Name)
	}
	if err := j.into.Make(); err != nil {
		return nil, err
	}
	var out *results.CSV
	rows := j.Folder.Read(results.EnergyFile)
	if rows.Err == nil {
		out, rows.Err = j.into.CSV(results.EnergyFile, rows.Columns...)
	}
	if err = rows.Each(ctx, func(row *results.Reader) { out.Row(p.add(row).Cells(rows.Columns)...) }); out != nil {
		err = errors.Join(err, out.Close())
	}
	if err != nil {
		return nil, err
	}
	// If energy.csv has lost rows, the run would seem to have used less energy.
	for _, summary := range j.Summary.Rows {
		if want := summary.Number(results.IdleJ); !(math.Abs(p.formerIdleJ-want) <= 1e-8*want) {
			return nil, fmt.Errorf("%s adds up to an idle_j of %s, but summary.csv has %s", j.Folder.Path(results.EnergyFile), results.Number(p.formerIdleJ), summary[results.IdleJ])
		}
	}
	return p, nil
}

// revise puts a pricer's totals into its run's summary.
func (r Request) revise(summary results.Row, p *pricer) {
	marginal := p.cpuJ + p.netJ
	maps.Copy(summary, results.Row{
		results.IdleJ: results.Number(p.idleJ), results.CPUJ: results.Number(p.cpuJ), results.NetJ: results.Number(p.netJ),
		results.MarginalJ: results.Number(marginal), results.MarginalJPerQuery: results.Number(marginal / summary.Number(results.Queries)),
		results.OverloadedPeers: results.Number(float64(len(p.overloaded))),
		results.PricedDevice:    text.Cell(r.Profile.Name), results.PricedClass: text.Cell(r.Class), results.PricedHostDMIPS: results.Number(p.hostDMIPS),
	})
	if p.counted != nil {
		summary[results.PricedHostDMIPS] = ""
	}
}

// A pricer changes rows of energy.csv and adds them up.
type pricer struct {
	profile           energy.Profile
	hostDMIPS         float64
	idleJ, cpuJ, netJ float64
	// counted, unless nil, has each peer's counts, which are priced in place of its CPU time.
	counted map[string]*results.Counted
	// chosen has the peers whose device changes.
	chosen, overloaded map[string]bool
	// formerIdleJ adds up the rows as they were, and until is when the last one ends.
	formerIdleJ float64
	until       time.Duration
}

// add gives a row as it is to be written.
func (p *pricer) add(in *results.Reader) results.Row {
	row, number := in.Row(), in.Amount
	interval, up := seconds(in, results.IntervalS), seconds(in, results.UpS)
	cost := energy.Cost{IdleJ: number(results.IdleJ), CPUJ: number(results.CPUJ), NetJ: number(results.NetJ)}
	p.formerIdleJ, p.until = p.formerIdleJ+cost.IdleJ, max(p.until, seconds(in, results.TimeS)+interval)
	// Older files lack the column. They show only a peer that filled all its cores.
	cost.Overloaded = row[results.Overloaded] == "1" || up > 0 && number(results.Utilization)*interval.Seconds() >= up.Seconds()*(1-1e-9)
	if p.chosen[row[results.Peer]] {
		cost = p.price(in, interval, up)
		row[results.Overloaded] = results.Flag(cost.Overloaded)
		row[results.Utilization], row[results.PowerW] = results.Number(cost.Utilization), results.Number(cost.PowerW)
		row[results.IdleJ], row[results.CPUJ], row[results.NetJ] = results.Number(cost.IdleJ), results.Number(cost.CPUJ), results.Number(cost.NetJ)
	}
	p.idleJ, p.cpuJ, p.netJ = p.idleJ+cost.IdleJ, p.cpuJ+cost.CPUJ, p.netJ+cost.NetJ
	if cost.Overloaded {
		p.overloaded[row[results.Peer]] = true
	}
	return row
}

func (p *pricer) price(in *results.Reader, interval, up time.Duration) energy.Cost {
	used := energy.Usage{CPU: seconds(in, results.CPUS), TxBytes: uint64(in.Amount(results.TxBytes)), RxBytes: uint64(in.Amount(results.RxBytes))}
	if p.counted == nil {
		return p.profile.Price(used, interval, up, p.hostDMIPS)
	}
	return p.profile.PriceCounts(used, p.counted[in.Text(results.Peer)].Part(packets(in), up), interval, up)
}

func seconds(in *results.Reader, column string) time.Duration {
	return time.Duration(math.Round(in.Amount(column) * 1e9))
}
