package emu

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/node"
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
		if p.certificate, p.key, err = e.authority.Issue(e.Setup.Spec.Addresses.Addr(index)); err != nil {
			e.Fail(err)
			return
		}
	}
	p.lives++
	config := control.Config{
		Peer: index, Addr: e.Setup.Spec.Addresses.Addr(index), Seed: seed.Peer(e.Setup.Seed, index, p.lives), Epoch: e.epoch, Dilation: e.dilation, Slowdown: e.Setup.Slowdown(index),
		Variant: e.Setup.Protocol.Name, Params: e.params,
		Authority: e.authority.Certificate(), Certificate: p.certificate, Key: p.key,
		Connections: e.Setup.Connections, SendTimeout: e.Setup.SendTimeout, OriginTimeout: e.Setup.Origin.Timeout,
	}
	config.Journal, config.Addresses = e.Setup.Journal, e.Setup.Spec.Addresses.String()
	if index >= e.Setup.Peers {
		config.Connections = max(config.Connections, 2*e.Setup.Peers) // the server keeps them all
	}
	if e.Setup.Fetches() {
		config.CachePolicy = e.Setup.Cache.Policy
	}
	if e.Setup.Protocol.Command != nil {
		config.Params, _ = json.Marshal(e.Setup.Kinds[e.Setup.KindOf[index]].Program) // all plain data
	}
	if slices.Contains(e.Setup.Capture, index) {
		config.KeyLog = e.keyLog(index)
	}
	if e.Setup.Site != nil {
		config.Origin = fmt.Sprintf("http://%s/search", e.Setup.Spec.Addresses.IP(e.Setup.OriginHost()))
	}
	p.process = e.startProcess(index, p.process)
	p.process.send(config)
}

// Start finds one of the first peers prepared, and launches one that joins later.
func (e *emulation) Start(peer int) {
	if e.measurement == nil {
		e.join(peer)
		return
	}
	e.launch(peer)
	e.measurement.watch(e.peers[peer].process, e.Setup.Grid.WindowAt(e.measurement.due))
}

func (e *emulation) locate(peer int) {
	var locate control.Locate
	for i := range e.Setup.Topology.Landmarks {
		locate.Landmarks = append(locate.Landmarks, e.Setup.Spec.Addresses.Addr(e.Setup.Landmark(i)))
	}
	e.peers[peer].process.send(locate)
}

func (e *emulation) join(peer int) {
	bootstrap, content := e.script.Admit(peer, e.World.LocIDs[peer])
	e.peers[peer].process.send(control.Start{Bootstrap: bootstrap, Content: content})
}

func (e *emulation) Ask(peer int, q node.Query) {
	e.peers[peer].process.send(control.Ask{Query: q, Sent: control.Clock()})
	if m := e.measurement; m != nil && m.due >= 0 {
		m.asked++
		if at, inFlight := e.Recorder.Scheduled(q.ID); inFlight && at < m.due {
			m.released[q.ID] = m.due
		}
	}
}

// hear handles a process's message. Of one that is being stopped, only the counts still matter.
func (e *emulation) hear(p *process, m node.Message) {
	switch m := m.(type) {
	case control.Report:
		e.measurement.report(p, m)
	case control.Reported:
		e.Recorder.Reported(p.peer, m)
	case control.Begun:
		e.Recorder.Begun(p.peer, m)
	case control.Journal:
		for _, entry := range m.Entries {
			e.Recorder.Journal.Add(entry, nil)
		}
	case control.Warning:
		if warning := "warning: " + m.Text; !slices.Contains(e.warnings, warning) {
			e.Progress.Say("%s", warning)
			e.warnings = append(e.warnings, warning)
		}
	}
	if p.stopping {
		return
	}
	switch m := m.(type) {
	case control.Listening:
		p.listened = true
		e.prepared(p.peer, e.locate)
	case control.Located:
		e.World.LocIDs[p.peer] = m.LocID
		e.prepared(p.peer, e.join)
	case control.Stalled:
		e.measurement.peerStalled(p.peer, m.Length)
	case control.Suspended:
		e.suspended(p)
	case control.Ready:
		e.script.Ready(p.peer)
	case control.Finished:
		e.measurement.finished(m)
		e.script.Finished(p.peer, m.ID, m.Result)
	case control.Done:
		e.script.Done(p.peer)
	case control.Extended:
		e.Recorder.Extend(p.peer, m.ID)
	}
}

func (e *emulation) Partition(peerSides []int) {
	var sides []int
	if peerSides != nil {
		sides = make([]int, len(e.Setup.Spec.Hosts))
		copy(sides, peerSides)
	}
	if err := e.lab.Partition(sides); err != nil {
		e.Fail(err)
	}
}

func (e *emulation) SetLink(peer int, link network.Link) {
	if err := e.lab.SetLink(peer, e.dilation.Link(link)); err != nil {
		e.Fail(err)
	}
}

func (e *emulation) Stop(event schedule.Event) {
	p := e.peers[event.Peer].process
	p.stopping, p.lastWindow = true, e.Setup.Grid.WindowAt(event.At)
	for window := min(max(p.nextWindow, e.measurement.sampled), p.lastWindow); window <= p.lastWindow; window++ {
		e.measurement.expect(window, p)
	}
	// Either way the process is killed on its last report.
	if event.Kind == schedule.Crash {
		// Nothing leaves from now on, though the process still has to hand in its counters.
		if err := e.lab.CutPower(event.Peer); err != nil {
			e.Fail(err)
		}
		p.send(control.Collect{})
		e.after(crashGrace, p.kill)
	} else {
		p.send(control.Leave{})
		e.after(e.Setup.SendTimeout+2*time.Second, p.kill)
	}
}
