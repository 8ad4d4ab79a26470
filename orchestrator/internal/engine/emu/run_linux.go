package emu

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/peerbed/peerbed/internal/authority"
	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/dilation"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/orchestrator/internal/engine"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/lab"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/capture"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// An emulation is the [engine.Engine] of one run.
type emulation struct {
	engine.Run
	script *engine.Script
	// ctx ends with the run. Its cause is why the run failed.
	ctx    context.Context
	cancel context.CancelCauseFunc
	live   *Live
	member *Member
	folder results.Folder

	lab       *lab.Lab
	authority *authority.Authority
	codec     *wire.Codec
	params    []byte
	// epoch and dilation define the lab's time; see clock_linux.go.
	epoch    time.Duration
	dilation dilation.Factor
	// warnings are those of the peers, each once.
	warnings []string
	// services are the landmarks, the probers and the origin.
	services    []io.Closer
	originConns originConns
	// sleepCosts is nil unless peers run at their devices' speed.
	sleepCosts *control.SleepCosts
	taps       []*capture.Tap

	peers []peer
	// calls carries work to the goroutine that owns the run.
	calls chan func()
	// launches bounds the processes that are starting at once.
	launches chan struct{}
	workers  sync.WaitGroup

	// preparing is set while the first peers start or find their locId.
	preparing *engine.Stage
	// measurement is nil until the warm-up.
	measurement *measurement
}

func run(parent context.Context, name string, folder results.Folder, live *Live, member *Member, r engine.Run) (out record.Outcome, err error) {
	e := &emulation{
		Run: r, live: live, member: member, folder: folder, epoch: control.Clock(), dilation: r.Setup.TimeFactor(),
		peers: make([]peer, r.Setup.Runners()), calls: make(chan func(), 1024), launches: make(chan struct{}, 4*runtime.NumCPU()),
	}
	for i := range e.peers {
		e.peers[i].meter.clock = e.clock
	}
	e.script = r.Script(e)
	e.ctx, e.cancel = context.WithCancelCause(parent)
	defer func() {
		if err != nil {
			e.Progress.Abandon()
		}
		if parent.Err() != nil && err != nil {
			err = parent.Err()
		}
		began := time.Now()
		e.Progress.Phase("stopping", 0)
		err = cmp.Or(err, e.stop())
		e.Progress.Done()
		out.Teardown, out.Notes = time.Since(began), slices.Concat(out.Notes, e.warnings, e.captureLosses())
	}()

	began := time.Now()
	if err := e.build(name); err != nil {
		return out, err
	}
	if out.Sysctls, out.Notes, err = e.sysctls(); err != nil {
		return out, err
	}
	if err := e.prepareFiles(); err != nil {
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

func (e *emulation) build(name string) (err error) {
	e.Progress.Phase(fmt.Sprintf("building %d namespaces", len(e.Setup.Spec.Hosts)), len(e.Setup.Spec.Hosts))
	if e.authority, err = authority.New(); err != nil {
		return err
	}
	if e.codec, err = control.NewCodec(wire.Types(e.Setup.Protocol.Family)); err != nil {
		return err
	}
	if e.params, err = json.Marshal(e.Setup.Protocol.Keys()); err != nil {
		return err
	}
	if err := e.folder.Sub(results.LogsDir).Make(); err != nil {
		return err
	}
	if e.lab, err = lab.Build(e.ctx, name, e.dilation.Network(e.Setup.Spec), e.Setup.Seed, e.Progress.Step); err != nil {
		return err
	}
	starters := slices.Sorted(slices.Values(e.Setup.Timeline.Starters))
	for peer := range e.Setup.Peers {
		if _, starts := slices.BinarySearch(starters, peer); starts {
			continue
		}
		if err := e.lab.SwitchOff(peer); err != nil {
			return err
		}
	}
	e.workers.Go(func() {
		select {
		case err := <-e.lab.Failed():
			e.Fail(err)
		case <-e.ctx.Done():
		}
	})
	for _, start := range []func() error{e.serveLandmarks, e.dilateTCP, e.shareSleepCosts, e.serveOrigin, e.startCaptures} {
		if err := start(); err != nil {
			return err
		}
	}
	return nil
}

// sysctls gives the kernel's settings in the lab, and a warning if the run has TCP
// that follows the machine's own.
func (e *emulation) sysctls() (values map[string]string, warnings []string, err error) {
	values, unpinned, err := e.lab.Sysctls()
	if len(unpinned) > 0 && (e.Setup.Site != nil || e.Setup.Protocol.Command != nil || e.live != nil) {
		warnings = append(warnings, fmt.Sprintf("warning: the lab could not set %s, so TCP's timing depends on this machine; "+
			"give a container a writable /proc/sys, as --privileged does", strings.Join(unpinned, ", ")))
	}
	return values, warnings, err
}

func (e *emulation) writeHosts() error {
	return e.Recorder.Hosts(func(i int) int {
		if p := e.peers[i].process; p != nil {
			return p.pid
		}
		return 0
	})
}

// stop ends every process and removes the lab.
func (e *emulation) stop() (err error) {
	e.Fail(context.Canceled)
	for _, service := range e.services {
		service.Close()
	}
	e.workers.Wait()
	for _, tap := range e.taps {
		err = cmp.Or(err, tap.Close())
	}
	if e.sleepCosts != nil {
		err = cmp.Or(err, e.sleepCosts.Close())
	}
	if e.lab != nil {
		err = cmp.Or(err, e.lab.Close())
	}
	e.tidyHomes()
	_ = os.Remove(e.folder.Path(results.LogsDir)) // unless a peer had something to say
	return err
}

func (e *emulation) Fail(cause error) { e.cancel(cause) }

// post has the run's goroutine call f, unless the run is over.
func (e *emulation) post(f func()) {
	select {
	case e.calls <- f:
	case <-e.ctx.Done():
	}
}
