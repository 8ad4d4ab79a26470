package emu

import (
	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
)

// Suspend leaves the peer's process running, so that it keeps its memory and
// reports its windows. Once it has hung up, its link and its meter are switched off.
func (e *emulation) Suspend(peer int) {
	p := e.peers[peer].process
	p.asleep = true
	p.unconfirmed++
	p.send(control.Suspend{})
}

// suspended hears that a process has hung up. It may have been woken since.
func (e *emulation) suspended(p *process) {
	if p.unconfirmed--; p.unconfirmed > 0 || !p.asleep {
		return
	}
	e.peers[p.peer].meter.pause(true)
	if err := e.lab.SwitchOff(p.peer); err != nil {
		e.Fail(err)
	}
}

func (e *emulation) Resume(peer int, bootstrap []node.Addr) {
	p := e.peers[peer].process
	p.asleep = false
	if err := e.lab.SwitchOn(peer); err != nil {
		e.Fail(err)
	}
	e.peers[peer].meter.pause(false)
	p.send(control.Resume{Bootstrap: bootstrap})
}

// pause stops or starts the counting of a running process's time and use.
func (m *meter) pause(paused bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	_ = m.sample(m.clock()) // if it has died, its supervisor says so
	m.paused = paused
}
