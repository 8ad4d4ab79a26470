package record

import (
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
)

// The cost of traffic beyond the home; docs/energy.md has the sources.
const (
	coreJPerByte   = 8 * 30e-9
	originJPerByte = 8 * 4000e-9
)

// SentPrefix begins the name of each column of messages by type.
const SentPrefix = "messages_"

var commonColumns = []string{
	"queries", "success_rate", "hit_ratio", "hops_mean", "latency_p50_ms", "latency_p99_ms",
	"messages", "bytes", "handshakes", "load_gini", "idle_j", "marginal_j",
	"live_success_rate", "latency_mean_ms", "remote_latency_p50_ms", "border_bytes", "peers_up_mean",
	"cpu_s", "cpu_j", "net_j", "marginal_j_per_query", "core_j", "origin_j", "overloaded_peers",
}

func (r *Recorder) metricColumns() []string {
	columns := slices.Clone(commonColumns)
	add := func(name string) {
		if !slices.Contains(columns, name) {
			columns = append(columns, name)
		}
	}
	for _, metric := range r.setup.Protocol.Family.Metrics {
		add(metric.Name)
	}
	for _, name := range r.messageTypes() {
		add(SentPrefix + name)
	}
	return columns
}

func (r *Recorder) messageTypes() []string {
	names := []string{control.Probe}
	for kind := range r.setup.Protocol.Family.Messages {
		names = append(names, r.setup.Codec.Name(kind))
	}
	return names
}

func (r *Recorder) metrics(s *span) results.Row {
	var all tally
	var overloaded, upS float64
	for _, t := range s.peers {
		all.usage, all.sent, all.handshakes = all.usage.Plus(t.usage), all.sent+t.sent, all.handshakes+t.handshakes
		upS += t.up.Seconds() // as a Duration it would overflow in a long run
		if t.overloaded {
			overloaded++
		}
	}
	answered, fetched := float64(s.latency.Len()), s.sums[control.OriginBytes]
	values := map[string]float64{"load_gini": stats.Gini(s.loads())}
	if s.length > 0 {
		maps.Copy(values, r.setup.Scenario.Metrics(s))
	}
	maps.Copy(values, map[string]float64{
		"queries":           s.rows,
		"success_rate":      answered / s.rows,
		"live_success_rate": answered / (s.rows - s.down),
		"hit_ratio":         only(s.noCached == 0, s.hits/s.rows),
		"hops_mean":         s.hops / (answered - s.noHops),
		"latency_mean_ms":   s.latency.MeanMS(),
		"latency_p50_ms":    s.latency.QuantileMS(0.5),
		"latency_p99_ms":    s.latency.QuantileMS(0.99),

		"remote_latency_p50_ms": s.remote.QuantileMS(0.5),

		"messages":      r.seen(all.sent),
		"bytes":         float64(all.usage.TxBytes),
		"border_bytes":  only(r.setup.Placement.HasASes(), s.borderBytes),
		"handshakes":    r.seen(all.handshakes),
		"peers_up_mean": upS / s.length.Seconds(),

		"cpu_s":                all.usage.CPU.Seconds(),
		"idle_j":               s.idleJ,
		"cpu_j":                s.cpuJ,
		"net_j":                s.netJ,
		"marginal_j":           s.cpuJ + s.netJ,
		"marginal_j_per_query": (s.cpuJ + s.netJ) / s.rows,
		"core_j":               coreJPerByte * (float64(all.usage.TxBytes) + fetched),
		"origin_j":             only(r.setup.Site != nil, originJPerByte*fetched),
		"overloaded_peers":     overloaded,
	})
	for _, name := range r.messageTypes() {
		values[SentPrefix+name] = r.seen(s.sent[name])
	}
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

func (r *Recorder) writeLoad() error {
	rows := [][]string{{"peer", "load", "queries", "messages_sent", "messages_received", "handshakes_opened", "handshakes_accepted", "origin_requests", "tx_bytes", "rx_bytes", "cpu_s", "up_s"}}
	loads, fetches := r.whole.loads(), r.whole.ByPeer(control.OriginRequests)
	for peer, t := range r.whole.peers {
		rows = append(rows, append([]string{strconv.Itoa(peer)}, numbers(
			loads[peer], t.asked, r.seen(t.sent), r.seen(t.received), r.seen(t.handshakes), r.seen(t.accepted), r.seen(fetches[peer]),
			float64(t.usage.TxBytes), float64(t.usage.RxBytes), t.usage.CPU.Seconds(), t.up.Seconds())...))
	}
	return r.folder.WriteCSV(results.LoadFile, rows)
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
