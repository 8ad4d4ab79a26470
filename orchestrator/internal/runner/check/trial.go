package check

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// A condition is a key that trials vary.
type condition struct {
	key string
	// values run from the simplest. An empty one leaves the key as the experiment
	// has it, and one that is listed twice is drawn twice as often.
	values []string
	// size marks a key that makes a run larger, and poor one that can keep peers from joining.
	size, poor bool
	// suits, unless nil, says whether an experiment has use for the key.
	suits func(*experiment.Experiment) bool
}

func generated(e *experiment.Experiment) bool { return e.Topology.File == "" }
func hasOrigin(e *experiment.Experiment) bool { return e.Protocol.Family.Origin }
func ownOrigin(e *experiment.Experiment) bool { return hasOrigin(e) && !e.Fetches() }
func fetches(e *experiment.Experiment) bool   { return e.Fetches() }
func classless(e *experiment.Experiment) bool { return len(e.Classes) == 0 }

var conditions = []condition{
	{key: "peers", values: []string{"2", "3", "5", "8", "12", "20", "32"}, size: true, suits: fewPeersFit},
	{key: "duration", values: []string{"2s", "5s", "12s", "12s", "30s"}, size: true},
	{key: "workload.rate", values: []string{"1", "5", "20"}, size: true},
	{key: "warmup", values: []string{"0s", "2s"}},
	{key: "window", values: []string{"auto", "1s", "5s"}},
	{key: "interval", values: []string{"auto", "auto", "100ms"}},
	{key: "topology.routers", values: []string{"100"}, suits: generated},
	{key: "topology", values: []string{"", "{model: plane}", "{capacity: 2Mbit}"}, poor: true, suits: generatedAndUnlimited},
	{key: "topology.delay_scale", values: []string{"", "", "0", "3"}},
	{key: "reorder", values: []string{"", "", "20ms", "300ms"}},
	{key: "churn.session", values: []string{"off", "off", "20s", "5s"}},
	{key: "connections", values: []string{"", "2"}},
	{key: "send_timeout", values: []string{"", "", "2s", "6s"}},
	{key: "peer_speed", values: []string{"", "", "device"}},
	{key: "access.jitter", values: []string{"", "10ms"}},
	{key: "access.loss", values: []string{"", "", "1%", "5%"}, poor: true},
	{key: "access.up", values: []string{"", "", "unlimited", "2Mbit", "200kbit"}, poor: true},
	{key: "access.down", values: []string{"", "", "unlimited", "300kbit"}, poor: true},
	{key: "classes", values: []string{
		"", "", "", "[{share: 50%, sleep: {idle: 1s}}]", "[{share: 50%, sleep: {idle: 1s, keep_cache: true}}]", "[{share: 50%, access: {up: 100kbit, delay: 30ms}}]",
	}, poor: true, suits: classless},
	{key: "origin.size", values: []string{"", "", "100B", "1MB"}, suits: ownOrigin},
	{key: "origin.errors", values: []string{"", "20%"}, suits: hasOrigin},
	{key: "objects.count", values: []string{"5", "50", "1000"}, suits: fetches},
	{key: "objects.size", values: []string{"1kB", "30kB", "30kB", "600kB"}, suits: fetches},
	{key: "objects.chunk", values: []string{"", "", "16kB"}, suits: fetches},
	{key: "cache.size", values: []string{"", "1MB"}, suits: fetches},
}

// generatedAndUnlimited says whether the network is a generated graph with no capacities.
func generatedAndUnlimited(e *experiment.Experiment) bool {
	return generated(e) && e.Topology.Model != "plane" && e.Topology.Capacity == experiment.CapacityOff
}

// fewPeersFit says whether the experiment's classes leave the number of peers open.
func fewPeersFit(e *experiment.Experiment) bool {
	return !slices.ContainsFunc(e.Classes, func(c experiment.Class) bool { return c.Count > 0 || len(c.Peers) > 0 })
}

// A fault takes some peers down or cuts them off, and may later undo that. Its
// times are in hundredths of the duration, so that it fits a run that is shrunk.
type fault struct {
	kind         string
	percent      int
	begins, ends int
}

// Faults lists the kinds of fault. The last makes every link slow and lossy for the rest of the run.
var Faults = []string{"crash", "leave", partition, degrade}

const partition, degrade = "partition", "degrade"

// never is the end of a fault that is not undone.
const never = 100

// mostFaults bounds the faults of one trial.
const mostFaults = 4

// A trial with no choices is its subject as it stands.
type trial struct {
	subject
	seed uint64
	// choices gives the value of each of the conditions, as an index.
	choices []int
	faults  []fault
}

// draw makes the trial of a seed. A plain one is small and has nothing go wrong.
func (t *trial) draw(number uint64, plain bool, without []string) {
	rng := seed.Rand(number, "check")
	t.seed, t.choices = number, make([]int, len(conditions))
	for i, c := range conditions {
		switch {
		case !t.varies(c):
		case !plain:
			t.choices[i] = rng.IntN(len(c.values))
		case c.size:
			t.choices[i] = len(c.values) / 2
		}
	}
	if !plain && !t.holds("events") {
		t.faults = slices.DeleteFunc(drawFaults(rng), func(f fault) bool { return slices.Contains(without, f.kind) })
	}
}

// drawFaults draws a crash twice as often as another kind.
func drawFaults(rng *rand.Rand) (faults []fault) {
	for range rng.IntN(mostFaults + 1) {
		f := fault{kind: Faults[max(rng.IntN(len(Faults)+1)-1, 0)], percent: []int{10, 20, 34, 50, 100}[rng.IntN(5)], begins: rng.IntN(never - 1)}
		f.ends = f.begins + rng.IntN(never-f.begins)
		if f.kind == partition {
			f.percent, f.ends = min(f.percent, 50), max(f.ends, f.begins+1)
		} else if f.kind == degrade {
			f.percent, f.ends = 0, never
		} else if rng.IntN(3) == 0 {
			f.ends = never
		}
		if f.fits(faults) {
			faults = append(faults, f)
		}
	}
	return faults
}

// fits says whether a fault can go with others. Partitions cannot overlap, since
// a heal ends them all, and no more than all the peers can be down.
func (f fault) fits(others []fault) bool {
	percent := f.percent
	for _, other := range others {
		if f.kind == degrade || other.kind == degrade || (other.kind == partition) != (f.kind == partition) || other.ends < f.begins || f.ends < other.begins {
			continue
		}
		if percent += other.percent; f.kind == partition || percent >= 100 {
			return false
		}
	}
	return true
}

func (s subject) holds(key string) bool {
	return slices.ContainsFunc(s.held, func(held string) bool { return overlap(held, key) })
}

func (s subject) varies(c condition) bool {
	// The user's own events need the user's duration.
	return !s.holds(c.key) && (c.suits == nil || c.suits(&s.Experiment)) && (c.key != "duration" || !s.holds("events"))
}

// poor says whether the trial made any link slow or lossy.
func (t trial) poor() bool {
	for i, choice := range t.choices {
		if c := conditions[i]; c.poor && c.values[choice] != "" {
			return true
		}
	}
	return false
}

// sets gives the trial as flags to lay over its subject.
func (t trial) sets() (sets []string) {
	if t.choices == nil {
		return nil
	}
	if !t.holds("seed") {
		sets = append(sets, fmt.Sprint("seed=", t.seed))
	}
	duration := t.Duration
	for i, c := range conditions {
		if value := c.values[t.choices[i]]; value != "" && t.varies(c) {
			if sets = append(sets, c.key+"="+value); c.key == "duration" {
				duration, _ = time.ParseDuration(value) // from the table above
			}
		}
	}
	if !t.holds("events") {
		sets = append(sets, "events=["+strings.Join(t.events(duration), ", ")+"]")
	}
	return sets
}

func (t trial) events(duration time.Duration) (events []string) {
	for moment := range never {
		at := (duration / never * time.Duration(moment)).Truncate(time.Millisecond).Milliseconds()
		for _, f := range t.faults {
			if f.begins == moment && f.kind == degrade {
				events = append(events, fmt.Sprintf("{at: %dms, set: {access.up: 200kbit, access.loss: 5%%}}", at))
			} else if f.begins == moment {
				events = append(events, fmt.Sprintf("{at: %dms, %s: %d%%}", at, f.kind, f.percent))
			}
			if f.ends == moment && f.kind == partition {
				events = append(events, fmt.Sprintf("{at: %dms, heal: true}", at))
			} else if f.ends == moment {
				events = append(events, fmt.Sprintf("{at: %dms, join: %d%%}", at, f.percent))
			}
		}
	}
	return events
}
