package explain

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A flood has thousands of lines. Unless all are asked for, only so many are
// shown beside those of the query's way, and so many faults. A timer that was stopped is left out.
const mostLines, mostFaults = 40, 10

// Print writes the story for a reader.
func (s *Story) Print(w io.Writer, all bool) {
	fmt.Fprintf(w, "Query %d: %s asked for %q at %s s.\n%s\n", s.ID, host(s.peer), text.Uncell(s.row[results.Query]), results.Seconds(s.at), s.verdict())
	if s.wrong {
		fmt.Fprintln(w, "The scenario judged the answer wrong.")
	}
	if s.ask == nil {
		return
	}
	if shown, _ := s.shown(); slices.ContainsFunc(shown, func(h *happening) bool { return h.Peer >= s.peers }) {
		fmt.Fprintf(w, "The variant's server appears here as the peer whose number is above %d.\n", s.peers-1)
	}
	s.printLines(w, all)
	s.printFaults(w, all)
	s.printTime(w)
}

func (s *Story) verdict() string {
	took := ms(s.end - s.at)
	switch outcome := s.outcome(); {
	case s.ask == nil && s.end == s.at:
		if c, down := s.history.down(s.peer, s.at, s.at); down {
			return fmt.Sprintf("It never got the query: %s.", c.sentence(s.peer))
		}
		return "It never got the query, since it had not joined yet."
	case outcome == results.PeerDown:
		return fmt.Sprintf("The peer went down after %s, with the query still open.", took)
	case outcome == results.OK:
		return fmt.Sprintf("It was answered after %s: source %s, cached %s, hops %s.", took, s.row[results.Source], s.row[results.Cached], s.row[results.Hops])
	case outcome == results.NotFound:
		return fmt.Sprintf("The protocol ended it as not found after %s.", took)
	case s.finish == nil:
		return fmt.Sprintf("It timed out after %s, all that workload.timeout allows.", took)
	case s.finish.Name == results.TimedOut:
		return fmt.Sprintf("The protocol gave it up as timed out after %s.", took)
	}
	return fmt.Sprintf("It timed out after %s, all that workload.timeout allows. The protocol ended it as %s after %s, too late.", took, s.finish.Name, ms(s.finish.At-s.at))
}

// shown gives the query's own happenings up to its end, and the rest of its way.
func (s *Story) shown() (shown []*happening, onWay map[*happening]bool) {
	onWay = map[*happening]bool{}
	for _, h := range s.way {
		onWay[h] = true
	}
	until := s.end
	if s.finish != nil {
		onWay[s.finish] = true
	}
	if s.outcome() == results.OK && s.finish != nil {
		until = s.finish.At // after any download
	}
	for _, h := range s.all {
		if onWay[h] || s.own(h) && h.At <= until && h.Kind != journal.Cancel {
			shown = append(shown, h)
		}
	}
	return shown, onWay
}

func (s *Story) printLines(w io.Writer, all bool) {
	shown, onWay := s.shown()
	fmt.Fprintf(w, "\nWhat happened (* marks the way to its end)\n  %12s %10s %6s\n", results.TimeS, "ms", results.Peer)
	others, left := 0, 0
	for _, h := range shown {
		mark := "*"
		switch {
		case onWay[h]:
		case !all && (h.cancelled || others == mostLines):
			left++
			continue
		default:
			mark, others = " ", others+1
		}
		fmt.Fprintf(w, "%s %12s %10s %6d  %s\n", mark, results.Seconds(h.At), results.Millis(h.At-s.at), h.Peer, s.line(h))
	}
	if left > 0 {
		fmt.Fprintf(w, "  (%s left out, which --all shows)\n", text.Count(left, "line"))
	}
}

// line says what a peer did or saw.
func (s *Story) line(h *happening) string {
	switch h.Kind {
	case journal.Ask:
		return fmt.Sprint("gets query ", h.ID)
	case journal.Send:
		return fmt.Sprintf("sends message %s to %s, %s: %s", h.Name, host(h.Other), text.Count(h.Size, "byte"), h.Text)
	case journal.Receive:
		if h.cause == nil || h.cause.At == h.At {
			return fmt.Sprintf("receives message %s from %s", h.Name, host(h.Other))
		}
		return fmt.Sprintf("receives message %s from %s after %s (%s)", h.Name, host(h.Other), ms(h.At-h.cause.At), list(s.transit(h.cause, h.At)))
	case journal.Return:
		return fmt.Sprintf("gets back message %s, which it could not deliver to %s", h.Name, host(h.Other))
	case journal.Timer:
		if h.cancelled {
			return fmt.Sprintf("sets a timer of %s, and later stops it", text.FormatDuration(h.Span))
		}
		return "sets a timer of " + text.FormatDuration(h.Span)
	case journal.Probe:
		return "probes " + host(h.Other)
	case journal.Fetch:
		return fmt.Sprintf("asks the origin for %q", h.Text)
	case journal.Callback:
		return callbackLine(h)
	case journal.Extend:
		return fmt.Sprintf("extends query %d for a download", h.ID)
	case journal.Finish:
		return fmt.Sprintf("finishes query %d as %s", h.ID, h.Name)
	case journal.Log:
		return fmt.Sprintf("logs %q", h.Text)
	}
	return string(h.Kind) + "s"
}

func callbackLine(h *happening) string {
	switch call := h.cause; {
	case call == nil:
		return "is called back"
	case h.Text != "":
		return fmt.Sprintf("sees its %s fail after %s: %s", call.Kind, ms(h.At-call.At), h.Text)
	case call.Kind == journal.Fetch:
		return fmt.Sprintf("has %s from the origin after %s", text.Count(h.Size, "byte"), ms(h.At-call.At))
	case call.Kind == journal.Probe:
		return fmt.Sprintf("has the reply of %s to its probe after %s", host(h.Other), ms(h.At-call.At))
	}
	return fmt.Sprintf("sees its timer of %s run out", text.FormatDuration(h.cause.Span))
}

func list(parts []part) string {
	var words []string
	for _, p := range parts {
		words = append(words, p.kind+" "+results.Millis(p.took))
	}
	return strings.Join(words, ", ")
}

func (s *Story) printFaults(w io.Writer, all bool) {
	var lines []string
	for _, f := range s.faults {
		lines = append(lines, fmt.Sprintf("At %s s, %s. %s.", results.Seconds(f.act.At), f, f.wait))
	}
	if !all {
		lines = results.AtMost(lines, mostFaults)
	}
	if len(lines) > 0 {
		fmt.Fprintf(w, "\nWhat went wrong\n  %s\n", strings.Join(lines, "\n  "))
	}
}

func (s *Story) printTime(w io.Writer) {
	if len(s.steps) == 0 {
		return
	}
	fmt.Fprintln(w, "\nWhere the time went, in ms")
	for _, step := range s.steps {
		fmt.Fprintf(w, "  %12s  %s\n", results.Millis(step.to-step.from), step.what)
	}
	fmt.Fprintln(w, "\nThe same time by kind, in ms")
	var sum time.Duration
	for _, p := range s.totals() {
		sum += p.took
		fmt.Fprintf(w, "  %12s  %3.0f%%  %s\n", results.Millis(p.took), 100*float64(p.took)/float64(s.end-s.at), p.kind)
	}
	fmt.Fprintf(w, "  %12s  in all\n", results.Millis(sum))
}
