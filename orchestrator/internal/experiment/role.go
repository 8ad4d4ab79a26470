package experiment

import (
	"fmt"
	"slices"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/internal/text"
)

// A Role is what a class's peers run, where the protocol is a [Command].
type Role struct {
	Program
	// Service keeps the class out of the run's measurements, and out of churn and
	// the events that do not name it.
	Service bool `key:"service"`
}

func roleKeys() []settings.Key { return settings.Keys(&Role{}, "") }

func (e *Experiment) checkRole(class *settings.Node, r *Role) error {
	for _, key := range roleKeys() {
		if n := class.Get(key.Name); n != nil && e.Protocol.Command == nil {
			return n.Errorf("classes.%s: only a program of yours has roles, and the protocol is %s; set protocol.name to command", key.Name, e.Protocol.Name)
		}
	}
	if !r.Service {
		return nil
	}
	// A service runs all along, so it takes none of these from the protocol.
	if class.Get("query") != nil && r.Query == ExitIsQuery {
		return class.Get("query").Errorf("classes.query: a service is not measured, so its exit cannot be a query")
	}
	r.Query = ReportedQueries
	r.AwaitStart = r.AwaitStart && class.Get("await_start") != nil
	r.AwaitDone = r.AwaitDone && class.Get("await_done") != nil
	return nil
}

// Roles gives the classes that have peers, numbered as [Experiment.Deal] does, in
// the groups in which they start. Each service and each class with its own command
// is a group, in the order of the list. All others start together, at the place of the first of them.
func (e *Experiment) Roles(classOf []int) (groups [][]int) {
	shared := -1
	for i := range len(e.Classes) + 1 {
		number := (i + 1) % (len(e.Classes) + 1) // those in no class come last
		switch c := e.Class(number); {
		case !slices.Contains(classOf, number):
		case c.Service || !slices.Equal(c.Command, e.Unclassed().Command):
			groups = append(groups, []int{number})
		case shared < 0:
			shared, groups = len(groups), append(groups, []int{number})
		default:
			groups[shared] = append(groups[shared], number)
		}
	}
	return groups
}

// Class gives a class by the number that [Experiment.Deal] has for it.
func (e *Experiment) Class(number int) Class {
	if number == 0 {
		return e.Unclassed()
	}
	return e.Classes[number-1]
}

// MeasuredPeers counts the peers that are not services.
func (e *Experiment) MeasuredPeers() int {
	if !slices.ContainsFunc(e.Classes, func(c Class) bool { return c.Service }) {
		return e.Peers
	}
	return len(slices.DeleteFunc(e.Deal(), func(number int) bool { return e.Class(number).Service }))
}

// AwaitsDone says whether the run ends as soon as some programs are done.
func (e *Experiment) AwaitsDone() bool {
	return e.Unclassed().AwaitDone || slices.ContainsFunc(e.Classes, func(c Class) bool { return c.AwaitDone })
}

// CheckPrograms sees that every peer's program can be run.
func (e *Experiment) CheckPrograms(classOf []int) error {
	if err := e.Protocol.Command.check(); err != nil {
		return err
	}
	measured := false
	for _, number := range slices.Concat(e.Roles(classOf)...) {
		c, key := e.Class(number), "protocol"
		if c.Service || !slices.Equal(c.Command, e.Protocol.Command.Command) {
			key = "classes"
		}
		if err := c.check(key); err != nil && number > 0 {
			return fmt.Errorf("%w (class %s)", err, text.Quote(c.Name))
		} else if err != nil {
			return err
		}
		measured = measured || !c.Service
	}
	if !measured {
		return fmt.Errorf("classes.service: all %d peers are services, so nothing would be measured", e.Peers)
	}
	return nil
}
