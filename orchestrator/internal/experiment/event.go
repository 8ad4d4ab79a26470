package experiment

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/internal/text"
)

// writtenEvent is an [Event] as users write it, with its kind as a key.
type writtenEvent struct {
	At        time.Duration `key:"at" required:"true"`
	Crash     float64       `key:"crash" unit:"share"`
	Leave     float64       `key:"leave" unit:"share"`
	Join      float64       `key:"join" unit:"share"`
	Partition []float64     `key:"partition" unit:"share"`
	Heal      bool          `key:"heal"`
}

var eventKinds = []string{"crash", "leave", "join", "partition", "heal"}

func (e *Experiment) readEvents(list *settings.Node) error {
	for _, n := range list.Elements() {
		var w writtenEvent
		if err := settings.Bind(n, &w, "events"); err != nil {
			return err
		}
		kinds := slices.DeleteFunc(slices.Clone(eventKinds), func(kind string) bool { return n.Get(kind) == nil })
		if len(kinds) != 1 {
			return n.Errorf("events: each takes exactly one of %s, as in {at: 10s, crash: 10%%}", text.List(eventKinds))
		}
		kind, total := kinds[0], 0.0
		for _, share := range w.Partition {
			total += share
		}
		switch {
		case w.At >= e.Duration:
			return n.Get("at").Errorf("events.at: %s is not before the end, as duration is %s; move the event or lengthen the run",
				text.FormatDuration(w.At), text.FormatDuration(e.Duration))
		case kind == "heal" && !w.Heal:
			return n.Get(kind).Errorf("events.heal: write true, or remove the event")
		case total > 1+rounding:
			return n.Get(kind).Errorf("events.partition: the shares add up to %.4g%%, above 100%%", 100*total)
		case kind == "partition" && (len(w.Partition) == 0 || len(w.Partition) > maxSides):
			return n.Get(kind).Errorf("events.partition: expected 1 to %d shares, as in 30%% or [30%%, 20%%]", maxSides)
		case slices.Contains(w.Partition, 1):
			return n.Get(kind).Errorf("events.partition: 100%% leaves no peer on the other side")
		}
		e.Events = append(e.Events, Event{At: w.At, Kind: kind, Share: w.Crash + w.Leave + w.Join, Sides: w.Partition})
	}
	return nil
}

func (e Event) encode() *settings.Node {
	n := settings.Encode(&writtenEvent{e.At, e.Share, e.Share, e.Share, e.Sides, true})
	for _, kind := range eventKinds {
		if kind != e.Kind {
			n = n.Without(kind)
		}
	}
	return n
}
