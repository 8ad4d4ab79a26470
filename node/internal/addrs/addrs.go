// Package addrs treats a list of addresses as a set. It never changes a list,
// which may have been sent.
package addrs

import (
	"slices"

	"github.com/peerbed/peerbed/node"
)

// With puts a at the end, unless it is there.
func With(list []node.Addr, a node.Addr) []node.Addr {
	if slices.Contains(list, a) {
		return list
	}
	return append(slices.Clip(list), a)
}

// Without leaves a out.
func Without(list []node.Addr, a node.Addr) []node.Addr {
	if i := slices.Index(list, a); i >= 0 {
		return slices.Concat(list[:i], list[i+1:])
	}
	return list
}
