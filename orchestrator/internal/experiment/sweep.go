package experiment

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/internal/text"
)

const (
	maxRuns = 10_000
	// maxPlanBytes bounds the settings of all runs together.
	maxPlanBytes = 32 << 20
)

// repetition is the one key that belongs to no run.
type repetition struct {
	Repeats int `key:"repeats" min:"1" max:"10000"`
}

func (d *draft) expand(b *builder) (*Plan, error) {
	r, variants, err := d.size()
	if err != nil {
		return nil, err
	}
	var (
		plan   Plan
		shared *settings.Node
		bytes  int
		labels = newLabels(d.axes)
	)
	for i := range variants * r.Repeats {
		choice := d.choice(i % variants)
		run := Run{Repeat: i / variants, written: d.base}
		for j, a := range d.axes {
			run.written = run.written.Merge(a.values[choice[j]])
		}
		// Each run is built anew, so that parallel runs share no parameters.
		if run.Experiment, err = b.build(run.written); err != nil {
			return nil, err
		}
		if run.Seed > math.MaxUint64-uint64(run.Repeat) {
			return nil, run.Blame(fmt.Errorf("seed: %d is too large to repeat", run.Seed))
		}
		run.Seed += uint64(run.Repeat)
		run.Notes = append(run.zeros(run.written), run.unusedKeys()...)
		full := run.encode()
		if run.Repeat == 0 {
			shared = common(cmp.Or(shared, full), full)
			labels.learn(choice, full)
		}
		run.YAML = full.YAML()
		if bytes += len(run.YAML); bytes > maxPlanBytes {
			return nil, d.base.Errorf("the runs' settings take more than %s, the limit; split the sweep", text.FormatSize(maxPlanBytes))
		}
		plan.Runs = append(plan.Runs, run)
	}
	if err := d.checkAxes(plan.Runs[:variants], labels); err != nil {
		return nil, err
	}
	for i := range plan.Runs {
		labels.name(&plan.Runs[i], d.choice(i%variants))
	}
	plan.Name, plan.Swept = plan.Runs[0].Name, labels.keys
	plan.YAML = d.whole(shared, labels.keys).Merge(settings.Encode(&r)).YAML()
	return &plan, nil
}

func (d *draft) size() (r repetition, variants int, err error) {
	r, variants = repetition{Repeats: 1}, 1
	if n := d.base.Get("repeats"); n != nil {
		if err := settings.Bind(settings.Nest(settings.Word("repeats"), n), &r, ""); err != nil {
			return r, 0, err
		}
	}
	for i, a := range d.axes {
		if len(a.values) > maxRuns/(variants*r.Repeats) {
			return r, 0, a.key.Errorf("sweep: with its repeats it makes more than %d runs, the limit; split it", maxRuns)
		}
		variants *= len(a.values)
		if r.Repeats > 1 && a.values[0].Get("seed") != nil {
			return r, 0, a.key.Errorf("sweep: repeats already varies the seed; use one or the other")
		}
		for _, earlier := range d.axes[:i] {
			if clash(earlier.all(), a.all()) != nil {
				return r, 0, a.key.Errorf("sweep: %s and %s set the same key; keep one", earlier.key.Text, a.key.Text)
			}
		}
	}
	return r, variants, nil
}

// all sets every key that any of the values sets.
func (a axis) all() *settings.Node {
	var n *settings.Node
	for _, value := range a.values {
		n = n.Merge(value)
	}
	return n
}

// written gives a value as it stands in the sweep's list.
func (a axis) written(i int) *settings.Node {
	return cmp.Or(a.values[i].Get(path(a.key.Text)...), &settings.Node{Kind: settings.Map})
}

// choice gives a variant's value on each axis. The last axis turns fastest.
func (d *draft) choice(variant int) []int {
	choice := make([]int, len(d.axes))
	for i, a := range slices.Backward(d.axes) {
		choice[i], variant = variant%len(a.values), variant/len(a.values)
	}
	return choice
}

// checkAxes refuses a sweep whose runs would differ only in their labels.
func (d *draft) checkAxes(variants []Run, l *labels) error {
	generated := slices.ContainsFunc(variants, func(r Run) bool { return r.Topology.File == "" })
	for i, a := range d.axes {
		seen := map[string]bool{}
		for j, label := range l.values[i] {
			if seen[label] {
				return a.written(j).Errorf("sweep.%s: %s is listed twice; to run it again, set repeats", l.keys[i], label)
			}
			seen[label] = true
		}
		if l.keys[i] == "topology.model" && !generated {
			return a.key.Errorf("sweep: topology.model has no effect, since topology.file is set")
		}
	}
	return nil
}

// common gives the part of a that b agrees with, or nil.
func common(a, b *settings.Node) *settings.Node {
	if b == nil || a.Kind != settings.Map && a.String() != b.String() {
		return nil
	}
	if a.Kind != settings.Map {
		return a
	}
	n := &settings.Node{Kind: settings.Map}
	for i, key := range a.Keys {
		if value := common(a.Items[i], b.Get(key.Text)); value != nil {
			n.Add(key, value)
		}
	}
	return n
}

// whole gives the settings that all runs share, and the sweep. A setting that
// differs among runs stays as it was written or left out, so that one variant's
// default is never imposed on another.
func (d *draft) whole(shared *settings.Node, keys []string) *settings.Node {
	// The first merge sets the order, and the second the spelling.
	n := shared.Merge(d.base.Without("repeats")).Merge(shared)
	sweep := &settings.Node{Kind: settings.Map}
	for i, a := range d.axes {
		list := &settings.Node{Kind: settings.List}
		for j := range a.values {
			list.Items = append(list.Items, a.written(j))
		}
		sweep.Add(settings.Word(keys[i]), list)
	}
	return n.Merge(settings.Nest(settings.Word("sweep"), sweep))
}
