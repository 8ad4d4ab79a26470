package emu

import (
	"fmt"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/command"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// crashGrace is how long a peer has to hand in its counters before it is killed.
const crashGrace = 200 * time.Millisecond

// A peer is what outlasts its processes.
type peer struct {
	// process is the latest, or nil before the first.
	process *process
	lives   int
	// A peer keeps its key, so that others notice at once when it has restarted.
	certificate, key []byte
	meter            meter
}

// launch starts a peer's next process, as soon as its last one is gone.
func (e *emulation) launch(index int) {
	p := &e.peers[index]
	if p.key == nil {
		var err error
		if p.certificate, p.key, err = e.authority.Issue(network.Addr(index)); err != nil {
			e.fail(err)
			return
		}
	}
	p.lives++
	config := control.Config{
		Addr: network.Addr(index), Seed: seed.Peer(e.Seed, index, p.lives), Epoch: e.epoch,
		Variant: e.Protocol.Name, Params: e.params,
		Authority: e.authority.Certificate(), Certificate: p.certificate, Key: p.key,
		Connections: e.Connections, SendTimeout: e.SendTimeout, OriginTimeout: e.Origin.Timeout,
	}
	if slices.Contains(e.Capture, index) {
		config.KeyLog = e.keyLog(index)
	}
	if e.Site != nil {
		config.Origin = fmt.Sprintf("http://%s/search", network.IP(e.OriginHost()))
	}
	p.process = e.startProcess(index, p.process)
	p.process.send(config)
}

// hear handles a process's message. Before the warm-up the phases lead each
// peer through its start; afterwards, one that joins is led from here.
func (e *emulation) hear(p *process, m node.Message) {
	if report, ok := m.(control.Report); ok {
		e.measurement.report(p, report)
		return
	}
	if q, ok := m.(command.Query); ok {
		e.measurement.reported(p, q)
		return
	}
	if p.stopping {
		return
	}
	next := func() {}
	switch m := m.(type) {
	case control.Listening:
		p.listened = true
		next = func() { e.locate(p.peer) }
	case control.Located:
		e.LocIDs[p.peer] = m.LocID
		next = func() { e.join(p.peer) }
	case control.Ready:
		next = func() { e.roster.Add(p.peer) }
	case control.Finished:
		if !e.loading[m.ID] {
			e.measurement.finished(p, m)
			return
		}
		delete(e.loading, m.ID)
		if m.Result.Outcome != node.OK {
			e.fail(fmt.Errorf("peer %d could not load its data into the overlay", p.peer))
		}
	}
	if e.replies++; e.measurement != nil {
		next()
	}
}

func (e *emulation) apply(event schedule.Event) {
	e.rec.Event(event)
	switch event.Kind {
	case schedule.Partition, schedule.Heal:
		var sides []int
		if event.Sides != nil {
			sides = make([]int, len(e.Spec.Hosts))
			copy(sides, event.Sides)
		}
		if err := e.lab.Partition(sides); err != nil {
			e.fail(err)
		}
	case schedule.Join:
		e.launch(event.Peer)
		e.measurement.watch(e.peers[event.Peer].process, e.Grid.WindowAt(event.At))
	default:
		p := e.peers[event.Peer].process
		p.stopping, p.lastWindow = true, e.Grid.WindowAt(event.At)
		for window := min(max(p.nextWindow, e.measurement.sampled), p.lastWindow); window <= p.lastWindow; window++ {
			e.measurement.expect(window, p)
		}
		e.roster.Remove(event.Peer)
		e.rec.PeerDown(event.Peer, event.At)
		// Either way the process is killed on its last report.
		if event.Kind == schedule.Crash {
			p.send(control.Collect{})
			time.AfterFunc(crashGrace, p.kill)
		} else {
			p.send(control.Leave{})
			time.AfterFunc(e.SendTimeout+2*time.Second, p.kill)
		}
	}
}
