package emu

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A process is one life of a peer.
type process struct {
	peer int
	// pid is set before the process's first message.
	pid int
	// kill may be called at any time, from anywhere. gone closes after the exit.
	kill func()
	gone chan struct{}

	// These belong to the run's goroutine. stopping says that an event has
	// taken the peer down, in lastWindow. nextWindow is the first that it has not
	// reported, and forgotten says that no more reports are awaited.
	listened, stopping, forgotten bool
	nextWindow, lastWindow        int
	// asleep says that it was last told to suspend, and unconfirmed counts such orders that it has not answered.
	asleep      bool
	unconfirmed int

	mu     sync.Mutex
	outbox []node.Message
	posted chan struct{}
}

// send never blocks, so that a peer that has fallen behind delays no other.
func (p *process) send(m node.Message) {
	p.mu.Lock()
	p.outbox = append(p.outbox, m)
	p.mu.Unlock()
	select {
	case p.posted <- struct{}{}:
	default:
	}
}

func (e *emulation) startProcess(peer int, previous *process) *process {
	ctx, kill := context.WithCancel(e.ctx)
	p := &process{peer: peer, kill: kill, gone: make(chan struct{}), posted: make(chan struct{}, 1)}
	e.workers.Go(func() {
		defer close(p.gone)
		defer kill()
		if previous != nil {
			<-previous.gone
		}
		if err := e.supervise(ctx, p); err != nil {
			e.Fail(fmt.Errorf("peer %d: %w", peer, err))
		}
		e.post(func() {
			if p.stopping {
				e.Recorder.ProgramStopped(peer)
			}
			e.measurement.forget(p)
		})
	})
	return p
}

// supervise runs a process until it is killed. Any other end is an error.
func (e *emulation) supervise(ctx context.Context, p *process) error {
	select {
	case e.launches <- struct{}{}:
	case <-ctx.Done():
		return nil
	}
	launched := sync.OnceFunc(func() { <-e.launches })
	defer launched()

	log := &peerLog{folder: e.folder.Sub(results.LogsDir), name: fmt.Sprintf("peer%d.log", p.peer)}
	defer log.removeIfEmpty()
	if err := e.lab.SwitchOn(p.peer); err != nil {
		return err
	}
	defer func() {
		if err := e.lab.SwitchOff(p.peer); err != nil {
			e.Fail(err)
		}
		e.originConns.drop(e.Setup.Spec.Addresses.IP(p.peer))
	}()
	cmd, socket, cpuSocket, err := e.spawn(p.peer, log)
	if err != nil {
		return err
	}
	defer socket.Close()
	defer cpuSocket.Close()
	p.pid = cmd.Process.Pid
	meter := &e.peers[p.peer].meter
	unmetered := meter.switchOn(p.pid, e.lab.LinkHeader(), cpuSocket)
	end := sync.OnceFunc(func() {
		meter.switchOff(e.ctx.Err() == nil)
		_ = cmd.Process.Kill() // it may be dead already
	})
	context.AfterFunc(ctx, end)

	conn := control.NewConn(socket, e.codec)
	go e.writeAll(ctx, p, conn)
	cause := e.readAll(p, conn, func() {
		launched()
		// A meter fails to start if the process died at once, and then its death is
		// the cause to report. This one has spoken, so the meter is at fault.
		if unmetered != nil {
			e.Fail(fmt.Errorf("peer %d: %w", p.peer, unmetered))
		}
	})
	asked := ctx.Err() != nil
	end()
	exit := cmd.Wait()
	if asked {
		return nil
	}
	if cause == nil {
		cause = fmt.Errorf("process %d died unasked: %w%s", p.pid, cmp.Or(exit, errors.New("exit status 0")), log.excerpt())
	} else if cpuSocket != nil {
		cause = fmt.Errorf("%w%s", cause, log.ending())
	}
	return cause
}

func (e *emulation) writeAll(ctx context.Context, p *process, conn *control.Conn) {
	for {
		select {
		case <-p.posted:
		case <-ctx.Done():
			return
		}
		p.mu.Lock()
		messages := p.outbox
		p.outbox = nil
		p.mu.Unlock()
		for _, m := range messages {
			var closed *os.PathError // the reader tells why
			if err := conn.Send(m); errors.As(err, &closed) {
				return
			} else if err != nil {
				e.Fail(fmt.Errorf("peer %d: %w", p.peer, err))
			}
		}
	}
}

// readAll passes a process's messages on until its socket closes, or it says
// what is wrong.
func (e *emulation) readAll(p *process, conn *control.Conn, heard func()) error {
	for {
		m, err := conn.Receive()
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, unix.ECONNRESET) {
			return nil
		} else if err != nil {
			return err
		}
		heard()
		switch m := m.(type) {
		case control.Failed:
			return errors.New(m.Cause)
		case control.Report:
			if m.Window == control.Rest {
				p.kill()
			}
		}
		e.post(func() { e.hear(p, m) })
	}
}
