package endtoend

import (
	"path/filepath"
	"slices"
	"testing"
)

// nearby has short delays, so that computing is much of a query's latency.
var nearby = []string{"protocol.name=dht", "topology.model=plane", "topology.delay_scale=0", "access.delay=1ms", "origin.delay=1ms", "origin.size=1kB"}

// On a host said to be 200 times as fast as the device, a fetch from the origin
// takes 4 ms on the network, and over 10 ms for even 50 µs of CPU time.
func TestSlowDevicesAreNeverEarly(t *testing.T) {
	t.Parallel()
	needLab(t)
	args := slices.Concat(nearby, []string{"peers=3", "warmup=0s", "duration=2s", "workload.rate=3", "host_dmips=493800", "peer_speed=device", "dilation=2",
		"send_timeout=30s", "workload.timeout=30s", "origin.timeout=30s"})
	j := run(t, args...).exits(0)
	j.checkBooks()
	fetched := j.table("latency.csv").with("source", "origin")
	if quickest := fetched.least(latencyMS); len(fetched) == 0 || quickest < 14 {
		t.Errorf("the quickest of %d fetches took %v ms", len(fetched), quickest)
	}
}

func TestEachClassHasItsSpeedOnSim(t *testing.T) {
	t.Parallel()
	mean := func(args ...string) float64 {
		return run(t, slices.Concat(small(sim), nearby, args)...).exits(0).table("summary.csv")[0].number("latency_mean_ms")
	}
	means := []float64{mean(), mean("peer_speed=device"), mean("peer_speed=device", "classes=[{share: 50%, device: powerpi-2014}]")}
	box := write(t, "box.yaml", "{idle_w: 1, cpu_range_w: 1, net_nj_per_bit: 1, cores: 1, dmips: 25195, us_per_second: 0, us_per_message: 10000, us_per_byte: 0, us_per_handshake: 0}")
	if calibrated := mean("peer_speed=device", "device="+box); calibrated < means[0]+10 {
		t.Errorf("on a calibrated device whose messages take 10 ms, the mean latency is %v, and %v on the host", calibrated, means[0])
	}
	if means[1] < means[0]+1 || means[2] < means[1]+1 {
		t.Errorf("mean latencies on the host, on devices, and with half of them slower: %v", means)
	}
}

func TestPeerSpeedSaysWhereItCannotWork(t *testing.T) {
	t.Parallel()
	run(t, "peer_speed=device", "protocol.name=command", "protocol.command=[true]").exits(2, "a command's packets leave by its own sockets")
	needLab(t)
	run(t, "peers=2", "warmup=0s", "duration=100ms", "peer_speed=device", "host_dmips=1000").exits(0, "2.47 times as fast as this host", "set dilation to 3 or more")
}

// The simulator's costs are fitted to the runs without the key, which share the
// host's noise with those that have it.
func BenchmarkPeerSpeed(b *testing.B) {
	needLab(b)
	loads := []struct{ name, rate, connections string }{{"messages", "workload.rate=60", "connections=128"}, {"handshakes", "workload.rate=15", "connections=2"}}
	args := func(load int, more ...string) []string {
		return slices.Concat(nearby, []string{"peers=16", "warmup=5s", "duration=60s", "host_dmips=25195", loads[load].rate, loads[load].connections}, more)
	}
	figure := func(j *job, column string) float64 { return j.exits(0).table("summary.csv")[0].number(column) }
	for b.Loop() {
		var hosts, devices []*job
		for i := range loads {
			hosts, devices = append(hosts, run(b, args(i)...).start()), append(devices, run(b, args(i, "peer_speed=device")...).start())
		}
		costs := filepath.Join(b.TempDir(), "cpu.yaml")
		command(b, "fit", hosts[0].exits(0).dir, hosts[1].exits(0).dir, "-o", costs).exits(0)
		for i, load := range loads {
			added := func(host, device *job) float64 {
				return figure(device, "latency_mean_ms") - figure(host, "latency_mean_ms")
			}
			b.ReportMetric(added(hosts[i], devices[i]), load.name+"-sockets-ms")
			b.ReportMetric(added(run(b, args(i, sim)...), run(b, args(i, sim, "peer_speed=device", "cpu_model="+costs)...)), load.name+"-sim-ms")
			b.ReportMetric(figure(devices[i], "cpu_s")/figure(hosts[i], "cpu_s"), load.name+"-cpu-ratio")
			b.Logf("%s: fidelity %s and %s", load.name, hosts[i].manifest().Fidelity, devices[i].manifest().Fidelity)
		}
	}
}
