package network

// Traffic finds the loads of a backbone whose links have no rates. Taking each
// message along its route would cost more than all else that a simulator does for
// it. So bytes are summed for each pair of routers, and spread over the links only
// when the loads are read. It is for one goroutine.
type Traffic struct {
	routes *routes
	// sums holds, for each receiving end that has had any, the bytes from each end.
	sums [][]uint64
	// waiting is entered in batches, so that its cache misses overlap.
	waiting []transfer
	// fresh marks the receivers whose sums are not all zero.
	fresh []bool
	// carried and senders are scratch space, with an entry for each step of a tree.
	carried []uint64
	senders []int32
}

type transfer struct {
	from, to End
	bytes    uint64
}

const batch = 256

// An End is a router that has hosts, as [Traffic] numbers them, or [NoRouter].
type End int32

// End gives a host's.
func (b *Backbone) End(host int) End { return End(b.routes.endOf[host]) }

// NewTraffic begins with none.
func (b *Backbone) NewTraffic() *Traffic {
	ends := len(b.routes.ends)
	return &Traffic{routes: b.routes, sums: make([][]uint64, ends), fresh: make([]bool, ends)}
}

// Add counts bytes from one end to another.
func (t *Traffic) Add(from, to End, bytes int) {
	if from == to || from == NoRouter || to == NoRouter {
		return
	}
	if t.waiting = append(t.waiting, transfer{from, to, uint64(bytes)}); len(t.waiting) == batch {
		t.enter()
	}
}

func (t *Traffic) enter() {
	for _, w := range t.waiting {
		if t.sums[w.to] == nil {
			t.sums[w.to] = make([]uint64, len(t.sums))
			go t.routes.toward(int32(w.to)) // another core may have the routes ready for Spread
		}
		t.sums[w.to][w.from] += w.bytes
		t.fresh[w.to] = true
	}
	t.waiting = t.waiting[:0]
}

// Spread adds all that was counted since the last call to the loads of the links.
func (t *Traffic) Spread(loads []LinkLoad) {
	t.enter()
	for to, fresh := range t.fresh {
		if fresh {
			t.spreadOver(t.routes.toward(int32(to)), t.sums[to], loads)
			clear(t.sums[to])
		}
	}
	clear(t.fresh)
}

// spreadOver visits each step of a tree once, after all the steps that lead to it.
func (t *Traffic) spreadOver(routes tree, sums []uint64, loads []LinkLoad) {
	carried := append(append(t.carried[:0], sums...), make([]uint64, len(routes)-len(sums))...)
	senders := append(t.senders[:0], make([]int32, len(routes))...)
	t.carried, t.senders = carried, senders
	for _, s := range routes {
		senders[s.next]++ // the receiver's own step leads to itself, so it is never visited
	}
	for first := range routes {
		for i := int32(first); senders[i] == 0; i = routes[i].next {
			s := routes[i]
			if s.link == noLink {
				break
			}
			loads[s.link].Bytes += carried[i]
			carried[s.next] += carried[i]
			senders[i] = -1
			senders[s.next]--
		}
	}
}
