package emu

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/shirou/gopsutil/v3/common"
	"github.com/shirou/gopsutil/v3/cpu"
	"github.com/shirou/gopsutil/v3/net"
	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/orchestrator/internal/lab"
	"github.com/peerbed/peerbed/orchestrator/internal/results/fidelity"
)

// An observation is the engine's and the host's counters at one time.
type observation struct {
	at     time.Time
	engine lab.Stats
	// counted is when the engine's counts were read, from the start of measurement.
	counted time.Duration
	// idle and steal are seconds, over the cpus that this process may use.
	idle, steal float64
	cpus        int
	// own is the CPU time of the orchestrator.
	own time.Duration
	// overruns holds, by peer, the datagrams that its socket had no room for.
	overruns []int64
}

// observeInto takes an observation and hands it to the run's goroutine.
func (m *measurement) observeInto(use func(*observation)) (err error) {
	o := &observation{at: time.Now(), overruns: make([]int64, len(m.peers))}
	times, err := cpu.Times(true)
	if err != nil {
		return fmt.Errorf("reading the host's CPU use: %w", err)
	}
	o.own = control.CPUClock()
	var allowed unix.CPUSet
	_ = unix.SchedGetaffinity(0, &allowed) // without it, all count
	for _, t := range ownCPUs(times, &allowed) {
		o.cpus, o.idle, o.steal = o.cpus+1, o.idle+t.Idle+t.Iowait, o.steal+t.Steal
	}
	if o.engine, err = m.lab.Stats(); err != nil {
		return err
	}
	o.counted = m.now()
	// This is slow enough to be done only at the two ends, where those are known.
	if now := m.now(); m.live != nil || m.Setup.AwaitsDone() || now < m.Setup.Grid.WindowEnd(0) || now >= m.Setup.Duration {
		for i := range m.peers {
			o.overruns[i] = overruns(m.peers[i].meter.process())
		}
	}
	m.post(func() { use(o) })
	return nil
}

// capacitySince is the CPU seconds that the host had since an earlier observation.
func (o *observation) capacitySince(earlier *observation) float64 {
	return o.at.Sub(earlier.at).Seconds() * float64(o.cpus)
}

// busySince is the share of those that it used.
func (o *observation) busySince(earlier *observation) float64 {
	return min(max(1-(o.idle-earlier.idle+o.steal-earlier.steal)/o.capacitySince(earlier), 0), 1)
}

// overruns is zero for a peer that is down.
func overruns(pid int) int64 {
	ctx := context.WithValue(context.Background(), common.EnvKey, common.EnvMap{common.HostProcEnvKey: fmt.Sprint("/proc/", pid)})
	counters, err := net.ProtoCountersWithContext(ctx, []string{"udp"})
	if err != nil || len(counters) == 0 {
		return 0
	}
	return counters[0].Stats["RcvbufErrors"]
}

// verdict judges the whole windows that were measured.
func (m *measurement) verdict() fidelity.Verdict {
	first, last := m.first, m.last
	if first == last {
		return fidelity.Verdict{}
	}
	capacity := last.capacitySince(first)
	drops := float64(last.engine.Unintended - first.engine.Unintended)
	for i := range last.overruns {
		drops += float64(max(last.overruns[i]-first.overruns[i], 0))
	}
	s := fidelity.Signals{
		RTTMedianMS: m.probes.errors.QuantileMS(0.5), RTTTailMS: m.probes.errors.QuantileMS(0.95),
		LostProbes: float64(m.probes.lost) / float64(m.probes.lost+m.probes.errors.Len()),
		LatenessMS: math.NaN(), StartMS: m.starts.QuantileMS(0.95), StartTailMS: m.starts.QuantileMS(0.99),
		Drops:  drops / max(float64(last.engine.Forwarded-first.engine.Forwarded), drops, 1),
		Steal:  (last.steal - first.steal) / capacity,
		Silent: float64(m.silent),
		Own:    (m.member.allCPU() + last.own - first.own).Seconds() / capacity,
		Served: float64(m.starts.Len()) / max(float64(m.asked), 1),
		Rate:   m.Setup.Workload.Rate,
	}
	_, s.Labs = m.member.Measured()
	if m.Setup.Protocol.Command == nil {
		s.Dilation = float64(m.dilation)
	}
	s.Busy, s.Peak = last.busySince(first), m.peakBusy
	if lateness := last.engine.Lateness.Sub(first.engine.Lateness); lateness.Count() > 0 {
		s.LatenessMS = m.dilation.Lab(lateness.Quantile(0.99)).Seconds() * 1e3
		m.stalled(theNetwork, m.dilation.Lab(lateness.Quantile(1)), m.now())
	}
	s.StallMS, s.Stalled = m.longestStall.length.Seconds()*1e3, m.longestStall.who
	return fidelity.Judge(s)
}
