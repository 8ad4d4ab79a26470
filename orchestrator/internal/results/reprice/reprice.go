// Package reprice prices the use recorded in a results folder for another device.
package reprice

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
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
	// Summary has the complete runs, and is saved if there are any.
	Summary results.Table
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
	jobs, err := r.jobs(m)
	if err != nil {
		return priced, err
	}
	if left := len(m.Runs) - len(jobs); left > 0 {
		priced.Notes = append(priced.Notes, fmt.Sprintf("Left out, being not complete: %d of %d runs.", left, len(m.Runs)))
	}
	for _, j := range jobs {
		p, err := r.priceRun(ctx, j)
		if err != nil {
			return priced, err
		}
		if j.manifest.Status != results.Complete {
			// Totals of part of a run would pass, in a summary, for those of a whole one.
			priced.Notes = append(priced.Notes, fmt.Sprintf(
				"Only a complete run has a summary. These rows cover %.4g s, and come to %.6g J idle and %.6g J marginal, both modelled.",
				p.until.Seconds(), p.idleJ, p.cpuJ+p.netJ))
			return priced, nil
		}
		r.revise(j.summary.Rows[0], p)
		priced.Summary.Append(j.summary)
	}
	priced.Summary.Append(results.Table{Columns: []string{"priced_device", "priced_class", "priced_host_dmips"}})
	return priced, r.Into.WriteTable(results.SummaryFile, priced.Summary)
}

// A job is one run to price. Only a complete one has a summary.
type job struct {
	from, into results.Folder
	manifest   *results.Manifest
	summary    results.Table
}

// jobs goes by each run's own files, since a sweep's summary is absent after a kill.
func (r Request) jobs(m *results.Manifest) (jobs []job, err error) {
	if len(m.Runs) == 0 {
		jobs = []job{{from: r.From, into: r.Into, manifest: m}}
	}
	for _, id := range m.Runs {
		if !filepath.IsLocal(id) {
			return nil, fmt.Errorf("%s names a run %s that is outside the folder", r.From.Path(results.ManifestFile), text.Quote(id))
		}
		j := job{from: r.From.Run(id), into: r.Into.Run(id)}
		j.manifest, err = j.from.ReadManifest()
		switch {
		case errors.Is(err, fs.ErrNotExist) && m.Status != results.Complete: // it never started
		case err != nil:
			return nil, err
		case j.manifest.Status == results.Complete:
			jobs = append(jobs, j)
		}
	}
	if len(jobs) == 0 {
		return nil, fmt.Errorf("%s holds no complete run", r.From)
	}
	for i := range jobs {
		if err := r.check(&jobs[i]); err != nil {
			return nil, err
		}
	}
	return jobs, nil
}

// check also reads the job's summary.
func (r Request) check(j *job) (err error) {
	switch {
	case r.HostDMIPS != 0 && j.manifest.CPU == results.Modelled:
		return fmt.Errorf("--host-dmips: %s is simulated, so its energy does not depend on the host; correct host_dmips in its cpu_model", j.from)
	case j.manifest.Status != results.Complete && !j.from.Has(results.PeersFile):
		return fmt.Errorf("%s did not get as far as measuring, so there is nothing to price", j.from)
	case j.manifest.Status != results.Complete:
		return nil
	}
	if j.summary, err = j.from.ReadTable(results.SummaryFile); err == nil && len(j.summary.Rows) != 1 {
		err = fmt.Errorf("%s has %d rows, and a run's has one", j.from.Path(results.SummaryFile), len(j.summary.Rows))
	}
	return err
}

// chosen gives the peers whose device changes, by their cell.
func (r Request) chosen(from results.Folder) (map[string]bool, error) {
	peers, err := from.ReadTable(results.PeersFile)
	if err != nil {
		return nil, err
	}
	chosen := map[string]bool{}
	for _, peer := range peers.Rows {
		if r.Class == "" || text.Uncell(peer["class"]) == r.Class {
			chosen[peer["peer"]] = true
		}
	}
	if len(chosen) == 0 {
		return nil, fmt.Errorf("%s has no peer of class %q", from.Path(results.PeersFile), r.Class)
	}
	return chosen, nil
}

func (r Request) priceRun(ctx context.Context, j job) (*pricer, error) {
	chosen, err := r.chosen(j.from)
	if err != nil {
		return nil, err
	}
	file, err := os.Open(j.from.Path(results.EnergyFile))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	rows := csv.NewReader(file)
	columns, err := rows.Read()
	if err = cmp.Or(err, j.into.Make()); err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name(), err)
	}
	out, err := j.into.CSV(results.EnergyFile, columns...)
	if err != nil {
		return nil, err
	}
	p := &pricer{profile: r.Profile, hostDMIPS: cmp.Or(r.HostDMIPS, j.manifest.HostDMIPS), overloaded: map[string]bool{}}
	for row := (results.Row{}); err == nil; err = cmp.Or(err, ctx.Err()) {
		var cells []string
		if cells, err = rows.Read(); err != nil {
			break
		}
		for i, cell := range cells {
			row[columns[i]] = cell
		}
		if err = p.add(row, chosen[row["peer"]]); err != nil {
			line, _ := rows.FieldPos(0)
			err = fmt.Errorf("line %d: %w", line, err)
		}
		out.Row(row.Cells(columns)...)
	}
	if !errors.Is(err, io.EOF) {
		return nil, errors.Join(fmt.Errorf("%s: %w", file.Name(), err), out.Close())
	}
	if err := out.Close(); err != nil {
		return nil, err
	}
	// A file that has lost rows would pass for a run that took less.
	for _, summary := range j.summary.Rows {
		if want := summary.Number("idle_j"); !(math.Abs(p.formerIdleJ-want) <= 1e-8*want) {
			return nil, fmt.Errorf("%s adds up to an idle_j of %s, but summary.csv has %s", file.Name(), results.Number(p.formerIdleJ), summary["idle_j"])
		}
	}
	return p, nil
}

// revise puts a pricer's totals into its run's summary.
func (r Request) revise(summary results.Row, p *pricer) {
	marginal := p.cpuJ + p.netJ
	maps.Copy(summary, results.Row{
		"idle_j": results.Number(p.idleJ), "cpu_j": results.Number(p.cpuJ), "net_j": results.Number(p.netJ),
		"marginal_j": results.Number(marginal), "marginal_j_per_query": results.Number(marginal / summary.Number("queries")),
		"overloaded_peers": results.Number(float64(len(p.overloaded))),
		"priced_device":    text.Cell(r.Profile.Name), "priced_class": text.Cell(r.Class), "priced_host_dmips": results.Number(p.hostDMIPS),
	})
}

// A pricer changes rows of energy.csv and adds them up.
type pricer struct {
	profile           energy.Profile
	hostDMIPS         float64
	idleJ, cpuJ, netJ float64
	overloaded        map[string]bool
	// formerIdleJ is by the rows as they were, and until is when the last ends.
	formerIdleJ float64
	until       time.Duration
}

func (p *pricer) add(row results.Row, reprice bool) (err error) {
	number := func(column string) float64 {
		x := row.Number(column)
		if !(x >= 0) && err == nil {
			err = fmt.Errorf("%s is %q, which is no amount", column, row[column])
		}
		return x
	}
	seconds := func(column string) time.Duration { return time.Duration(math.Round(number(column) * 1e9)) }
	interval, up := seconds("interval_s"), seconds("up_s")
	cost := energy.Cost{IdleJ: number("idle_j"), CPUJ: number("cpu_j"), NetJ: number("net_j")}
	p.formerIdleJ, p.until = p.formerIdleJ+cost.IdleJ, max(p.until, seconds("time_s")+interval)
	cost.Overloaded = up > 0 && number("utilization")*interval.Seconds() >= up.Seconds()*(1-1e-9)
	if reprice {
		used := energy.Usage{CPU: seconds("cpu_s"), TxBytes: uint64(number("tx_bytes")), RxBytes: uint64(number("rx_bytes"))}
		cost = p.profile.Price(used, interval, up, p.hostDMIPS)
		row["utilization"], row["power_w"] = results.Number(cost.Utilization), results.Number(cost.PowerW)
		row["idle_j"], row["cpu_j"], row["net_j"] = results.Number(cost.IdleJ), results.Number(cost.CPUJ), results.Number(cost.NetJ)
	}
	p.idleJ, p.cpuJ, p.netJ = p.idleJ+cost.IdleJ, p.cpuJ+cost.CPUJ, p.netJ+cost.NetJ
	if cost.Overloaded {
		p.overloaded[row["peer"]] = true
	}
	return err
}
