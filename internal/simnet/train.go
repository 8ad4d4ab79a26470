package simnet

import "time"

// A train has up to mostPackets packets. It lasts at most longestTrain and an
// eighth of a round trip, or else has two. That bounds the error that comes of
// handling its packets together.
const (
	mostPackets  = 16
	longestTrain = 16 * time.Millisecond
)

// A train is some packets of one flow that follow each other closely. Each has its
// own time, and its own fate at a queue, but they share their events. An event
// is at the time of the last packet.
type train struct {
	flow    *flow
	packets []packet
	// hop is the link that it comes to next: a place in the way's route or, after
	// those, the downlink. It is atSender for acknowledgements.
	hop int
	// travelled is the delay that it has had so far, and left is when it was off the uplink.
	travelled, left time.Duration

	// Acknowledgements tell how much was received and how much more may be sent,
	// and how long the receiver held them back.
	received, granted int64
	delayed           time.Duration

	storage [mostPackets]packet
}

const atSender = -1

// A packet has the stream's bytes from a place on. An acknowledgement has only the
// highest number that it covers.
type packet struct {
	at           time.Duration
	number, from int64
	bytes        int32
}

// A way is one direction of a flow's path.
type way struct {
	delay time.Duration
	// route holds the core links, if any of the backbone's has a rate.
	route []int32
	// lastArrival is when the last packet reached the downlink. Jitter keeps order.
	lastArrival time.Duration
}

func (n *Net) newWay(from, to *host) way {
	return way{delay: n.delay(from.index, to.index), route: append([]int32(nil), n.core.queues(from, to)...)}
}

func (n *Net) newTrain(f *flow) *train {
	last := len(n.spareTrains) - 1
	if last < 0 {
		n.spareTrains, last = append(n.spareTrains, new(train)), 0
	}
	t := n.spareTrains[last]
	n.spareTrains = n.spareTrains[:last]
	t.flow, t.packets, t.hop, t.travelled, t.delayed = f, t.storage[:0], 0, 0, 0
	return t
}

func (n *Net) scrap(t *train) {
	t.flow, n.spareTrains = nil, append(n.spareTrains, t)
}

func (t *train) last() time.Duration { return t.packets[len(t.packets)-1].at }

func (t *train) burst() burst {
	b := burst{packets: len(t.packets)}
	for _, p := range t.packets {
		b.bytes += int(p.bytes)
	}
	return b
}

func (t *train) delayBy(d time.Duration) {
	t.travelled += d
	for i := range t.packets {
		t.packets[i].at += d
	}
}

// trainTime is how long a train may last.
func (f *flow) trainTime() time.Duration { return min((f.data.delay+f.acks.delay)/8, longestTrain) }

// trainPackets is how many packets the slowest link sends in that time. The
// number is even, so that the last packet is acknowledged at once.
func (f *flow) trainPackets() int {
	perByte := max(f.from.up.perByte, f.to.down.perByte)
	for _, l := range f.data.route {
		perByte = max(perByte, f.net.core.links[l].perByte)
	}
	if perByte == 0 {
		return mostPackets
	}
	return int(max(min(float64(f.trainTime())/(perByte*float64(f.packet)), mostPackets), 2)) &^ 1
}

// board adds a packet to the train that is being made up.
func (f *flow) board(p packet) {
	if f.outgoing == nil {
		f.outgoing, f.seats = f.net.newTrain(f), f.trainPackets()
	}
	if f.outgoing.packets = append(f.outgoing.packets, p); len(f.outgoing.packets) == f.seats {
		f.dispatch()
	}
}

// dispatch sends that train up the uplink.
func (f *flow) dispatch() {
	n, t := f.net, f.outgoing
	if t == nil {
		return
	}
	if f.outgoing = nil; !f.leave(t, f.from, f.to) {
		n.scrap(t)
		return
	}
	t.left = t.last()
	if len(f.data.route) > 0 {
		t.delayBy(n.cfg.Spec.Hosts[f.from.index].AccessDelay)
	}
	f.forward(t)
}

// leave takes a train across an uplink, and says whether any of it goes on. The
// random loss of both access links is drawn here.
func (f *flow) leave(t *train, from, to *host) bool {
	n := f.net
	all := t.burst()
	if n.cross(t, &from.up) == 0 {
		n.give(from, to, all)
	} else {
		taken := t.burst()
		n.give(from, to, taken)
		n.giveInVain(from, burst{all.packets - taken.packets, all.bytes - taken.bytes})
	}
	if from.loss > 0 || to.loss > 0 {
		kept := t.packets[:0]
		for _, p := range t.packets {
			if !f.randomLoss() {
				kept = append(kept, p)
			}
		}
		t.packets = kept
	}
	if len(t.packets) == 0 || f.fetch == nil && !n.sameSide(from.index, to.index) {
		return false
	}
	n.core.sum(from, to, t.burst().bytes)
	return true
}

// cross takes a train across a link, and returns how many packets found it full.
// A train whose time has not come yet meets the queue as it is now.
func (n *Net) cross(t *train, l *link) (dropped int) {
	if len(t.packets) == 0 || l.perByte == 0 && l.free <= n.now {
		return 0
	}
	ahead, previous := max(t.last()-n.now, 0), -never
	kept := t.packets[:0]
	for _, p := range t.packets {
		if l.fits(n.now, 1) {
			previous = max(l.put(p.at-ahead, n.now, burst{1, int(p.bytes)})+ahead, previous+l.time(int(p.bytes)))
			p.at = previous
			kept = append(kept, p)
		}
	}
	dropped, t.packets = len(t.packets)-len(kept), kept
	return dropped
}

// crossCore takes a train across a core link, and says whether any of it is left.
func (n *Net) crossCore(t *train, l int32) bool {
	load := &n.core.loads[l]
	load.Dropped += uint64(n.cross(t, &n.core.links[l]))
	load.Bytes += uint64(t.burst().bytes)
	return len(t.packets) > 0
}

// forward takes a train to the next link at which it may have to wait.
func (f *flow) forward(t *train) {
	n, route := f.net, f.data.route
	for ; t.hop < len(route) && n.core.links[route[t.hop]].perByte == 0; t.hop++ {
		n.crossCore(t, route[t.hop])
		t.delayBy(n.core.backbone.Links[route[t.hop]].Delay)
	}
	if t.hop == len(route) {
		f.approach(t, &f.data)
	}
	n.queue.push(&event{at: max(t.last(), n.now), what: t, step: stepTrain})
}

// approach gives a train the rest of its delay, and its jitter.
func (f *flow) approach(t *train, w *way) {
	rest := max(w.delay-t.travelled, 0)
	for i := range t.packets {
		p := &t.packets[i]
		p.at = max(p.at+rest+f.net.jitter(f.from, f.to), w.lastArrival)
		w.lastArrival = p.at
	}
}

// advance handles a train's event.
func (n *Net) advance(t *train) {
	f := t.flow
	switch {
	case t.hop == atSender:
		f.hear(t)
	case !f.from.lives(f.life) && f.from.offAt[f.life-1] < t.left: // the box went off first
	case t.hop < len(f.data.route):
		if l := f.data.route[t.hop]; n.crossCore(t, l) {
			t.hop++
			t.delayBy(n.core.backbone.Links[l].Delay)
			f.forward(t)
			return
		}
	case f.heard():
		n.cross(t, &f.to.down)
		b := t.burst()
		if n.take(f.to, b); f.fetch != nil {
			f.to.booked.OriginBytes += uint64(b.bytes - b.packets*f.overhead)
		}
		f.receive(t)
		return
	case f.to.peer != nil && f.fetch == nil:
		// The receiver has restarted, and resets the connection.
		n.At(n.now+f.acks.delay, func() {
			if f.alive() {
				f.breakOff()
			}
		})
	}
	n.scrap(t)
}

// sendAcks takes acknowledgements all the way back. They are too small to make
// queues of their own in the core, so they need no events there.
func (f *flow) sendAcks(t *train) {
	n := f.net
	arrives := len(t.packets) > 0 && f.leave(t, f.to, f.from) && f.from.lives(f.life)
	for _, l := range f.acks.route {
		arrives = arrives && n.crossCore(t, l)
	}
	if arrives {
		t.travelled = 0
		f.approach(t, &f.acks)
		n.cross(t, &f.from.down)
		n.take(f.from, t.burst())
	}
	if !arrives || len(t.packets) == 0 {
		n.scrap(t)
		return
	}
	t.hop, t.received, t.granted = atSender, f.received, f.granted
	n.queue.push(&event{at: max(t.last(), n.now), what: t, step: stepTrain})
}
