package main

import "math"

// Every claim is judged with these two numbers. docs/protocols/claims.md states
// the rules in words.
const (
	// tolerance is how far, as a share, ours may be from the paper's figure. It
	// also divides "alike" from "far more" and "far less".
	tolerance = 0.10
	// leastChange is the smallest change that counts as "more" or "less".
	leastChange = 0.01
)

// A trial is a measure and its baseline, if it has one, under one setting.
type trial struct {
	ours, baseline measure
	// setting is how the trial departs from the claim's first one.
	setting string
}

func alone(ours measure) trial            { return trial{ours: ours} }
func versus(ours, baseline measure) trial { return trial{ours: ours, baseline: baseline} }

// compare sets two setups against each other in a column of summary.csv.
func compare(column string, ours, baseline setup) trial {
	return versus(ours.get(column), baseline.get(column))
}

func (t trial) under(setting string) trial {
	t.setting = setting
	return t
}

func (t trial) change() measure { return t.ours.change(t.baseline) }

// A rule is what a paper states, and the test of it.
type rule struct {
	states func(u unit) string
	holds  func(t trial) bool
}

func words(text string) func(unit) string { return func(unit) string { return text } }

// changes holds if ours differs from the baseline by at least that much, in that
// direction, and the 95% interval of the change leaves out zero.
func changes(by float64) func(trial) bool {
	return func(t trial) bool {
		c := t.change()
		return c.mean()/by >= 1 && math.Abs(c.mean()) > c.margin()
	}
}

var (
	more    = rule{words("more"), changes(leastChange)}
	less    = rule{words("less"), changes(-leastChange)}
	farMore = rule{words("far more"), changes(tolerance)}
	farLess = rule{words("far less"), changes(-tolerance)}
	alike   = rule{words("alike"), func(t trial) bool { return math.Abs(t.change().mean()) < tolerance }}
)

// about is a figure for the measure itself.
func about(figure float64) rule {
	return rule{
		func(u unit) string { return u.stated(figure) },
		func(t trial) bool { return math.Abs(t.ours.mean()/figure-1) <= tolerance },
	}
}

func atLeast(figure float64) rule {
	return rule{
		func(u unit) string { return u.stated(figure) + " or more" },
		func(t trial) bool { return t.ours.mean() >= figure*(1-tolerance) },
	}
}

func atMost(figure float64) rule {
	return rule{
		func(u unit) string { return u.stated(figure) + " or less" },
		func(t trial) bool { return t.ours.mean() <= figure*(1+tolerance) },
	}
}

// slack is how far a change may miss the paper's. It is a share of the change or
// of what that leaves, whichever is smaller: to save 88% is not to save 96%.
func slack(by float64) float64 { return tolerance * min(math.Abs(by), 1+by) }

// differs is a figure for the change from the baseline.
func differs(by float64) rule {
	return rule{words(signed(percent.stated(by))), func(t trial) bool {
		return math.Abs(t.change().mean()-by) <= slack(by) && gains(by).holds(t)
	}}
}

// gains is a change in favour of the paper's own scheme, so a larger one holds too.
func gains(by float64) rule {
	return rule{words(signed(percent.stated(by)) + " or better"), changes(by - math.Copysign(slack(by), by))}
}
