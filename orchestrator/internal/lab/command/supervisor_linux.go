package command

import (
	"cmp"
	"encoding/json"
	"fmt"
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
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/sandbox"
)

const (
	// Nice is every peer's priority. It keeps the schedule, the samples and Ctrl-C
	// on time when the peers want more CPU than there is.
	Nice = 10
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
	config  control.Config
	program experiment.Program
	locID   atomic.Int64

	// The program can wait at the gate, a pipe whose writing end closes when the measurement starts.
	gate, gateKeeper *os.File
	measuring        bool
	// held, unless nil, is the start of a program that waits for the measurement.
	held    *control.Start
	started time.Duration

	// These belong to readOutput. open holds the queries that have begun, by their id.
	saidReady bool
	open      map[string]control.Begun
	begun     int

	ready   func()
	leaving atomic.Bool
	// ended closes once no process is left and all their output is read. It is
	// nil until the program starts.
	ended chan struct{}
}

// Helper is a supervisor and exits, if this process was started to be one. Its
// descriptors are the control socket and the one for [ReadCPU].
func Helper() {
	if len(os.Args) > 1 && os.Args[1] == prepareRole {
		fmt.Fprintln(os.Stderr, "peerbed:", prepare())
		os.Exit(1)
	}
	if len(os.Args) < 2 || os.Args[1] != Role {
		return
	}
	place, files := sandbox.Become(2)
	s := &supervisor{Place: place, PeerEnd: control.NewPeerEnd(files[0]), open: map[string]control.Begun{}}
	s.ready = sync.OnceFunc(func() { s.Tell(control.Ready{}) })
	s.Check(s.Furnish())
	var err error
	s.gate, s.gateKeeper, err = os.Pipe()
	s.Check(err)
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
		s.Check(json.Unmarshal(m.Params, &s.program))
		s.Tell(control.Listening{})
	case control.Locate:
		go s.locate(m.Landmarks)
	case control.Start:
		if s.program.Waits() && !s.measuring {
			s.held = &m
			s.ready()
		} else {
			s.Check(s.start(m.Bootstrap))
		}
	case control.Measure:
		s.measuring = true
		s.Check(s.gateKeeper.Close())
		if s.held != nil {
			s.Check(s.start(s.held.Bootstrap))
		}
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
	if err != nil {
		return err
	}
	defer stdout.Close()
	if err := enter(s.program, s.variables(bootstrap)); err != nil {
		return err
	}
	if s.started = s.clock(); s.program.Query == experiment.ExitIsQuery {
		s.Tell(control.Begun{Number: wholeProgram, At: s.started})
	}
	// Not a session: many kernels share the CPU between those, whatever their priority.
	pid, err := sandbox.Start(s.program.Command, os.Stdin, stdout, os.Stderr, &syscall.SysProcAttr{Setpgid: true})
	if err != nil {
		return err
	}
	_ = unix.Setpriority(unix.PRIO_PGRP, pid, Nice) // refused only if we are nicer already
	read, ended := make(chan struct{}), make(chan struct{})
	s.ended = ended
	if s.program.AwaitPort != 0 {
		go s.awaitPort(ended)
	} else if !s.program.AwaitReady {
		s.ready()
	}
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

func (s *supervisor) clock() time.Duration { return control.Clock() - s.config.Epoch }

func (s *supervisor) variables(bootstrap []node.Addr) map[string]any {
	variables := map[string]any{
		"PEERBED_PEER": s.Peer, "PEERBED_PEERS": s.Peers, "PEERBED_ADDRESS": s.config.Addr, "PEERBED_LOC_ID": s.locID.Load(),
		"PEERBED_BOOTSTRAP": strings.Trim(fmt.Sprint(bootstrap), "[]"),
		"PEERBED_SEED":      s.config.Seed[0] >> 33, // fits any language's int
		"PEERBED_START":     fmt.Sprint("/proc/1/fd/", s.gate.Fd()),
	}
	if s.config.KeyLog != "" {
		variables["SSLKEYLOGFILE"] = s.config.KeyLog
	}
	return variables
}

// wholeProgram is the number of the query that lasts from a program's start to its exit.
const wholeProgram = -1

// cannotRun is the least exit status by which a shell says that a program was
// missing, could not be run or died of a signal.
const cannotRun = 126

// exited takes status 0 for a program that is done, or has become a daemon. Where
// the exit is a query, another status is a query that failed.
func (s *supervisor) exited(status unix.WaitStatus, read <-chan struct{}) {
	if s.leaving.Load() {
		return
	}
	isQuery, code := s.program.Query == experiment.ExitIsQuery, status.ExitStatus()
	if status.Exited() && (code == 0 || isQuery && code < cannotRun) {
		if isQuery {
			q := control.Reported{Number: wholeProgram, Ended: s.clock(), Source: -1, Cached: -1, Hops: -1}
			if q.Latency = q.Ended - s.started; code != 0 {
				q.Outcome = node.NotFound
				fmt.Fprintf(os.Stderr, "peerbed: %s exited with status %d, so its query is not_found\n", s.program.Command[0], code)
			}
			s.Tell(q)
		}
		s.Tell(control.Done{})
		return
	}
	select {
	case <-read:
	case <-time.After(outputPatience):
	}
	if status.Signaled() {
		s.Check(fmt.Errorf("%s died unasked: %v", s.program.Command[0], status.Signal()))
	}
	s.Check(fmt.Errorf("%s exited with status %d", s.program.Command[0], status.ExitStatus()))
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
