package record

import (
	"fmt"
	"math"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// A law is something that no network can do. A run whose figures break one has
// a fault in the engine that made them.
type law string

const (
	lawRate  law = "no link carries more than its rate allows"
	lawDrops law = "a core link with no limit drops no packets"
	lawDown  law = "a peer that is down sends nothing"
	lawParts law = "a part is no larger than its total"
	lawDelay law = "nothing arrives sooner than the path's delay allows"
)

const (
	smallestPacket, largestPacket = 28, 1500
	// On real sockets the counters are read one after another, and a process
	// takes a moment to end. realSlack is far more than either needs.
	realSlack = 5 * time.Second
	// clockSlack covers the rounding of a probe's timestamps and of netem's delays.
	clockSlack = 500 * time.Microsecond
	// mostSearched is the most peers among which the nearest one is looked for.
	mostSearched = 2000
)

// physics holds what the checks need to remember.
type physics struct {
	broken map[law]bool
	peers  []peerPhysics
	// readUntil is the start of the last interval whose readings were checked.
	readUntil time.Duration
}

type peerPhysics struct {
	// silentFrom is the time from which the peer must be silent, until it joins.
	silentFrom time.Duration
	// open counts its queries in flight.
	open int
	// nearest is the least RTT to another peer that is known so far, or zero.
	nearest time.Duration
	// link is its access link now. earlier is as generous as all those that may
	// still have packets under way, which they may until earlierUntil.
	link, earlier network.Link
	earlierUntil  time.Duration
}

const never = time.Duration(math.MaxInt64)

func (r *Recorder) startPhysics() {
	r.physics = physics{broken: map[law]bool{}, peers: make([]peerPhysics, r.setup.Peers)}
	for _, peer := range r.setup.Timeline.Starters {
		r.physics.peers[peer].silentFrom = never
	}
	for peer := range r.physics.peers {
		r.physics.peers[peer].link = r.setup.Spec.Hosts[peer].Link
	}
}

// breach warns of the first breach of each law.
func (r *Recorder) breach(l law, format string, args ...any) {
	if !r.physics.broken[l] {
		r.physics.broken[l] = true
		r.warn(PhysicsWarning+" that %s: %s. That is a bug in Peerbed; please report it with the run's experiment.yaml, and do not use the figures", l, fmt.Sprintf(format, args...))
	}
}

func (r *Recorder) noteEvent(e schedule.Event) {
	switch p := &r.physics.peers[e.Peer]; {
	case e.Kind == schedule.Join, e.Kind == schedule.Wake:
		p.silentFrom = never
	case p.silentFrom != never: // it was switched off in its sleep
	case r.setup.RealSockets():
		p.silentFrom = e.At + r.setup.SendTimeout + realSlack
	case e.Kind == schedule.Leave, e.Kind == schedule.Sleep:
		p.silentFrom = e.At + r.setup.SendTimeout
	default:
		p.silentFrom = e.At
	}
}

// noteLink allows for the packets that a peer's old link had taken on: an engine
// may still send those at the old rate.
func (r *Recorder) noteLink(e schedule.Event) {
	p := &r.physics.peers[e.Peer]
	drain := p.link.Jitter + r.setup.Longest + r.setup.Origin.Delay
	for _, rate := range []float64{p.link.Up, p.link.Down} {
		if rate > 0 {
			drain += time.Duration(float64(p.link.Queue+1) * largestPacket * 8 / rate * float64(time.Second))
		}
	}
	if r.setup.RealSockets() {
		drain += realSlack
	}
	// The interval under way may have begun long before the event.
	p.earlier = p.linkSince(r.physics.readUntil)
	p.link, p.earlierUntil = *e.Link, max(p.earlierUntil, e.At+drain+1)
}

// linkSince gives a link that is as generous as all that the peer has had since a time.
func (p *peerPhysics) linkSince(start time.Duration) network.Link {
	if start >= p.earlierUntil {
		return p.link
	}
	faster := func(a, b float64) float64 {
		if a == 0 || b == 0 {
			return 0
		}
		return max(a, b)
	}
	a, b := p.link, p.earlier
	return network.Link{Up: faster(a.Up, b.Up), Down: faster(a.Down, b.Down), Queue: max(a.Queue, b.Queue), Jitter: max(a.Jitter, b.Jitter)}
}

func (r *Recorder) checkReading(start time.Duration, peer int, u Reading) {
	r.physics.readUntil = start
	if u.Up > u.Interval {
		r.breach(lawParts, "peer %d was up for %v of the %v from %v", peer, u.Up, u.Interval, start)
	}
	if start > r.physics.peers[peer].silentFrom && (u.TxBytes > 0 || u.Up > 0) {
		r.breach(lawDown, "peer %d was down at %v, yet ran for %v and sent %d bytes", peer, start, u.Up, u.TxBytes)
	}
	link := r.physics.peers[peer].linkSince(start)
	check := func(verb string, bytes uint64, rate float64) {
		if rate > 0 && float64(bytes) > r.mostBytes(rate, link.Queue, link.Jitter, u.Interval, float64(u.TxPackets+u.RxPackets)) {
			r.breach(lawRate, "peer %d %s %d bytes in the %v from %v, over a link of %.0f bit/s", peer, verb, bytes, u.Interval, start, rate)
		}
	}
	check("received", u.RxBytes, link.Down)
	// A real peer's bytes are counted before its uplink, which may drop them.
	if !r.setup.RealSockets() {
		check("sent", u.TxBytes, link.Up)
	}
}

// mostBytes is the most that a link can carry in a time, in so many packets.
func (r *Recorder) mostBytes(rate float64, queue int, jitter, during time.Duration, packets float64) float64 {
	// The simulator rounds each packet's time down to a nanosecond.
	most := 1.001*rate/8*during.Seconds() + largestPacket + rate/8e9*packets
	if r.setup.RealSockets() {
		// What the link delayed, or a late engine held, may come all at once.
		most += float64(queue*largestPacket) + rate/8*(jitter+time.Second).Seconds()
	}
	return most
}

// checkTotals looks at a whole run. sent and received are all the peers' bytes.
func (r *Recorder) checkTotals(sent, received, fetched float64) {
	slack := 0.0
	if r.setup.RealSockets() {
		// A packet may be counted at one place just before the start and at the
		// other just after, with the time in a queue between.
		slack = 0.05*sent + float64(r.setup.Peers*r.setup.Access.Queue*largestPacket)/8
	}
	if border := r.whole.borderBytes; border > sent+slack {
		r.breach(lawParts, "border_bytes is %.0f, and bytes %.0f", border, sent)
	}
	// An answer counts whole when its last byte comes, so some straddle each end.
	if r.setup.Fetches() {
		r.checkFetchTotals(received + slack)
	} else if straddling := r.setup.PeakRate()*(r.setup.Origin.Timeout.Seconds()+1) + float64(r.setup.Peers); fetched > received+slack+2*straddling*float64(r.setup.Origin.Size) {
		r.breach(lawParts, "the origin's answers had %.0f bytes, and the peers received %.0f in all", fetched, received)
	}
}

// CheckProbe looks at a round trip that was measured on a path with a set one.
func (r *Recorder) CheckProbe(set, measured time.Duration) {
	if measured < set-set/50-clockSlack {
		r.breach(lawDelay, "a probe took %v on a path whose round trip is %v", measured, set)
	}
}

func (r *Recorder) noteBegun(q *query) {
	p := &r.physics.peers[q.arrival.Peer]
	p.open++
	q.alone = p.open == 1
}

// checkAnswer passes over a query that began while its peer had another in
// flight, since it may share that one's answer.
func (r *Recorder) checkAnswer(q *query) {
	peer := q.arrival.Peer
	r.physics.peers[peer].open--
	if q.outcome != ok || !q.alone || q.source == node.Local || q.hops == 0 || r.couldReachAnother(peer, q.latency) {
		return
	}
	r.breach(lawDelay, "peer %d had an answer from %d hops away after %v, less than any round trip of its own (unless the protocol gives a wrong Result.Source or Answered)", peer, q.hops, q.latency)
}

// couldReachAnother says whether any other peer, or the origin, is within a round trip of so long.
func (r *Recorder) couldReachAnother(peer int, rtt time.Duration) bool {
	s, p := r.setup, &r.physics.peers[peer]
	rtt += rtt/50 + clockSlack
	if p.nearest != 0 && p.nearest <= rtt || s.Site != nil && s.RTT(peer, s.OriginHost()) <= rtt || s.Served() && s.RTT(peer, s.ServerHost()) <= rtt {
		return true
	}
	if s.Peers > mostSearched {
		return 2*s.Kinds[s.KindOf[peer]].Access.Delay <= rtt
	}
	for other := range s.Peers {
		if other != peer && s.RTT(peer, other) <= rtt {
			p.nearest = max(s.RTT(peer, other), 1)
			return true
		}
	}
	return false
}
