package conformance

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// maxMessage is the limit that the manual states.
const maxMessage = 16 << 20

// A testCase is one run. Events happen a quarter into a step and acts in its
// middle, and every timeout is one step, so that each result has a clear window.
type testCase struct {
	name         string
	peers, steps int
	// heavy says that the case fills an emulated CPU, so there it runs alone and for longer.
	heavy bool
	// events are of one peer each, by the step that they happen in.
	events map[int]string
	// set changes keys of the experiment. STEPS(x) stands for x steps, and EACH_STEP(x) for
	// x a step, as a number a second.
	set    []string
	script []act
	// graph is the topology, as an edge list. Without one, it is generated.
	graph string
	// dilated says that real engines run the case at dilation 2.
	dilated bool
	// links makes facts of each row of link_load.csv.
	links func(seen facts, row map[string]string, window int)
	// want holds all that the peers must see, and any counts that are worth
	// stating. Every other fact must be the same as on the simulator.
	want facts
}

func say(to role, text string) func(*peer) {
	return func(p *peer) { p.Send(p.addr(to), note{Text: text}) }
}

func probe(to role) func(*peer) {
	return func(p *peer) { p.probe(p.addr(to), to.String()) }
}

func (p *peer) probe(to node.Addr, name string) {
	began := p.Now()
	p.Probe(to, func(rtt time.Duration, ok bool) {
		switch {
		case !ok && p.Now()-began < p.step:
			p.logf("the probe of %s failed early", name)
		case !ok:
			p.logf("no echo from %s", name)
		case rtt < 8*time.Millisecond: // four access delays
			p.logf("an instant echo from %s", name)
		default:
			p.logf("an echo from %s", name)
		}
	})
}

func fetch(p *peer) {
	p.Fetch("some key", func(answer node.Answer, err error) {
		if err != nil {
			p.logf("no answer")
			return
		}
		p.logf("%d bytes of %s, private %t, max age %s", len(answer.Body), answer.Type, answer.Private, answer.MaxAge)
	})
}

func count(n float64) func(*peer) { return func(p *peer) { p.Count("things", n) } }

func sendBlob(encoded int) func(*peer) {
	return func(p *peer) { p.Send(p.addr(b), blob{make([]byte, encoded-5)}) }
}

var cases = []testCase{
	sharing("sharing-dilated", true), sharing("sharing", false), linkLoads,
	{
		name: "alone", peers: 2, steps: 3,
		script: []act{
			{-0.5, a, count(100)}, {0.5, a, count(1)}, {0.5, b, count(2)}, {2.5, b, count(-0.5)},
			{0.5, a, func(p *peer) {
				before := len(p.log)
				p.Send(p.Addr(), note{Text: "hello"})
				p.probe(p.Addr(), "a")
				fetch(p)
				p.After(0, func() { p.logf("a timer") })
				p.logf("%d calls from inside Env", len(p.log)-before)
			}},
			{1.5, a, func(p *peer) {
				var order []int
				began := p.Now()
				for i, wait := range []time.Duration{p.step / 10, p.step / 20, 0, 0, -time.Hour} {
					p.After(wait, func() { order = append(order, i) })
				}
				p.After(0, func() { order = append(order, -1) }).Stop()
				p.After(1<<63-1, func() { order = append(order, -2) })
				late := p.After(p.step/8, func() { order = append(order, -3) })
				p.After(p.step/9, late.Stop)
				p.After(p.step/5, func() { p.logf("timers %v, early %t", order, p.Now()-began < p.step/5) })
			}},
			{2.5, b, func(p *peer) {
				p.Count("things", float64(p.Rand().IntN(1e6)+1e6*len(p.Bootstrap())+1e7*p.LocID()))
			}},
		},
		want: facts{
			"window 0: a saw":   "0 calls from inside Env; a timer; an instant echo from a; hello from a; no answer",
			"window 1: a saw":   "timers [2 3 4 1 0], early false",
			"window 0: counted": "3, by peer [1 2]",
			"whole run: sent":   "0 notes, 0 numbered, 0 blobs, 0 probes",
			"queries":           "ok,peer,1,3",
		},
	},
	{
		name: "order", peers: 3, steps: 3,
		script: []act{
			{-0.5, c, say(a, "warm-up")},
			{0.5, a, func(p *peer) {
				for n := range 200 {
					p.Send(p.addr(b), numbered{N: n, Of: 200, Pad: make([]byte, n%50*n%7*300)})
				}
			}},
			{1.5, b, say(a, "reply")}, {1.5, b, probe(c)}, {2.5, a, say(c, "again")},
		},
		want: facts{
			"window 0: a saw": "warm-up from c", "window 0: b saw": "all 200 from a",
			"window 1: a saw": "reply from b", "window 1: b saw": "an echo from c",
			"window 2: c saw": "again from a",
			"window 1: sent":  "1 notes, 0 numbered, 0 blobs, 2 probes",
			"b: messages":     "2 sent, 201 received", "a: handshakes": "1 opened, 0 accepted",
		},
	},
	{
		name: "nobody", peers: 2, steps: 2,
		script: []act{{0.5, a, func(p *peer) {
			for _, to := range []struct {
				name string
				addr node.Addr
			}{{"zero", 0}, {"unused", p.Addr() + 1000}, {"wrong port", p.addr(b) | 9<<32}} {
				p.Send(to.addr, note{Text: to.name})
				p.probe(to.addr, to.name)
			}
		}}},
		want: facts{
			"window 1: a saw": "no echo from unused; no echo from wrong port; no echo from zero; " +
				"unused returned from nobody; wrong port returned from nobody; zero returned from nobody",
			"a: messages": "6 sent, 0 received",
		},
	},
	{
		name: "crash", peers: 2, steps: 6, events: map[int]string{1: "crash", 3: "join"},
		script: []act{
			{0.5, a, say(b, "first")},
			{0.5, b, func(p *peer) { p.onStop = func() { say(a, "goodbye")(p) } }},
			{0.5, b, func(p *peer) { p.After(p.step, func() { say(a, "a dead timer")(p) }) }},
			{1.0, b, count(1)},
			{1.5, a, say(b, "second")}, {1.5, a, probe(b)},
			{4.5, a, say(b, "third")}, {5.5, b, say(a, "back")},
		},
		want: facts{
			"window 0: b saw": "first from a", "window 2: a saw": "no echo from b; second returned from b",
			"window 4: b saw": "third from a", "window 5: a saw": "back from b",
			"window 1: b is up": "false", "a: handshakes": "2 opened, 0 accepted",
		},
	},
	{
		// Here a still holds a connection to b's former self.
		name: "restart", peers: 2, steps: 6, events: map[int]string{1: "crash", 2: "join"},
		script: []act{{0.5, a, say(b, "first")}, {3.5, a, say(b, "second")}, {5.5, a, say(b, "third")}},
		want:   facts{"window 0: b saw": "first from a", "window 3: b saw": "second from a", "window 5: b saw": "third from a"},
	},
	{
		name: "crash-while-sending", peers: 2, steps: 5, events: map[int]string{1: "crash"},
		set: []string{"access.up=100kbit", "send_timeout=1m"},
		script: []act{{0.5, b, func(p *peer) {
			p.Send(p.addr(a), numbered{Of: 2, Pad: make([]byte, int(20e3*p.step.Seconds()))})
		}}},
		want: facts{"a: messages": "0 sent, 0 received"},
	},
	{
		name: "leave", peers: 3, steps: 4, events: map[int]string{1: "leave"},
		script: []act{
			{0.5, a, say(c, "first")},
			{0.5, c, func(p *peer) {
				p.onStop = func() {
					say(a, "goodbye")(p)
					say(b, "goodbye")(p)
					say(c, "goodbye")(p)
					p.After(0, func() { say(a, "a dead timer")(p) })
					p.Count("things", 1)
				}
			}},
			{2.5, a, say(c, "second")},
		},
		want: facts{
			"window 0: c saw": "first from a", "window 1: a saw": "goodbye from c", "window 1: b saw": "goodbye from c",
			"window 3: a saw": "second returned from c", "c: messages": "2 sent, 1 received",
		},
	},
	{
		name: "partition", peers: 2, steps: 5, events: map[int]string{1: "partition", 3: "heal"},
		script: []act{
			{0.5, a, say(b, "first")}, {1.5, a, say(b, "second")}, {1.5, b, probe(a)},
			{3.5, a, say(b, "third")}, {4.5, b, say(a, "reply")},
		},
		want: facts{
			"window 0: b saw": "first from a", "window 2: a saw": "second returned from b", "window 2: b saw": "no echo from a",
			"window 3: b saw": "third from a", "window 4: a saw": "reply from b",
		},
	},
	{
		name: "eviction", peers: 4, steps: 5, set: []string{"connections=2"},
		script: []act{{0.5, a, say(b, "1")}, {1.5, a, say(c, "2")}, {2.5, a, say(d, "3")}, {3.5, a, say(c, "4")}, {4.5, b, say(a, "5")}},
		want: facts{
			"window 0: b saw": "1 from a", "window 1: c saw": "2 from a", "window 2: d saw": "3 from a",
			"window 3: c saw": "4 from a", "window 4: a saw": "5 from b", "a: handshakes": "3 opened, 1 accepted",
		},
	},
	{
		name: "largest", peers: 2, steps: 1, heavy: true,
		set:    []string{"warmup=STEPS(6)", "access={up: unlimited, down: unlimited}", "topology.delay_scale=0.01", "send_timeout=1m"},
		script: []act{{-5.5, a, sendBlob(maxMessage)}},
		want:   facts{"window 0: b saw": "16777211 bytes from a"},
	},
	{
		name: "too-large", peers: 2, steps: 1, script: []act{{-0.5, a, sendBlob(maxMessage + 1)}},
		want: facts{"exit code": "1", "error": "16777217 bytes"},
	},
	{
		name: "unlisted", peers: 2, steps: 1, script: []act{{-0.5, a, func(p *peer) { p.Send(p.addr(b), act{}) }}},
		want: facts{"exit code": "1", "error": "conformance.act"},
	},
	{
		name: "fetch", peers: 2, steps: 2, events: map[int]string{0: "partition"}, script: []act{{0.4, a, fetch}, {1.4, b, fetch}},
		want: facts{
			"window 0: a saw":   "10000 bytes of text/plain, private false, max age 0s",
			"window 1: b saw":   "10000 bytes of text/plain, private false, max age 0s",
			"whole run: origin": "2 requests, 20000 bytes",
		},
	},
	{
		name: "fetch-errors", peers: 2, steps: 1, set: []string{"origin.errors=100%"}, script: []act{{0.25, a, fetch}},
		want: facts{"window 0: a saw": "no answer", "whole run: origin": "1 requests, 0 bytes"},
	},
	{
		name: "fetch-down", peers: 2, steps: 1, set: []string{"origin.down=true"}, script: []act{{0.25, a, fetch}},
		want: facts{"window 0: a saw": "no answer", "whole run: origin": "1 requests, 0 bytes"},
	},
	{
		name: "fetch-slow", peers: 2, steps: 2, set: []string{"origin.think=STEPS(2)"}, script: []act{{0.5, a, fetch}},
		want: facts{"window 1: a saw": "no answer", "whole run: origin": "1 requests, 0 bytes"},
	},
}
