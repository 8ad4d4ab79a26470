// Package reprice prices the use recorded in a results folder for another device, or under other coefficients.
package reprice

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/bill"
)

// A Request says what to price, and how.
type Request struct {
	From, Into results.Folder
	// Profile is nil if the devices stay as they were.
	Profile *energy.Profile
	// Sets change coefficients, each as KEY=VALUE.
	Sets []string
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

// Run writes anew the files that hold joules, in a folder laid out as the results are. Of a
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
		if r.calibrated() {
			priced.Notes = results.AppendNew(priced.Notes, p.method())
		}
		if !j.Complete() {
			// Write no summary: a reader would take the totals of part of a run for those of a whole one.
			priced.Notes = append(priced.Notes, fmt.Sprintf(
				"Only a complete run has a summary. These rows cover %.4g s, and come to %.6g J idle and %.6g J marginal, both modelled.",
				p.until.Seconds(), p.home.IdleJ, p.home.MarginalJ()))
			for _, warning := range j.Warnings {
				priced.Notes = append(priced.Notes, results.WarningPrefix+warning)
			}
			return priced, nil
		}
		if err := r.revise(ctx, j, p); err != nil {
			return priced, err
		}
		runs[i] = j.Stored
	}
	priced.Set = results.NewSet(ctx, runs, m.Swept)
	priced.Set.Summary.Append(results.Table{Columns: append([]string{results.PricedDevice, results.PricedClass, results.PricedHostDMIPS}, results.BillMetrics...)})
	return priced, r.Into.WriteTable(results.SummaryFile, priced.Set.Summary)
}

// A job is one run to price. Only a complete one has a summary.
type job struct {
	results.Stored
	into           results.Folder
	former, prices bill.Prices
}

func (r Request) calibrated() bool { return r.Profile != nil && r.Profile.Calibrated() }

// check refuses a run that cannot be priced, and reads the summary of a complete one.
func (r Request) check(j *job) (err error) {
	if j.former, err = formerPrices(j.Folder); err != nil {
		return err
	}
	if j.prices, err = r.newPrices(j.former); err != nil {
		return err
	}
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
	p := &pricer{profile: r.Profile, hostDMIPS: cmp.Or(r.HostDMIPS, j.HostDMIPS), former: j.former, prices: j.prices}
	if r.Profile == nil && !p.changesHomes() && j.Complete() && j.Folder.Has(results.BillFile) {
		return p, j.into.Make()
	}
	p.classOf, p.chosen, p.overloaded, p.byClass = map[string]string{}, map[string]bool{}, map[string]bool{}, map[string]bill.Home{}
	err := j.Folder.Read(results.PeersFile).Each(ctx, func(row *results.Reader) {
		peer, class := row.Text(results.Peer), text.Uncell(row.Text(results.Class))
		if p.classOf[peer] = class; r.Profile != nil && (r.Class == "" || class == r.Class) {
			p.chosen[peer] = true
		}
	})
	if err != nil {
		return nil, err
	} else if len(p.chosen) == 0 && r.Profile != nil {
		return nil, fmt.Errorf("%s has no peer of class %q", j.Folder.Path(results.PeersFile), r.Class)
	}
	if r.calibrated() && j.Complete() {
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
