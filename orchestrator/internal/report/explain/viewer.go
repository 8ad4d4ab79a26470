package explain

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A traceEvent is one of the Trace Event Format, which Perfetto and Chrome open.
// Its times are in microseconds from the query's start.
type traceEvent struct {
	Name     string         `json:"name"`
	Category string         `json:"cat,omitempty"`
	Phase    string         `json:"ph"`
	At       int64          `json:"ts"`
	Length   *int64         `json:"dur,omitempty"`
	Process  int            `json:"pid"`
	Thread   int            `json:"tid"`
	ID       int            `json:"id,omitempty"`
	Args     map[string]any `json:"args,omitempty"`
}

// The format's phases.
const (
	phaseName, phaseSlice, phaseInstant = "M", "X", "i"
	// Unlike slices, the spans from a begin to an end may overlap.
	phaseBegin, phaseEnd = "b", "e"
)

// Each peer is a process of the viewer's, after one for the query's time. Zero is the idle process there.
const timeProcess, firstPeerProcess = 1, 2

type trace struct {
	*Story
	events []traceEvent
	named  map[int]bool
}

// TraceEvents gives the story as a file for a trace viewer.
func (s *Story) TraceEvents() ([]byte, error) {
	t := &trace{Story: s, named: map[int]bool{}}
	t.name(timeProcess, fmt.Sprintf("query %d: where the time went", s.ID))
	for _, step := range s.steps {
		length, args := (step.to - step.from).Microseconds(), map[string]any{}
		for _, p := range step.parts {
			args[p.kind+" (ms)"] = json.Number(results.Millis(p.took))
		}
		t.add(traceEvent{Name: step.what, Phase: phaseSlice, Length: &length, Process: timeProcess, Args: args}, step.from)
	}
	if s.ask != nil {
		shown, _ := s.shown()
		for _, h := range shown {
			t.happening(h)
		}
	}
	return json.MarshalIndent(map[string]any{"traceEvents": t.events, "displayTimeUnit": "ms"}, "", " ")
}

func (t *trace) add(e traceEvent, at time.Duration) {
	e.At, e.Thread = (at - t.at).Microseconds(), e.Process
	t.events = append(t.events, e)
}

func (t *trace) name(process int, name string) {
	if !t.named[process] {
		t.named[process] = true
		t.add(traceEvent{Name: "process_name", Phase: phaseName, Process: process, Args: map[string]any{"name": name}}, t.at)
		t.add(traceEvent{Name: "thread_name", Phase: phaseName, Process: process, Args: map[string]any{"name": "events"}}, t.at)
	}
}

// happening adds a mark, and for an act a span up to its effect.
func (t *trace) happening(h *happening) {
	process := firstPeerProcess + h.Peer
	t.name(process, host(h.Peer))
	args := map[string]any{results.TimeS: json.Number(results.Seconds(h.At)), "what": t.line(h)}
	t.add(traceEvent{Name: string(h.Kind), Phase: phaseInstant, Process: process, Args: args}, h.At)

	end, span := h.effect, traceEvent{Name: string(h.Kind), Category: string(h.Kind), Phase: phaseBegin, Process: process, ID: h.order + 1, Args: args}
	switch {
	case h.Kind == journal.Send && end == nil:
		end, span.Name = h.returned, fmt.Sprintf("%s to %s, undelivered", h.Name, host(h.Other))
	case h.Kind == journal.Send:
		span.Name = fmt.Sprintf("%s to %s", h.Name, host(h.Other))
	case h.Kind == journal.Timer:
		span.Name = "timer of " + text.FormatDuration(h.Span)
	}
	if end != nil {
		t.add(span, h.At)
		span.Phase, span.Args = phaseEnd, map[string]any{"end": t.line(end)}
		t.add(span, end.At)
	}
}
