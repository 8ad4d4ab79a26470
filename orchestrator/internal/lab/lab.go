// Package lab builds a sealed network of hosts, each a network namespace, and
// starts processes in them.
//
// The namespaces have no names and nothing is made outside them. Only this
// process and its children hold them, and the children die with it, so the
// kernel removes everything however a run ends.
//
//	netns             namespaces, and the threads that enter them
//	plan              a network's description as the numbers that an engine enforces
//	userspace, netem  the two engines
//	counters          what an engine counts
package lab

import (
	"github.com/peerbed/peerbed/orchestrator/internal/lab/counters"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/plan"
)

// The engines, and the name that leaves the choice to [Choose].
const (
	Auto      = "auto"
	Netem     = "netem"
	Userspace = "userspace"
)

// Device is the name of every host's one device besides lo.
const Device = plan.Device

// Stats are a lab's counts since it was built.
type Stats = counters.Stats

// An Ability is a feature of the machine that a lab needs or gains from.
type Ability struct {
	Name string
	// Found says what the machine has, where Err is nil.
	Found string
	// Err says what is missing, and the remedy.
	Err error
}
