package simnet

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/peerbed/peerbed/internal/network"
)

func TestSumsByPairGiveTheLoadsOfEveryRoute(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var links []network.CoreLink
	for router := int32(1); router < 100; router++ {
		parent := rng.Int32N(router)
		links = append(links, network.CoreLink{From: router, To: parent, Delay: 1}, network.CoreLink{From: parent, To: router, Delay: 1})
	}
	hosts, routerOf := make([]*host, 300), make([]int32, 300)
	for i := range hosts {
		hosts[i], routerOf[i] = &host{index: int32(i)}, rng.Int32N(101)-1
	}
	backbone := network.NewBackbone(links, routerOf)
	n, want := &Net{core: newCore(backbone, hosts)}, make([]network.LinkLoad, len(links))
	for i := range 20_000 {
		from, to, bytes := rng.IntN(300), rng.IntN(300), rng.IntN(1500)
		n.core.sum(hosts[from], hosts[to], bytes)
		for _, l := range backbone.AppendRoute(nil, from, to) {
			want[l].Bytes += uint64(bytes)
		}
		if i%9999 == 0 && !slices.Equal(n.LinkLoads(), want) {
			t.Fatalf("the loads differ after %d bursts", i+1)
		}
	}
}
