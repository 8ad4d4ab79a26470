package graph

import (
	"math"
	"runtime"
	"sync"
	"sync/atomic"
)

// A Direction says how one-way links are followed.
type Direction int

// The directions.
const (
	Forward Direction = iota
	Backward
	Both
)

// An Arc is a link as seen from one end.
type Arc struct {
	To    int32
	Delay float64
}

// A Network is a graph's links by node, self-loops left out.
type Network struct {
	start []int32
	arcs  []Arc
}

// Network indexes the links.
func (g *Graph) Network(dir Direction) *Network {
	each := func(visit func(from, to int32, delay float64)) {
		for _, l := range g.Links {
			if l.From == l.To {
				continue
			}
			if !l.OneWay || dir != Backward {
				visit(l.From, l.To, l.Delay)
			}
			if !l.OneWay || dir != Forward {
				visit(l.To, l.From, l.Delay)
			}
		}
	}
	// Counting two places ahead lets the second pass use start as its cursors.
	start := make([]int32, len(g.Nodes)+2)
	each(func(from, _ int32, _ float64) { start[from+2]++ })
	for i := 1; i < len(start); i++ {
		start[i] += start[i-1]
	}
	arcs := make([]Arc, start[len(start)-1])
	each(func(from, to int32, delay float64) {
		arcs[start[from+1]] = Arc{to, delay}
		start[from+1]++
	})
	return &Network{start[:len(start)-1], arcs}
}

// Arcs gives the links that leave a node.
func (n *Network) Arcs(from int32) []Arc { return n.arcs[n.start[from]:n.start[from+1]] }

// A Search runs Dijkstra's algorithm over and over without allocating.
type Search struct {
	net    *Network
	delays []float64
	queue  []Arc // a binary heap; container/heap would allocate on each push
}

// Search makes a Search, for one goroutine.
func (n *Network) Search() *Search {
	return &Search{net: n, delays: make([]float64, len(n.start)-1)}
}

// From gives the least delay to every node, infinite where there is no path.
// The next call overwrites it.
func (s *Search) From(source int32) []float64 {
	delays := s.delays
	for i := range delays {
		delays[i] = math.Inf(1)
	}
	delays[source] = 0
	s.push(Arc{source, 0})
	for len(s.queue) > 0 {
		at := s.pop()
		if at.Delay > delays[at.To] {
			continue
		}
		for _, a := range s.net.Arcs(at.To) {
			if d := at.Delay + a.Delay; d < delays[a.To] {
				delays[a.To] = d
				s.push(Arc{a.To, d})
			}
		}
	}
	return delays
}

func (s *Search) push(a Arc) {
	s.queue = append(s.queue, a)
	s.rise(len(s.queue)-1, a)
}

func (s *Search) rise(i int, a Arc) {
	q := s.queue
	for ; i > 0 && q[(i-1)/2].Delay > a.Delay; i = (i - 1) / 2 {
		q[i] = q[(i-1)/2]
	}
	q[i] = a
}

// pop sinks the hole to a leaf and lets the last entry rise from there, which
// takes half the comparisons of sinking that entry.
func (s *Search) pop() Arc {
	q, last := s.queue, len(s.queue)-1
	top, i := q[0], 0
	for child := 1; child < last; child = 2*i + 1 {
		right := 0
		if q[child+1].Delay < q[child].Delay {
			right = 1
		}
		q[i] = q[child+right]
		i = child + right
	}
	s.rise(i, q[last])
	s.queue = q[:last]
	return top
}

// Paths gives the delays from each source to every node: shortest paths, or a
// matrix's rows. It calls visit from several goroutines, with the source's
// index and a slice that visit must neither keep nor change.
func (g *Graph) Paths(sources []int32, visit func(i int, delays []float64)) {
	net := g.Network(Forward)
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(sources)) {
		workers.Go(func() {
			from := g.Row
			if !g.IsMatrix() {
				from = net.Search().From
			}
			for i := int(next.Add(1) - 1); i < len(sources); i = int(next.Add(1) - 1) {
				visit(i, from(sources[i]))
			}
		})
	}
	workers.Wait()
}

// Bound gives a delay that none exceeds among nodes that all reach each other.
func (g *Graph) Bound(nodes []int32) float64 {
	farthest := func(delays []float64) (most float64) {
		for _, n := range nodes {
			if delays[n] > most {
				most = delays[n]
			}
		}
		return most
	}
	bound := farthest(g.Loops())
	if g.IsMatrix() {
		for _, n := range nodes {
			bound = max(bound, farthest(g.Row(n)))
		}
		return bound
	}
	there := farthest(g.Network(Forward).Search().From(nodes[0]))
	back := farthest(g.Network(Backward).Search().From(nodes[0]))
	return max(bound, there+back)
}
