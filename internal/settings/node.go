// Package settings reads YAML files into structs, and writes them back.
//
// [Parse] gives a tree of [Node]s that remember where they were written. [Bind]
// copies a tree into a struct by its fields' tags, [Encode] does the reverse,
// and [Keys] lists the tags for help and for the manual:
//
//	key       the name in the file; a field without one is left alone, and an
//	          embedded struct's keys sit beside the others
//	help      what it means
//	min, max  its range, spelt as a value is
//	unit      share (0 to 1, unless max says more), bytes, or rate (bits a second)
//	oneof     a string's choices, with commas between
//	negative  a word that stands for -1, such as auto, where 0 is a value of its own
//	zero      a word that stands for 0, where 0 itself makes no sense; see [Zeros]
//	path      "true" makes a string an absolute path
//	required  "true" refuses a mapping without the key
//
// Fields are booleans, numbers, strings, durations, structs, or slices of those.
package settings

import (
	"fmt"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

// A Kind is a node's shape.
type Kind int

// The kinds of node.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

// A Node is a value as it was written. Aliases share nodes, so change none.
type Node struct {
	Kind Kind
	// Text is a scalar's own spelling: only its field decides its type.
	Text string
	// Items are a list's, or the values of a mapping's Keys.
	Items, Keys []*Node
	// Place starts an error, as in "lab.yaml:7:3".
	Place string
	// Dir is the folder from which a relative path starts.
	Dir string
	// typed says that Text is a number or truth value, to be written bare.
	typed bool
}

// Errorf makes an error that starts with the node's place.
func (n *Node) Errorf(format string, args ...any) error {
	if n.Place == "" {
		return fmt.Errorf(format, args...)
	}
	return fmt.Errorf("%s: %w", n.Place, fmt.Errorf(format, args...))
}

func (n *Node) index(key string) int {
	if n == nil {
		return -1
	}
	if i := slices.IndexFunc(n.Keys, func(k *Node) bool { return k.Text == key }); i >= 0 {
		return i
	}
	key = text.Fold(key)
	return slices.IndexFunc(n.Keys, func(k *Node) bool { return text.Fold(k.Text) == key })
}

// Get follows keys down through mappings. It gives nil if one is not there.
func (n *Node) Get(keys ...string) *Node {
	for _, key := range keys {
		i := n.index(key)
		if i < 0 {
			return nil
		}
		n = n.Items[i]
	}
	return n
}

// Merge gives n with over laid on it: mappings are joined key by key, and any
// other value is replaced. Either may be nil.
func (n *Node) Merge(over *Node) *Node {
	if over == nil {
		return n
	}
	if n == nil || n.Kind != Map || over.Kind != Map {
		return over
	}
	c := n.clone()
	for j, key := range over.Keys {
		if i := c.index(key.Text); i >= 0 {
			c.Items[i] = c.Items[i].Merge(over.Items[j])
		} else {
			c.Add(key, over.Items[j])
		}
	}
	return c
}

// Without gives a copy of the mapping in which the keys lead to nothing.
func (n *Node) Without(keys ...string) *Node {
	i := n.index(keys[0])
	if i < 0 {
		return n
	}
	c := n.clone()
	if len(keys) > 1 {
		c.Items[i] = c.Items[i].Without(keys[1:]...)
	} else {
		c.Keys, c.Items = slices.Delete(c.Keys, i, i+1), slices.Delete(c.Items, i, i+1)
	}
	return c
}

// Add appends a pair to a mapping that is being built.
func (n *Node) Add(key, value *Node) {
	n.Keys, n.Items = append(n.Keys, key), append(n.Items, value)
}

func (n *Node) clone() *Node {
	c := *n
	c.Keys, c.Items = slices.Clone(n.Keys), slices.Clone(n.Items)
	return &c
}

// Nest puts a value under a key with dots, as in {access: {delay: value}}.
func Nest(key, value *Node) *Node {
	for _, part := range slices.Backward(strings.Split(key.Text, ".")) {
		outer := &Node{Kind: Map, Place: key.Place}
		outer.Add(&Node{Kind: Scalar, Text: part, Place: key.Place}, value)
		value = outer
	}
	return value
}

// Elements gives a list's items. Any other value is a list of one, and nothing
// is a list of none.
func (n *Node) Elements() []*Node {
	switch {
	case n == nil || n.Kind == Null:
		return nil
	case n.Kind == List:
		return n.Items
	}
	return []*Node{n}
}

// Word makes a scalar.
func Word(s string) *Node { return &Node{Kind: Scalar, Text: s} }
