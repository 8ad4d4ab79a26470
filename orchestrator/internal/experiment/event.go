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
	Class     string        `key:"class"`
}

var eventKinds = []string{"crash", "leave", "join", "partition", "heal", "set"}

func (e *Experiment) readEvents(list *settings.Node) error {
	for _, n := range list.Elements() {
		var w writtenEvent
		if err := settings.Bind(n, &w, "events", "set"); err != nil {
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
		case slices.Contains(w.Partition, 1) && w.Class == "":
			return n.Get(kind).Errorf("events.partition: 100%% leaves no peer on the other side")
		}
		event := Event{At: w.At, Kind: kind, Share: w.Crash + w.Leave + w.Join, Sides: w.Partition}
		var err error
		if event.Class, err = e.readEventClass(n.Get("class"), kind); err != nil {
			return err
		}
		if event.Set, err = readSet(n.Get("set")); err != nil {
			return err
		}
		e.Events = append(e.Events, event)
	}
	return nil
}

// readEventClass gives the name of the class that an event is for, as the class spells it.
func (e *Experiment) readEventClass(n *settings.Node, kind string) (string, error) {
	var names []string
	for _, class := range e.Classes {
		names = append(names, class.Name)
	}
	switch {
	case n == nil:
		return "", nil
	case kind == "heal":
		return "", n.Errorf("events.class: a heal ends the whole partition; leave class out")
	case names == nil:
		return "", n.Errorf("events.class: the experiment has no classes; add one, or leave class out to mean all peers")
	case slices.Contains(names, n.Text):
		return n.Text, nil
	}
	name, err := settings.Choose(n.Text, names)
	if err != nil {
		return "", n.Errorf("events.class: %w", err)
	}
	return name, nil
}

// settable is what an event can set.
type settable struct {
	Access Access `key:"access"`
}

// readSet checks the keys of a set event, and gives them in their usual spelling.
func readSet(n *settings.Node) (*settings.Node, error) {
	if n == nil {
		return nil, nil
	}
	var values settable
	if err := settings.Bind(n, &values, "events.set"); err != nil {
		return nil, err
	}
	if delay := n.Get("access", "delay"); delay != nil {
		return nil, delay.Errorf("events.set.access.delay: a path's delay stays the same throughout a run; an event can set up, down, queue, jitter and loss")
	}
	set := settings.Encode(&values)
	for _, key := range set.Get("access").Keys {
		if n.Get("access", key.Text) == nil {
			set = set.Without("access", key.Text)
		}
	}
	if len(set.Get("access").Keys) == 0 {
		return nil, n.Errorf("events.set: it sets nothing; write it as in {access.up: 1Mbit}")
	}
	return set, nil
}

// Change gives an access link as a set event leaves it.
func (e Event) Change(a Access) Access {
	values := settable{a}
	_ = settings.Bind(e.Set, &values, "") // readSet has checked it
	return values.Access
}

func (e Event) encode() *settings.Node {
	n := settings.Encode(&writtenEvent{e.At, e.Share, e.Share, e.Share, e.Sides, true, e.Class})
	n.Add(settings.Word("set"), e.Set)
	if e.Class == "" {
		n = n.Without("class")
	}
	for _, kind := range eventKinds {
		if kind != e.Kind {
			n = n.Without(kind)
		}
	}
	return n
}
