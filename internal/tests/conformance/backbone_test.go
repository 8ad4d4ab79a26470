package conformance

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

const (
	// linkRate is that of each link that a flow fills. It is in bits a step, so that an emulated CPU keeps up.
	linkRate  = 1.5e6
	partBytes = 5000
)

// A part belongs to the flows to one receiver, which have so many parts in all.
type part struct {
	Of  int
	Pad []byte
}

// flow sends what linkRate carries in some steps, as one of so many equal flows to a peer.
func flow(to role, steps float64, flows int) func(*peer) {
	return func(p *peer) {
		parts := int(steps * linkRate / 8 / partBytes)
		for range parts {
			p.Send(p.addr(to), part{Of: flows * parts, Pad: make([]byte, partBytes)})
		}
	}
}

// arrivals times the parts that a peer receives.
type arrivals struct {
	count int
	first time.Duration
}

// receivePart judges the payload's rate, from the first part to the last. Headers take 4% of the link.
func (p *peer) receivePart(m part) {
	if p.parts.count++; p.parts.count == 1 {
		p.parts.first = p.Now()
	}
	if p.parts.count == m.Of {
		p.logf("%s", shareOfRate(float64((m.Of-1)*partBytes), (p.Now()-p.parts.first).Seconds()/p.step.Seconds()))
	}
}

const fullRate = "the link's rate"

func shareOfRate(bytes, steps float64) string {
	share := 8 * bytes / steps / linkRate
	if share >= 0.9 && share <= 1.05 {
		return fullRate
	}
	return fmt.Sprintf("%.0f%% of %s", 100*share, fullRate)
}

// probeAcrossIdleLinks tells whether a probe waited in a queue. A full one holds a fifth of a step or more.
func probeAcrossIdleLinks(to role) func(*peer) {
	return func(p *peer) {
		p.Probe(p.addr(to), func(rtt time.Duration, ok bool) { p.logf("a prompt echo: %t", ok && rtt < p.step/10) })
	}
}

// onRouters gives each role a class of its name, on a router.
func onRouters(routers ...string) string {
	var classes []string
	for i, router := range routers {
		classes = append(classes, fmt.Sprintf("{name: %s, peers: [%d], routers: [%s]}", role(i), i, router))
	}
	return "classes=[" + strings.Join(classes, ", ") + "]"
}

func repeat(times int, do func(*peer)) func(*peer) {
	return func(p *peer) {
		for range times {
			do(p)
		}
	}
}

// A probe and its echo are 37 bytes each. The way from west to east by north is the shorter.
var linkLoads = testCase{
	name: "link-loads", peers: 4, steps: 2,
	graph: "from,to,delay\nwest,south,3\nsouth,east,3\nwest,north,2\nnorth,east,2\neast,far,1\n",
	set:   []string{onRouters("west", "east", "south", "far")},
	script: []act{
		{-0.5, a, probe(b)},
		{0.5, a, repeat(3, probe(b))},
		{1.5, a, repeat(2, probe(d))}, {1.5, c, probe(d)},
	},
	links: func(seen facts, row map[string]string, window int) {
		seen.setf(fmt.Sprintf("window %d: %s to %s saw", window, row["from"], row["to"]), "%s,%s,%s", row["bytes"], row["utilization"], row["dropped"])
	},
	want: facts{
		"window 0: a saw":             "an echo from b; an echo from b; an echo from b; an echo from b",
		"window 0: west to north saw": "111,,0", "window 0: north to east saw": "111,,0",
		"window 0: east to north saw": "111,,0", "window 0: north to west saw": "111,,0",

		"window 1: a saw": "an echo from d; an echo from d", "window 1: c saw": "an echo from d",
		"window 1: west to north saw": "74,,0", "window 1: north to east saw": "74,,0",
		"window 1: east to north saw": "74,,0", "window 1: north to west saw": "74,,0",
		"window 1: south to east saw": "37,,0", "window 1: east to south saw": "37,,0",
		"window 1: east to far saw": "111,,0", "window 1: far to east saw": "111,,0",
	},
}

// The flows from c and d to e share the link to the east. That from a to b runs beside c's as far as
// the hub, and then has the link to the south to itself. Only f's new uplink limits its flow to c.
func sharing(name string, dilated bool) testCase {
	return testCase{
		name: name, peers: 6, steps: 3, dilated: dilated,
		graph: "from,to,delay,capacity\nwest,hub,2,100Mbit\nnorth,hub,2,100Mbit\nhub,east,2,1.5Mbit\nhub,south,2,1.5Mbit\n",
		set: []string{
			onRouters("west", "south", "west", "north", "east", "north"), "topology.capacity=file", "topology.capacity_scale=EACH_STEP(1)",
			"access={up: unlimited, down: unlimited}", "send_timeout=1m", "warmup=STEPS(0.25)",
			"events=[{at: STEPS(0.1), class: f, set: {access.up: EACH_STEP(1.5)Mbit}}]",
		},
		script: []act{
			{0.25, a, flow(b, 2, 1)}, {0.25, c, flow(e, 1, 2)}, {0.25, d, flow(e, 1, 2)},
			{0.25, f, flow(c, 2, 1)}, {1.5, a, probeAcrossIdleLinks(d)},
		},
		links: func(seen facts, row map[string]string, window int) {
			bytes, _ := strconv.ParseFloat(row["bytes"], 64)
			utilization, _ := strconv.ParseFloat(row["utilization"], 64)
			if window == 1 && row["from"] == "hub" && (row["to"] == "east" || row["to"] == "south") {
				seen.setf("the link to the "+row["to"], "%s, full: %t", shareOfRate(bytes, 1), utilization >= 0.9 && utilization <= 1.05)
			}
		},
		want: facts{
			"window 1: a saw": "a prompt echo: true",
			"window 2: b saw": fullRate, "window 2: c saw": fullRate, "window 2: e saw": fullRate,
			"the link to the east": fullRate + ", full: true", "the link to the south": fullRate + ", full: true",
		},
	}
}
