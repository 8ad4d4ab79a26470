package record

import (
	"fmt"
	"math"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// A law is something that no network can do. A run whose figures break one has
// a fault in the engine that made them.
type law string

const (
	lawRate  law = "no link carries more than its rate allows"
	lawDown  law = "a peer that is down sends nothing"
	lawParts law = "a part is no larger than its total"
	lawDelay law = "nothing arrives sooner than the path's delay allows"
)

const (
	largestPacket = 1500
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
}

type peerPhysics struct {
	// silentFrom is the time from which the peer must be silent, until it joins.
	silentFrom time.Duration
	// open counts its queries in flight.
	open int
	// nearest is the least RTT to another peer that is known so far, or zero.
	nearest time.Duration
}

const never = time.Duration(math.MaxInt64)

func (r *Recorder) startPhysics() {
	r.physics = physics{broken: map[law]bool{}, peers: make([]peerPhysics, r.setup.Peers)}
	for _, peer := range r.setup.Timeline.Starters {
		r.physics.peers[peer].silentFrom = never
	}
}

// breach warns of the first breach of each law.
func (r *Recorder) breach(l law, format string, args ...any) {
	if !r.physics.broken[l] {
		r.physics.broken[l] = true
		r.warn("this run breaks the rule that %s: %s. That is a bug in Peerbed; please report it with the run's experiment.yaml, and do not use the figures", l, fmt.Sprintf(format, args...))
	}
}

func (r *Recorder) noteEvent(e schedule.Event) {
	switch p := &r.physics.peers[e.Peer]; {
	case e.Kind == schedule.Join:
		p.silentFrom = never
	case r.setup.RealSockets():
		p.silentFrom = e.At + r.setup.SendTimeout + realSlack
	case e.Kind == schedule.Leave:
		p.silentFrom = e.At + r.setup.SendTimeout
	default:
		p.silentFrom = e.At
	}
}

func (r *Recorder) checkReading(start time.Duration, peer int, u Reading) {
	if u.Up > u.Interval {
		r.breach(lawParts, "peer %d was up for %v of the %v from %v", peer, u.Up, u.Interval, start)
	}
	if start > r.physics.peers[peer].silentFrom && (u.TxBytes > 0 || u.Up > 0) {
		r.breach(lawDown, "peer %d was down at %v, yet ran for %v and sent %d bytes", peer, start, u.Up, u.TxBytes)
	}
	link := r.setup.Spec.Hosts[peer].Link
	check := func(verb string, bytes uint64, rate float64) {
		// The simulator rounds each packet's time down to a nanosecond.
		most := 1.001*rate/8*u.Interval.Seconds() + largestPacket + rate/8e9*float64(u.TxPackets+u.RxPackets)
		if r.setup.RealSockets() {
			// What the link delayed, or a late engine held, may come all at once.
			most += float64(link.Queue*largestPacket) + rate/8*(link.Jitter+time.Second).Seconds()
		}
		if rate > 0 && float64(bytes) > most {
			r.breach(lawRate, "peer %d %s %d bytes in the %v from %v, over a link of %.0f bit/s", peer, verb, bytes, u.Interval, start, rate)
		}
	}
	check("received", u.RxBytes, link.Down)
	// A real peer's bytes are counted before its uplink, which may drop them.
	if !r.setup.RealSockets() {
		check("sent", u.TxBytes, link.Up)
	}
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
	if straddling := r.setup.Workload.Rate*(r.setup.Origin.Timeout.Seconds()+1) + float64(r.setup.Peers); fetched > received+slack+2*straddling*float64(r.setup.Origin.Size) {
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
	if p.nearest != 0 && p.nearest <= rtt || s.Site != nil && s.RTT(peer, s.OriginHost()) <= rtt {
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
