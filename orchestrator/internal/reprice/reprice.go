// Package reprice prices the use recorded in a results folder for another device.
package reprice

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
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

// Run writes each complete run's energy.csv anew, in a folder laid out as the
// results are, and returns the summary that it saves there.
func Run(ctx context.Context, r Request, m *results.Manifest) (results.Table, error) {
	summary, err := r.From.ReadTable(results.SummaryFile)
	if err != nil {
		return summary, fmt.Errorf("%s holds no complete run: %w", r.From, err)
	}
	for _, row := range summary.Rows {
		from, into := r.From, r.Into
		if len(m.Runs) > 0 {
			if !slices.Contains(m.Runs, row["run"]) {
				return summary, fmt.Errorf("%s names a run %q that is not in the sweep", from.Path(results.SummaryFile), row["run"])
			}
			from, into = from.Run(row["run"]), into.Run(row["run"])
		}
		if err := r.priceRun(ctx, from, into, row); err != nil {
			return summary, err
		}
	}
	summary.Append(results.Table{Columns: []string{"priced_device", "priced_class", "priced_host_dmips"}})
	return summary, r.Into.WriteTable(results.SummaryFile, summary)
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

func (r Request) priceRun(ctx context.Context, from, into results.Folder, summary results.Row) error {
	m, err := from.ReadManifest()
	if err != nil {
		return err
	}
	chosen, err := r.chosen(from)
	if err != nil {
		return err
	}
	file, err := os.Open(from.Path(results.EnergyFile))
	if err != nil {
		return err
	}
	defer file.Close()
	rows := csv.NewReader(file)
	columns, err := rows.Read()
	if err = cmp.Or(err, into.Make()); err != nil {
		return fmt.Errorf("%s: %w", file.Name(), err)
	}
	out, err := into.CSV(results.EnergyFile, columns...)
	if err != nil {
		return err
	}
	p := pricer{profile: r.Profile, hostDMIPS: cmp.Or(r.HostDMIPS, m.HostDMIPS), overloaded: map[string]bool{}}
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
		return errors.Join(fmt.Errorf("%s: %w", file.Name(), err), out.Close())
	}
	marginal := p.cpuJ + p.netJ
	maps.Copy(summary, results.Row{
		"idle_j": results.Number(p.idleJ), "cpu_j": results.Number(p.cpuJ), "net_j": results.Number(p.netJ),
		"marginal_j": results.Number(marginal), "marginal_j_per_query": results.Number(marginal / summary.Number("queries")),
		"overloaded_peers": results.Number(float64(len(p.overloaded))),
		"priced_device":    text.Cell(r.Profile.Name), "priced_class": text.Cell(r.Class), "priced_host_dmips": results.Number(p.hostDMIPS),
	})
	return out.Close()
}

// A pricer changes rows of energy.csv and adds them up.
type pricer struct {
	profile           energy.Profile
	hostDMIPS         float64
	idleJ, cpuJ, netJ float64
	overloaded        map[string]bool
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
