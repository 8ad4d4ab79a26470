package graph

import (
	"math"
	"slices"
)

// Components counts the connected parts, direction ignored, and gives the nodes
// of the largest in order. Of equals it takes the first in the file.
func (g *Graph) Components() (count int, largest []int32) {
	root := make([]int32, len(g.Nodes))
	for i := range root {
		root[i] = int32(i)
	}
	find := func(i int32) int32 {
		for ; root[i] != i; i = root[i] {
			root[i] = root[root[i]]
		}
		return i
	}
	count = len(root)
	join := func(a, b int32) {
		if a, b = find(a), find(b); a != b {
			root[max(a, b)] = min(a, b)
			count--
		}
	}
	for _, l := range g.Links {
		join(l.From, l.To)
	}
	for i, d := range g.Cells {
		if count > 1 && !math.IsNaN(d) {
			join(int32(i/len(root)), int32(i%len(root)))
		}
	}
	for i := range root {
		root[i] = find(int32(i))
	}
	return count, largestGroup(root)
}

// Core gives, in order, the largest set of nodes that all reach each other.
func (g *Graph) Core() []int32 {
	if !g.Directed() {
		_, largest := g.Components()
		return largest
	}
	// Kosaraju's algorithm, with a stack of its own since paths may be long.
	group := slices.Repeat([]int32{-1}, len(g.Nodes))
	var finished []int32
	explore := func(net *Network, root int32) {
		if group[root] >= 0 {
			return
		}
		type frame struct{ node, arc int32 }
		group[root] = root
		for stack := []frame{{root, 0}}; len(stack) > 0; {
			top := &stack[len(stack)-1]
			arcs := net.Arcs(top.node)
			if int(top.arc) == len(arcs) {
				finished, stack = append(finished, top.node), stack[:len(stack)-1]
				continue
			}
			to := arcs[top.arc].To
			top.arc++
			if group[to] < 0 {
				group[to] = root
				stack = append(stack, frame{to, 0})
			}
		}
	}
	forward, backward := g.Network(Forward), g.Network(Backward)
	for i := range int32(len(group)) {
		explore(forward, i)
	}
	order := finished
	group, finished = slices.Repeat([]int32{-1}, len(group)), nil
	for _, i := range slices.Backward(order) {
		explore(backward, i)
	}
	return largestGroup(group)
}

func largestGroup(group []int32) (nodes []int32) {
	sizes := make([]int, len(group))
	for _, id := range group {
		sizes[id]++
	}
	best := int32(-1)
	for _, id := range group {
		if best < 0 || sizes[id] > sizes[best] {
			best = id
		}
	}
	for i, id := range group {
		if id == best {
			nodes = append(nodes, int32(i))
		}
	}
	return nodes
}
