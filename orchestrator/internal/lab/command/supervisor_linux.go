package command

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/rttprobe"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/sandbox"
)

const (
	// Nice is every peer's priority. It keeps the schedule, the samples and Ctrl-C
	// on time when the peers want more CPU than there is.
	Nice = 10
	// maxLine is the longest report. Other lines may have any length.
	maxLine = 16 << 10
	// locatePatience is how long a landmark may stay silent.
	locatePatience = 15 * time.Second
	// outputPatience is how long a failed program's output may take to reach its log.
	outputPatience = 500 * time.Millisecond
)

// A supervisor runs one life of one peer. Every way out of it ends the process, and
// with it all that the program started.
type supervisor struct {
	sandbox.Place
	*control.PeerEnd
	config control.Config
	params experiment.Command
	locID  atomic.Int64

	ready   func()
	leaving atomic.Bool
	// ended closes once no process is left and all their output is read. It is
	// nil until the program starts.
	ended chan struct{}
}

// Helper is a supervisor and exits, if this process was started to be one. Its
// descriptors are the control socket and the one for [ReadCPU].
func Helper() {
	if len(os.Args) < 2 || os.Args[1] != Role {
		return
	}
	place, files := sandbox.Become(2)
	s := &supervisor{Place: place, PeerEnd: control.NewPeerEnd(files[0])}
	s.ready = sync.OnceFunc(func() { s.Tell(control.Ready{}) })
	s.Check(s.Furnish())
	stops := &sandbox.Stops{Lasted: func(_ int, length time.Duration) { s.Tell(control.Stalled{Length: length}) }}
	go s.tellCPU(files[1], stops)
	go watchChildren(stops)
	for {
		s.obey(s.Order())
	}
}

func (s *supervisor) obey(order node.Message) {
	switch m := order.(type) {
	case control.Config:
		s.config = m
		s.Check(json.Unmarshal(m.Params, &s.params))
		s.Tell(control.Listening{})
	case control.Locate:
		go s.locate(m.Landmarks)
	case control.Start:
		s.Check(s.start(m.Bootstrap))
	case control.Collect:
		s.Tell(control.Report{Window: control.Rest})
	case control.Leave:
		s.leaving.Store(true)
		_ = unix.Kill(-1, unix.SIGTERM) // all in the sandbox but its supervisor, if there are any
		go s.leave(s.ended)
	}
}

// locate probes from a port of its own, and leaves every port to the program.
func (s *supervisor) locate(landmarks []node.Addr) {
	conn, err := net.ListenUDP("udp4", nil)
	s.Check(err)
	socket, err := rttprobe.NewSocket(conn)
	s.Check(err)
	go func() { _ = socket.Drain() }() // a failure shows as a silent landmark
	located, err := socket.Locate(landmarks, locatePatience)
	s.Check(cmp.Or(err, conn.Close()))
	s.locID.Store(int64(located.LocID))
	s.Tell(located)
}

func (s *supervisor) start(bootstrap []node.Addr) error {
	output, stdout, err := os.Pipe()
	if err = cmp.Or(err, s.setEnvironment(bootstrap), os.Chdir(s.params.Dir)); err != nil {
		return err
	}
	defer stdout.Close()
	// Not a session: many kernels share the CPU between those, whatever their priority.
	pid, err := sandbox.Start(s.params.Command, os.Stdin, stdout, os.Stderr, &syscall.SysProcAttr{Setpgid: true})
	if err != nil {
		return err
	}
	_ = unix.Setpriority(unix.PRIO_PGRP, pid, Nice) // refused only if we are nicer already
	if !s.params.AwaitReady {
		s.ready()
	}
	read, ended := make(chan struct{}), make(chan struct{})
	s.ended = ended
	go func() {
		s.Check(s.readOutput(output))
		close(read)
	}()
	go func() {
		sandbox.Reap(pid, func(status unix.WaitStatus) { s.exited(status, read) })
		<-read
		close(ended)
	}()
	return nil
}

func (s *supervisor) setEnvironment(bootstrap []node.Addr) (err error) {
	variables := map[string]any{
		"PEERBED_PEER": s.Peer, "PEERBED_PEERS": s.Peers, "PEERBED_ADDRESS": s.config.Addr, "PEERBED_LOC_ID": s.locID.Load(),
		"PEERBED_BOOTSTRAP": strings.Trim(fmt.Sprint(bootstrap), "[]"),
		"PEERBED_SEED":      s.config.Seed[0] >> 33, // fits any language's int
		"PWD":               s.params.Dir,
	}
	if s.config.KeyLog != "" {
		variables["SSLKEYLOGFILE"] = s.config.KeyLog
	}
	for name, value := range variables {
		err = cmp.Or(err, os.Setenv(name, fmt.Sprint(value)))
	}
	return err
}

// exited takes status 0 for a program that is done, or has become a daemon.
func (s *supervisor) exited(status unix.WaitStatus, read <-chan struct{}) {
	if s.leaving.Load() || status.Exited() && status.ExitStatus() == 0 {
		return
	}
	select {
	case <-read:
	case <-time.After(outputPatience):
	}
	if status.Signaled() {
		s.Check(fmt.Errorf("%s died unasked: %v", s.params.Command[0], status.Signal()))
	}
	s.Check(fmt.Errorf("%s exited with status %d", s.params.Command[0], status.ExitStatus()))
}

// readOutput copies the program's output to its log, and acts on the marked lines.
func (s *supervisor) readOutput(output io.Reader) error {
	lines := bufio.NewReaderSize(io.TeeReader(output, os.Stdout), maxLine)
	for whole, ready := true, false; ; {
		line, err := lines.ReadSlice('\n')
		report, marked := bytes.CutPrefix(line, []byte(marker))
		marked, whole = marked && whole, err == nil
		switch {
		case errors.Is(err, io.EOF) && s.leaving.Load():
			return nil // a line that a signal cut short might be a wrong number
		case errors.Is(err, bufio.ErrBufferFull) && marked:
			return fmt.Errorf("the program printed a %q line of over %d bytes", marker, maxLine)
		case err != nil && !errors.Is(err, bufio.ErrBufferFull) && !errors.Is(err, io.EOF):
			return fmt.Errorf("saving the program's output: %w", err)
		case marked && string(bytes.TrimSpace(report)) == "ready":
			ready = true
			s.ready()
		case marked:
			q, err := parseQuery(string(report))
			if err != nil {
				return fmt.Errorf("the program printed %s: %w", text.Quote(string(bytes.TrimSpace(line))), err)
			}
			q.Ended = control.Clock() - s.config.Epoch
			s.Tell(q)
		}
		if errors.Is(err, io.EOF) {
			if s.params.AwaitReady && !ready {
				time.Sleep(outputPatience) // a bad exit status would say more
				return fmt.Errorf("the program's output ended without the line \"%s ready\", which protocol.await_ready asks for", marker)
			}
			return nil
		}
	}
}

func (s *supervisor) leave(ended <-chan struct{}) {
	if ended != nil {
		select {
		case <-ended:
		case <-time.After(s.config.SendTimeout):
		}
	}
	s.Tell(control.Report{Window: control.Rest})
}
