package check

import (
	"context"
	"iter"
	"slices"
	"time"
)

const (
	// shrinkTime bounds the shrinking of a slow protocol's failure.
	shrinkTime = 30 * time.Second
	// A smaller run draws other random numbers, so it gets so many seeds to fail with.
	smallerSeeds = 4
)

// shrink gives a failure of the same kind from the simplest trial that it can
// find. If ctx ends, that is the simplest so far.
func (j judge) shrink(ctx context.Context, t trial, failure *Failure) *Failure {
	ctx, cancel := context.WithTimeout(ctx, shrinkTime)
	defer cancel()
	for shrunk := true; shrunk && ctx.Err() == nil; {
		shrunk = false
		// Each part is made as simple as it will go before the next is tried.
		for part := range mostFaults + len(conditions) {
			for simpler := range t.simpler(part) {
				found, _ := j.judge(ctx, simpler, failure.Kind == Unrepeated) // a trial that cannot run shows nothing
				if found != nil && found.Kind == Stuck {
					return failure // the stuck peer keeps a core busy from now on
				} else if found != nil && found.Kind == failure.Kind {
					t, failure, shrunk = simpler, found, true
					break
				}
			}
		}
	}
	return failure
}

// simpler gives the trials that differ in one part, simplest first. The parts
// are the faults, from the last, and then the conditions, from the last.
func (t trial) simpler(part int) iter.Seq[trial] {
	if part >= mostFaults {
		return t.simplerCondition(len(conditions) - 1 - (part - mostFaults))
	}
	var trials []trial
	if i := mostFaults - 1 - part; i < len(t.faults) {
		without, lasting := t, t
		without.faults = slices.Delete(slices.Clone(t.faults), i, i+1)
		trials = append(trials, without)
		if f := t.faults[i]; f.kind != partition && f.ends != never {
			lasting.faults = slices.Clone(t.faults)
			lasting.faults[i].ends = never
			trials = append(trials, lasting)
		}
	}
	return slices.Values(trials)
}

func (t trial) simplerCondition(i int) iter.Seq[trial] {
	c, seeds := conditions[i], uint64(1)
	if c.size && !t.holds("seed") {
		seeds = smallerSeeds
	}
	return func(yield func(trial) bool) {
		for choice, value := range c.values[:slices.Index(c.values, c.values[t.choices[i]])] {
			for n := range seeds {
				simpler := t
				simpler.seed, simpler.choices = t.seed+n, slices.Clone(t.choices)
				if simpler.choices[i] = choice; slices.Index(c.values, value) == choice && !yield(simpler) {
					return
				}
			}
		}
	}
}
