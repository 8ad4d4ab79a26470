package command

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/text"
)

const (
	// maxLine is the longest report. Other lines may have any length.
	maxLine = 16 << 10
	// maxOpen bounds the queries that a program has begun and not ended.
	maxOpen = 100_000
)

// readOutput copies the program's output to its log, and acts on the marked lines.
func (s *supervisor) readOutput(output io.Reader) error {
	lines := bufio.NewReaderSize(io.TeeReader(output, os.Stdout), maxLine)
	for whole := true; ; {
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
		case marked:
			if err := s.act(strings.TrimSpace(string(report))); err != nil {
				return fmt.Errorf("the program printed %s: %w", text.Quote(string(bytes.TrimSpace(line))), err)
			}
		}
		if errors.Is(err, io.EOF) {
			if s.program.AwaitReady && !s.saidReady {
				time.Sleep(outputPatience) // a bad exit status would say more
				return fmt.Errorf("the program's output ended without the line \"%s ready\", which protocol.await_ready asks for", marker)
			}
			return nil
		}
	}
}

// act takes what follows the marker.
func (s *supervisor) act(report string) error {
	switch report {
	case "ready":
		s.saidReady = true
		s.ready()
		return nil
	case "done":
		s.Tell(control.Done{})
		return nil
	}
	line, err := parseLine(report)
	if err != nil {
		return err
	}
	line.Ended = s.clock()
	begun, open := s.open[line.id]
	switch {
	case line.verb == begin && open:
		return errors.New("that query has begun already and not ended; give each an id of its own, as in \"begin id=7\"")
	case line.verb == begin && len(s.open) >= maxOpen:
		return fmt.Errorf("over %d queries have begun and not ended", maxOpen)
	case line.verb == begin:
		s.begun++
		s.open[line.id] = control.Begun{Number: s.begun, At: line.Ended, Text: line.Text}
		s.Tell(s.open[line.id])
		return nil
	case line.verb == end && !open:
		return errors.New("no query with that id has begun")
	case line.verb == end:
		delete(s.open, line.id)
		if line.Number = begun.Number; line.Latency < 0 {
			line.Latency = line.Ended - begun.At
		}
	}
	s.Tell(line.Reported)
	return nil
}
