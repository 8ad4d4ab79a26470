package command

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"os/signal"
	"time"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/orchestrator/internal/lab/sandbox"
)

func (s *supervisor) tellCPU(socket io.ReadWriter, stops *sandbox.Stops) {
	clock := sandbox.Clock{Stopped: stops.Time}
	for request := make([]byte, 1); ; {
		_, err := socket.Read(request)
		s.Check(err)
		total, err := clock.Read()
		s.Check(err)
		s.Check(binary.Write(socket, binary.NativeEndian, int64(total)))
	}
}

// watchChildren looks for stopped processes whenever a child's state changes.
// A stop further down the family is found only by the next CPU reading.
func watchChildren(stops *sandbox.Stops) {
	changed := make(chan os.Signal, 1)
	signal.Notify(changed, unix.SIGCHLD)
	for range changed {
		_, _ = (&sandbox.Clock{Stopped: stops.Time}).Read() // tellCPU meets the same errors
	}
}

// ReadCPU asks a supervisor for the CPU time of its program and all its children.
func ReadCPU(socket *os.File) (time.Duration, error) {
	var total int64
	_ = socket.SetDeadline(time.Now().Add(time.Minute)) // if it is closed, Write says so
	_, err := socket.Write([]byte{0})
	if err == nil {
		err = binary.Read(socket, binary.NativeEndian, &total)
	}
	if err != nil {
		return 0, fmt.Errorf("reading the program's CPU time: %w", err)
	}
	return time.Duration(total), nil
}
