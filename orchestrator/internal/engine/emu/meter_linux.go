package emu

import (
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/lab"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/command"
)

// A meter follows one peer's use across its lives. The sampler reads it while
// the peer's supervisor switches it.
type meter struct {
	clock func() time.Duration
	mu    sync.Mutex
	// pid is zero while the peer is down.
	pid        int
	sampler    *energy.Sampler
	linkHeader uint64
	// cpuSocket, for a command, gives the CPU time in place of the pid's clock.
	cpuSocket *os.File
	// sleepCost, unless nil, is CPU time to leave out; see control.SleepCosts.
	sleepCost *atomic.Int64
	// last is the sample taken at sampled.
	last          energy.Usage
	sampled, read time.Duration
	pending       record.Reading
	// paused leaves out what a suspended peer's process uses.
	paused bool
}

// shareSleepCosts gives the meters of slowed peers their counters.
func (e *emulation) shareSleepCosts() (err error) {
	if !e.Setup.DeviceSpeed() {
		return nil
	}
	if e.sleepCosts, err = control.NewSleepCosts(len(e.peers)); err != nil {
		return err
	}
	for i := range e.peers {
		e.peers[i].meter.sleepCost = &e.sleepCosts.ByPeer[i]
	}
	return nil
}

// switchOn charges a new process all its CPU time, but not the packets that
// reached its host while it was down.
func (m *meter) switchOn(pid, linkHeader int, cpuSocket *os.File) (err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.sampler, err = energy.NewSampler(pid, lab.Device); err != nil {
		return err
	}
	m.pid, m.linkHeader, m.cpuSocket, m.sampled = pid, uint64(linkHeader), cpuSocket, m.clock()
	m.paused = false
	m.last, _ = m.sampler.Sample() // if it has died already, its supervisor says so
	if m.last.CPU = 0; m.sleepCost != nil {
		m.sleepCost.Store(0)
	}
	return nil
}

// switchOff takes a last sample, if it is wanted, while the process is still there.
func (m *meter) switchOff(sample bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.pid == 0 {
		return
	}
	if sample {
		_ = m.sample(m.clock()) // as above
	}
	_ = m.sampler.Close() // it was only read
	m.pid = 0
}

func (m *meter) sample(now time.Duration) error {
	if m.pid == 0 {
		return nil
	}
	total, err := m.sampler.Sample()
	if err == nil && m.cpuSocket != nil {
		total.CPU, err = command.ReadCPU(m.cpuSocket)
	}
	if err != nil {
		return err
	}
	if m.sleepCost != nil {
		// The last sample may have fallen in a sleep, whose cost was not yet known.
		total.CPU = max(total.CPU-time.Duration(m.sleepCost.Load()), m.last.CPU)
	}
	u := total.Since(m.last)
	// The kernel counts a packet and its bytes in two steps, so one may be ahead.
	u.TxBytes -= min(u.TxPackets*m.linkHeader, u.TxBytes)
	u.RxBytes -= min(u.RxPackets*m.linkHeader, u.RxBytes)
	if !m.paused {
		m.pending.Usage = m.pending.Plus(u)
		m.pending.Up += now - m.sampled
	}
	m.last, m.sampled = total, now
	return nil
}

// take gives the use since the last call.
func (m *meter) take() (record.Reading, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := m.clock()
	err := m.sample(now)
	reading := m.pending
	reading.Interval = now - m.read
	m.pending, m.read = record.Reading{}, now
	return reading, err
}

// process is the pid being measured, or zero.
func (m *meter) process() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.pid
}
