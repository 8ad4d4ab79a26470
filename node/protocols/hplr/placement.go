package hplr

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// A placement chooses which peer of a query's path, the asker included, gets a
// copy. It calls chosen at most once.
type placement func(env node.Env, path []node.Addr, chosen func(node.Addr))

var placements = map[string]placement{"none": nil, "random": placeAtRandom, "rp": placeRemotely}

func placeAtRandom(env node.Env, path []node.Addr, chosen func(node.Addr)) {
	chosen(path[env.Rand().IntN(len(path))])
}

// placeRemotely is Algorithm 4. The paper takes the distances as known; here
// the answering peer pings for them. Eq. 4's divisor is the same for all, so
// the heaviest peer is the farthest.
func placeRemotely(env node.Env, path []node.Addr, chosen func(node.Addr)) {
	var (
		farthest node.Addr
		longest  time.Duration
		waiting  = len(path)
	)
	for _, addr := range path {
		env.Count(countPings, 1)
		env.Probe(addr, func(rtt time.Duration, ok bool) {
			if ok {
				env.Count(countPings, 1) // the reply
				if rtt >= longest {
					farthest, longest = addr, rtt
				}
			}
			if waiting--; waiting == 0 && farthest != 0 {
				chosen(farthest)
			}
		})
	}
}
