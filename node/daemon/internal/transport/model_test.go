package transport

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/tests/simtest"
	"github.com/peerbed/peerbed/node"
)

// A transfers is a load: each of some senders sends messages of one size to any of
// as many receivers, at random times. All cross one core link.
type transfers struct {
	pairs, messages, size int
	// gap is the mean time between two messages.
	gap    time.Duration
	delay  time.Duration
	access network.Link
	core   float64
}

const coreQueue = 32

type transfer struct {
	at       time.Duration
	from, to int
}

func (l transfers) schedule() (all []transfer) {
	rng, at := rand.New(rand.NewPCG(1, 1)), time.Duration(0)
	for range l.messages {
		at += time.Duration(rng.ExpFloat64() * float64(l.gap))
		all = append(all, transfer{at, rng.IntN(l.pairs), l.pairs + rng.IntN(l.pairs)})
	}
	return all
}

// An outcome counts the messages that arrived, the time that they took, and all bytes sent.
type outcome struct {
	arrived int
	took    time.Duration
	bytes   int
}

func (o *outcome) add(took time.Duration) { o.arrived, o.took = o.arrived+1, o.took+took }
func (o outcome) mean() float64           { return o.took.Seconds() / float64(o.arrived) }

// A fifo is a link as the lab's engines have it, packet by packet.
type fifo struct {
	rate    float64
	queue   int
	loss    float64
	leaving []time.Time
}

// cross calls then when a packet is across, if it is not lost. It needs the world's mutex.
func (f *fifo) cross(w *world, bytes int, delay time.Duration, then func()) {
	now := time.Now()
	for len(f.leaving) > 0 && !f.leaving[0].After(now) {
		f.leaving = f.leaving[1:]
	}
	if w.rng.Float64() < f.loss || f.rate > 0 && len(f.leaving) > f.queue {
		return
	}
	done := now
	if len(f.leaving) > 0 {
		done = f.leaving[len(f.leaving)-1]
	}
	// The extra nanosecond keeps packets in order.
	if done = done.Add(1); f.rate > 0 {
		done = done.Add(time.Duration(float64(bytes) * 8e9 / f.rate))
	}
	f.leaving = append(f.leaving, done)
	time.AfterFunc(done.Sub(now)+delay, func() { w.set(then) })
}

func (l transfers) onQUIC(t *testing.T) (o outcome) {
	inWorld(t, func(_ *testing.T, w *world) {
		w.timeout = simtest.SendTimeout
		ups, downs := make([]fifo, 2*l.pairs), make([]fifo, 2*l.pairs)
		cores := [2]fifo{{rate: l.core, queue: coreQueue}, {rate: l.core, queue: coreQueue}}
		w.ownReceivers = true
		w.carry = func(from, to node.Addr, bytes int, deliver func()) {
			a, b := simtest.Index(from), simtest.Index(to)
			o.bytes += bytes
			ups[a].cross(w, bytes, 0, func() {
				cores[a/l.pairs].cross(w, bytes, l.delay, func() { downs[b].cross(w, bytes, 0, deliver) })
			})
		}
		began, schedule := time.Now(), l.schedule()
		for i := range ups {
			ups[i] = fifo{rate: l.access.Up, queue: l.access.Queue, loss: l.access.Loss}
			downs[i] = fifo{rate: l.access.Down, queue: l.access.Queue, loss: l.access.Loss}
			cfg := w.config(simtest.Addr(i))
			cfg.MaxMessage, cfg.MaxQueued = 16<<20, 32<<20
			cfg.Receive = func(_ node.Addr, b []byte) {
				w.set(func() { o.add(time.Since(began) - schedule[binary.BigEndian.Uint32(b)].at) })
			}
			w.start(cfg)
		}
		for number, m := range schedule {
			time.Sleep(m.at - time.Since(began))
			w.peers[m.from].send(w.peers[m.to], number, l.size)
		}
		time.Sleep(time.Hour)
	})
	return o
}

type numbered struct {
	Number int
	Body   []byte
}

// A silent peer leaves the sending to the test.
type silent struct {
	node.Protocol
	node.Env
}

func (silent) NewPeer(env node.Env, _ node.Message) node.Peer { return silent{Env: env} }
func (s silent) Start()                                       { s.Ready() }
func (silent) Query(node.Query)                               {}
func (silent) Receive(node.Addr, node.Message)                {}
func (silent) Undeliverable(node.Addr, node.Message)          {}
func (silent) Stop()                                          {}

func (l transfers) onSimulator(t *testing.T) (o outcome) {
	routers := make([]int32, 2*l.pairs+1)
	for i := range l.pairs {
		routers[i] = 1
	}
	b := simtest.New(t, []node.Message{numbered{}}, silent{}, simtest.Options{
		Peers: 2 * l.pairs, Connections: 128, Link: l.access, Delay: func(int, int) time.Duration { return l.delay },
		Backbone: network.NewBackbone([]network.CoreLink{
			{From: 0, To: 1, Delay: l.delay, Rate: l.core, Queue: coreQueue}, {From: 1, To: 0, Delay: l.delay, Rate: l.core, Queue: coreQueue},
		}, routers),
	})
	b.JoinAll()
	began, schedule, body := b.Now(), l.schedule(), make([]byte, l.size)
	b.Watch = func(_, _ int, m node.Message) { o.add(b.Now() - began - schedule[m.(numbered).Number].at) }
	for number, m := range schedule {
		b.RunUntil(began + m.at)
		b.Peer(m.from).(silent).Send(simtest.Addr(m.to), numbered{number, body})
	}
	b.Run(time.Hour)
	for peer := range 2 * l.pairs {
		o.bytes += int(b.Usage(peer).TxBytes)
	}
	return o
}

// TestTheSimulatorAgrees holds internal/simnet to this transport and to quic-go,
// which run here in virtual time, free of the host's noise.
func TestTheSimulatorAgrees(t *testing.T) {
	link := func(up, loss float64) network.Link { return network.Link{Up: up, Down: 100e6, Queue: 256, Loss: loss} }
	// Where packets are lost, each side draws its own luck, and so the bound is wider.
	for name, c := range map[string]struct {
		transfers
		within float64
	}{
		"pacing":            {transfers{1, 1, 35e3, time.Second, 50 * ms, link(100e6, 0), 0}, 0.02},
		"slow start":        {transfers{1, 1, 1e6, time.Second, 30 * ms, link(100e6, 0), 0}, 0.03},
		"a warm connection": {transfers{1, 4, 300e3, time.Minute, 30 * ms, link(100e6, 0), 0}, 0.03},
		"a shared uplink":   {transfers{2, 40, 20e3, 400 * ms, 30 * ms, link(512e3, 0), 0}, 0.08},
		"loss":              {transfers{2, 100, 60e3, 4 * time.Second, 30 * ms, link(10e6, 0.02), 0}, 0.25},
		"a full core link":  {transfers{2, 100, 40e3, 250 * ms, 30 * ms, link(10e6, 0), 2e6}, 0.25},
	} {
		quic, sim := c.onQUIC(t), c.onSimulator(t)
		t.Logf("%s: %.3f s and %d bytes on QUIC, %.3f s and %d on the simulator", name, quic.mean(), quic.bytes, sim.mean(), sim.bytes)
		if !(math.Abs(sim.mean()/quic.mean()-1) <= c.within) || math.Abs(float64(sim.bytes)/float64(quic.bytes)-1) > min(c.within, 0.08) {
			t.Errorf("%s: the mean time or the bytes differ too much", name)
		}
	}
}
