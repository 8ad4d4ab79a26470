package record

import (
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
)

func (r *Recorder) metricColumns() []string {
	columns := slices.Concat(results.FirstMetrics, results.MoreMetrics)
	for _, metric := range r.setup.Protocol.Family.Metrics {
		columns = results.AppendNew(columns, metric.Name)
	}
	for _, name := range r.messageTypes() {
		columns = results.AppendNew(columns, results.SentPrefix+name)
	}
	return results.AppendNew(columns, results.BillMetrics...)
}

func (r *Recorder) messageTypes() []string {
	names := []string{control.Probe}
	for kind := range r.setup.Protocol.Family.Messages {
		names = append(names, r.setup.Codec.Name(kind))
	}
	return names
}

func (r *Recorder) metrics(s *span) results.Row {
	var all peerTotals
	var overloaded, upS float64
	for _, t := range s.peers {
		all.usage, all.sent, all.handshakes = all.usage.Plus(t.usage), all.sent+t.sent, all.handshakes+t.handshakes
		upS += t.up.Seconds() // as a Duration it would overflow in a long run
		if t.overloaded {
			overloaded++
		}
	}
	answered, fetched := float64(s.latency.Len()), s.sums[control.OriginBytes]
	if s.whole && r.Done() {
		r.checkTotals(float64(all.usage.TxBytes), float64(all.usage.RxBytes), fetched)
		r.checkOverlay(r.overlays)
	}
	values := map[string]float64{results.LoadGini: stats.Gini(r.measured(s, s.loads()))}
	if s.length > 0 && !s.class {
		maps.Copy(values, r.familyMetrics(s))
	}
	maps.Copy(values, map[string]float64{
		results.Queries:         s.rows,
		results.SuccessRate:     answered / s.rows,
		results.LiveSuccessRate: answered / (s.rows - s.down),
		results.HitRatio:        only(s.noCached == 0, s.hits/s.rows),
		results.HopsMean:        s.hops / (answered - s.noHops),
		results.LatencyMeanMS:   s.latency.MeanMS(),
		results.LatencyP50MS:    s.latency.QuantileMS(0.5),
		results.LatencyP99MS:    s.latency.QuantileMS(0.99),

		results.RemoteLatencyP50MS: s.remote.QuantileMS(0.5),

		results.Messages:    r.seen(all.sent),
		results.Bytes:       float64(all.usage.TxBytes),
		results.BorderBytes: only(r.setup.Placement.HasASes() && !s.class, s.borderBytes),
		results.Handshakes:  r.seen(all.handshakes),
		results.PeersUpMean: upS / s.length.Seconds(),

		results.CPUS:            all.usage.CPU.Seconds(),
		results.OverloadedPeers: overloaded,
	})
	maps.Copy(values, r.energyMetrics(s))
	for _, name := range r.messageTypes() {
		values[results.SentPrefix+name] = r.seen(s.sent[name])
	}
	r.addFetchMetrics(values, s)
	row := results.Row{}
	for name, value := range values {
		row[name] = results.Number(value)
	}
	return row
}

func only(applies bool, value float64) float64 {
	if applies {
		return value
	}
	return math.NaN()
}

func (r *Recorder) writeTables(tables []node.Table) error {
	for _, table := range tables {
		name := table.Name + ".csv"
		if filepath.Base(name) != name || slices.Contains(results.Names(), name) {
			return fmt.Errorf("the family's table cannot be saved as %s: the name is taken or is a path", name)
		}
		rows := [][]string{table.Columns}
		for _, row := range table.Rows {
			rows = append(rows, numbers(row...))
		}
		if err := r.folder.WriteCSV(name, rows); err != nil {
			return err
		}
	}
	return nil
}

func numbers(values ...float64) []string {
	cells := make([]string, len(values))
	for i, value := range values {
		cells[i] = results.Number(value)
	}
	return cells
}
