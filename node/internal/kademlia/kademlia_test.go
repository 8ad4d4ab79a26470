package kademlia

import (
	"cmp"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

type protocol struct{ node.FetchOnly }

type peer struct{ *Node }

func (protocol) NewPeer(env node.Env, _ node.Message) node.Peer {
	return peer{New(env, Config{K: 8, Alpha: 3, Beta: 3, Refresh: time.Hour})}
}

func (p peer) Start()                                 { p.Node.Start(p.env.Ready) }
func (p peer) Receive(from node.Addr, m node.Message) { p.Node.Receive(from, m) }
func (peer) Query(node.Query)                         {}
func (peer) Stop()                                    {}

func TestAWalkFindsTheClosestLivePeers(t *testing.T) {
	n := nodetest.New(t, node.Family{Messages: Messages()}, &protocol{}, nodetest.Options{Peers: 200})
	n.JoinInWaves(0.25)
	check := func(least int) {
		for i, from := range n.Live()[:30] {
			key := fmt.Sprint("key ", i)
			var got, want []node.Addr
			n.Peer(from).(peer).FindClosest(key, func(closest []node.Addr, _ int) { got = closest })
			n.Run(walkLimit + time.Second)
			for _, other := range slices.DeleteFunc(n.Live(), func(p int) bool { return p == from }) {
				want = append(want, nodetest.Addr(other))
			}
			slices.SortFunc(want, func(a, b node.Addr) int { return cmp.Compare(idOf(a)^hash(key), idOf(b)^hash(key)) })
			if len(got) < least || !slices.Equal(got[:least], want[:least]) {
				t.Fatalf("%s from %d: got %v, want %v", key, from, got, want[:8])
			}
		}
	}
	check(4)
	for p := range 40 {
		n.Crash(5 * p)
	}
	check(2)
}
