package emu

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"
	"time"

	"github.com/peerbed/peerbed/internal/authority"
	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/lab"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/capture"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// An emulation is one run.
type emulation struct {
	*setup.Setup
	// ctx ends with the run. Its cause is why the run failed.
	ctx      context.Context
	fail     context.CancelCauseFunc
	live     *Live
	folder   results.Folder
	rec      *record.Recorder
	progress *progress.Printer

	lab       *lab.Lab
	authority *authority.Authority
	codec     *wire.Codec
	params    []byte
	epoch     time.Duration
	// services are the landmarks, the probers and the origin.
	services []io.Closer
	taps     []*capture.Tap

	peers []peer
	// notes carries work to the goroutine that owns the run.
	notes chan func()
	// launches bounds the processes that are starting at once.
	launches chan struct{}
	workers  sync.WaitGroup

	roster *schedule.Roster
	// replies counts the peers that have done what the current phase asks.
	replies int
	loading map[node.QueryID]bool
	// measurement is nil until the warm-up.
	measurement *measurement
}

func run(parent context.Context, engine string, folder results.Folder, live *Live, s *setup.Setup, rec *record.Recorder, p *progress.Printer) (out record.Outcome, err error) {
	e := &emulation{
		Setup: s, live: live, folder: folder, rec: rec, progress: p, epoch: control.Clock(),
		peers: make([]peer, s.Peers), notes: make(chan func(), 1024), launches: make(chan struct{}, 4*runtime.NumCPU()),
		roster: schedule.NewRoster(s.Peers, seed.Rand(s.Seed, "bootstrap")), loading: map[node.QueryID]bool{},
	}
	e.ctx, e.fail = context.WithCancelCause(parent)
	defer func() {
		if err != nil {
			p.Abandon()
		}
		if parent.Err() != nil && err != nil {
			err = parent.Err()
		}
		began := time.Now()
		p.Phase("stopping", 0)
		err = cmp.Or(err, e.stop())
		p.Done()
		out.Teardown, out.Notes = time.Since(began), e.captureLosses()
	}()

	began := time.Now()
	if err := e.build(engine); err != nil {
		return out, err
	}
	if err := e.launchAll(); err != nil {
		return out, err
	}
	out.Setup = time.Since(began)
	for _, phase := range []func() error{e.locateAll, e.writeHosts, e.joinAll, e.loadAll, e.goLive} {
		if err := phase(); err != nil {
			return out, err
		}
	}
	out.Join = time.Since(began) - out.Setup
	out.Verdict, err = e.measure()
	return out, err
}

func (e *emulation) build(engine string) (err error) {
	e.progress.Phase(fmt.Sprintf("building %d namespaces", len(e.Spec.Hosts)), len(e.Spec.Hosts))
	if e.authority, err = authority.New(); err != nil {
		return err
	}
	if e.codec, err = control.NewCodec(wire.Types(e.Protocol.Family)); err != nil {
		return err
	}
	if e.params, err = json.Marshal(e.Protocol.Params); err != nil {
		return err
	}
	if err := e.folder.Sub(results.LogsDir).Make(); err != nil {
		return err
	}
	if e.lab, err = lab.Build(e.ctx, engine, e.Spec, e.Seed, e.progress.Step); err != nil {
		return err
	}
	e.workers.Go(func() {
		select {
		case err := <-e.lab.Failed():
			e.fail(err)
		case <-e.ctx.Done():
		}
	})
	return cmp.Or(e.serveLandmarks(), e.serveOrigin(), e.startCaptures())
}

func (e *emulation) writeHosts() error {
	return e.rec.Hosts(func(i int) int {
		if p := e.peers[i].process; p != nil {
			return p.pid
		}
		return 0
	})
}

// stop ends every process and removes the lab.
func (e *emulation) stop() (err error) {
	e.fail(context.Canceled)
	for _, service := range e.services {
		service.Close()
	}
	e.workers.Wait()
	for _, tap := range e.taps {
		err = cmp.Or(err, tap.Close())
	}
	if e.lab != nil {
		err = cmp.Or(err, e.lab.Close())
	}
	_ = os.Remove(e.folder.Path(results.LogsDir)) // unless a peer had something to say
	return err
}

// post has the run's goroutine call f, unless the run is over.
func (e *emulation) post(f func()) {
	select {
	case e.notes <- f:
	case <-e.ctx.Done():
	}
}

// now is the time from the start of measurement, once that is fixed.
func (e *emulation) now() time.Duration { return control.Clock() - e.epoch - e.Zero }
