package mesh

import (
	"math"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

// settle covers detection, the search for a new neighbour and a scout.
const settle = 60 * time.Second

func (o overlay) crash(peers []int) {
	for _, peer := range peers {
		o.Crash(peer)
	}
}

func (o overlay) split(share float64) {
	cutOff := make([]bool, o.peers)
	for peer := range cutOff {
		cutOff[peer] = float64(peer%10) < 10*share
	}
	o.Partition(cutOff)
}

func TestRepair(t *testing.T) {
	for name, disturb := range map[string]func(overlay){
		"crash": func(o overlay) { o.crash(o.victims()) },
		"leave": func(o overlay) {
			for _, peer := range o.victims() {
				o.Leave(peer)
			}
		},
		"restart before anyone notices": func(o overlay) {
			for _, peer := range o.victims() {
				o.Crash(peer)
				o.Launch(peer)
			}
		},
		"crash and return": func(o overlay) {
			o.crash(o.victims())
			o.Run(settle)
			o.JoinAll()
		},
		"long partition": func(o overlay) {
			o.split(0.5)
			o.Run(3 * time.Minute)
			for _, l := range o.neighbours(0) {
				if nodetest.Index(l.Addr)%10 >= 5 {
					o.t.Fatalf("seed %d: a link across the partition has lasted", o.seed)
				}
			}
			o.Partition(nil)
		},
		"short partition": func(o overlay) {
			o.split(0.3)
			o.Run(6 * time.Second)
			o.Partition(nil)
		},
		"crash in a partition": func(o overlay) {
			o.split(0.3)
			o.Run(5 * time.Second)
			o.crash(o.victims())
			o.Run(settle)
			o.Partition(nil)
		},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(20) {
				// Odd seeds reorder messages, as a change of connection can.
				o := grow(t, 3, nodetest.Options{Peers: 100, Seed: seed, Disorder: time.Duration(seed%2) * 100 * time.Millisecond})
				before := o.check("joined")
				disturb(o)
				o.Run(settle)
				if after := o.check("repaired"); math.Abs(after-before) > 0.5 {
					t.Errorf("seed %d: the mean degree went from %.2f to %.2f", seed, before, after)
				}
			}
		})
	}
}

func TestJoinEndsThoughNobodyAnswers(t *testing.T) {
	o := overlay{t: t, peers: 2}
	o.Net = nodetest.New(t, node.Family{Messages: Messages()}, degree(3), nodetest.Options{Peers: 2, Bootstrap: func(peer int) []int {
		return []int{0}[:peer]
	}})
	o.Join(1)
	if o.Now() > joinLimit+time.Second {
		t.Errorf("ready after %v", o.Now())
	}
	o.Join(0)
	o.Run(settle)
	o.check("the bootstrap peer is up at last")
}

func TestIslandFindsTheMainland(t *testing.T) {
	o := grow(t, 3, nodetest.Options{Peers: 40, Seed: 1})
	// Three peers with one own link each close a ring, and a fourth holds it on.
	ring := []int{37, 38, 39}
	at := func(peer int) bare { return o.Peer(peer).(bare) }
	for _, peer := range ring {
		at(peer).want = 1
		for len(at(peer).All()) > 0 {
			at(peer).Close(at(peer).All()[0].Addr)
		}
	}
	for i, peer := range ring {
		at(peer).Open(nodetest.Addr(ring[(i+1)%3]), nil, func(bool) {})
	}
	o.Run(time.Second)
	at(20).Open(nodetest.Addr(37), nil, func(bool) {})
	o.Run(time.Second)
	o.Crash(20)
	o.Run(settle)
	o.check("the ring was cut off")
}
