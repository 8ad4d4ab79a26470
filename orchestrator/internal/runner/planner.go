package runner

import (
	"fmt"
	"math"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/emu"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/sim"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// What a host carries with a good verdict. docs/fidelity.md has the reasons.
const (
	// peersShare is the share of all cores for the peers' modelled CPU time.
	peersShare = 0.25
	// A peer has one thread, and so has a lab's userspace engine.
	onePeersShare = 0.5
	labPackets    = 50_000
)

// A chosen dilation is a multiple of dilationStep, up to the most that the key allows.
const dilationStep, mostDilation = 0.5, 100

// Each peer adds about so much to the start of a run: of the wall's time to be
// started and stopped, and of the lab's to probe the landmarks.
const startPerPeer, locatePerPeer = 10 * time.Millisecond, 12 * time.Millisecond

// lastAnswers is about the lab's time that a run waits for its last queries.
const lastAnswers = 3 * time.Second

// A planner weighs the ways to run one seed's variants.
type planner struct {
	Machine
	variants  []*experiment.Run
	forecasts map[*experiment.Run]sim.Forecast
}

// An option is one such way.
type option struct {
	results.Chosen
	groups []Group
	// need is the factor that the runs on "dilation: auto" call for, or zero if there are none.
	need float64
	// takes is the wall's time for one seed.
	takes time.Duration
	// obstacle says why "together: auto" cannot go this way.
	obstacle string
}

// best prefers together, unless that takes longer. It says what it chose, and why.
func (p planner) best() (best option, why []string) {
	best, together := p.weigh(false), p.weigh(true)
	if together.obstacle == "" && together.takes > best.takes {
		together.obstacle = "that would take longer"
	}
	switch {
	case len(together.groups) == len(best.groups):
	case together.obstacle == "":
		best, why = together, append(why, "together: auto runs a seed's variants at the same time")
	default:
		why = append(why, "together: auto runs the variants in turn, and not at the same time: "+together.obstacle)
	}
	switch cores := text.Count(p.Cores, "core"); {
	case best.need > mostDilation:
		why = append(why, fmt.Sprintf("dilation: auto is %d, the most, though the load calls for %.0f on %s; expect a verdict below good", mostDilation, best.need, cores))
	case best.need > 0:
		why = append(why, fmt.Sprintf("dilation: auto is %v, the least at which %s should carry the load", best.Dilation, cores))
	}
	return best, why
}

func (p planner) weigh(together bool) option {
	o := option{groups: groupBy(p.variants, func(run *experiment.Run) string { return company(run, together) })}
	for _, g := range o.groups {
		need := p.need(g)
		if g[0].Dilation == 0 {
			o.need = max(o.need, need)
		}
		if len(g) > 1 && g[0].Together == experiment.Auto && o.obstacle == "" {
			o.obstacle = p.obstacle(g, need)
		}
	}
	o.Chosen = results.Chosen{Together: together, Dilation: min(max(o.need, 1), mostDilation)}
	for _, g := range o.groups {
		o.takes += p.takes(g, o.Dilation)
	}
	return o
}

// need is the least dilation at which the machine carries a group. The variants'
// peaks are added, since the same queries and events tend to cause them.
func (p planner) need(g Group) float64 {
	var cpu, factor float64
	for _, run := range g {
		peak := p.forecasts[run].Peak
		cpu, factor = cpu+peak.CPU, max(factor, peak.Busiest/onePeersShare, peak.Packets/labPackets)
	}
	factor = max(factor, cpu/(peersShare*float64(p.Cores)), 1)
	return math.Ceil(factor/dilationStep) * dilationStep
}

func (p planner) obstacle(g Group, need float64) string {
	var memory uint64
	for _, run := range g {
		memory += emu.Memory(run.Peers, p.forecasts[run].Connections)
	}
	if !p.Remote {
		if err := g.fits(memory); err != nil {
			return err.Error()
		}
	}
	switch given := g[0].Dilation; {
	case need > mostDilation:
		return "no dilation is enough for their load"
	case given != 0 && need > given:
		return fmt.Sprintf("on %s their load needs a dilation of %v; set dilation to auto", text.Count(p.Cores, "core"), need)
	}
	return ""
}

// takes estimates the wall's time for a group. auto stands for "dilation: auto".
func (p planner) takes(g Group, auto float64) time.Duration {
	factor := g[0].Dilation
	if factor == 0 {
		factor = auto
	}
	var wall, lab, joining, warmup time.Duration
	for _, run := range g {
		f, peers := p.forecasts[run], time.Duration(run.Peers)
		wall, lab = wall+peers*startPerPeer+f.JoiningCPU/time.Duration(p.Cores), lab+peers*locatePerPeer
		joining, warmup = max(joining, f.Joining), max(warmup, run.Warmup)
	}
	return wall + time.Duration(min(factor*float64(lab+joining+warmup+g[0].Duration+lastAnswers), math.MaxInt64/1e4))
}

// duration says how long an option will take.
func (p planner) duration(o option, seeds int) string {
	about := func(seconds float64) string {
		switch {
		case seconds < 90:
			return text.Count(int(math.Ceil(seconds/5))*5, "second")
		case seconds < 2*3600:
			return text.Count(int(math.Round(seconds/60)), "minute")
		}
		return text.Count(int(math.Round(seconds/3600)), "hour")
	}
	switch {
	case p.variants[0].Endless:
		return "the lab is held until Ctrl-C"
	case p.Remote:
		return "the runs of one seed will take about " + about(o.takes.Seconds()) + " of a node's time"
	}
	return "the runs on real sockets will take about " + about(o.takes.Seconds()*float64(seeds))
}
