package report

import (
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// BenchmarkTenMillionRows has that many rows in latency.csv, with a million
// different queries, and as many in energy.csv. The run is unfinished, which is
// the worst case: only then is energy.csv read as well.
func BenchmarkTenMillionRows(b *testing.B) {
	const rows = 10_000_000
	folder, large := results.Folder(b.TempDir()), results.Folder(b.TempDir())
	writeRun(b, folder, results.Interrupted, "old", 1, 0)
	latency, err := large.CSV(results.LatencyFile, strings.Fields("time_s peer query outcome source cached hops latency_ms")...)
	must(b, err)
	energy, err := large.CSV(results.EnergyFile,
		strings.Fields("time_s peer interval_s cpu_s tx_bytes rx_bytes tx_packets rx_packets utilization idle_j cpu_j net_j power_w up_s")...)
	must(b, err)
	random := rand.New(rand.NewPCG(1, 2))
	for i := range rows {
		at, peer := results.Seconds(time.Duration(i)*time.Millisecond), strconv.Itoa(i%1000)
		latency.Row(at, peer, "title number "+strconv.Itoa(random.IntN(1e6)), "ok", "peer", "0", "3", results.Millis(time.Duration(random.ExpFloat64()*2e8)))
		energy.Row(at, peer, "1.000000", "0.001775574", "869", "912", "9", "10", "0.004529812345", "1.52", "0.01377037657", "6.675815041e-05", "1.533837135", "1.000000")
	}
	must(b, latency.Close())
	must(b, energy.Close())
	for _, name := range []string{results.LatencyFile, results.EnergyFile} {
		must(b, os.Rename(large.Path(name), folder.Path(name)))
	}
	for b.Loop() {
		must(b, Write(b.Context(), folder, ""))
	}
	says(b, folder, "was interrupted 10,000,000", "15,200,000")
	// Sys never falls, so it bounds the peak of everything that Go allocates.
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.Sys)/1e6, "peak-MB")
}
