// Package wire encodes protocols' messages.
//
// A message is its type's number, then its fields in order: integers as
// varints, floats in 4 or 8 bytes, strings and slices behind their length,
// pointers behind a presence byte, and nested messages behind their type's
// number, where 0 is nil. An empty slice decodes as nil.
//
// The format is Peerbed's own for two reasons. Bytes become joules, so field
// names must not travel; and the simulator needs the size of every message,
// but has no time to encode it.
package wire

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/peerbed/peerbed/node"
)

const (
	// MaxMessage is the most bytes that one peer sends another in a message.
	MaxMessage = 16 << 20
	// maxDepth bounds nesting through pointers, slices and messages.
	maxDepth = 32
)

var errDeep = fmt.Errorf("the message is nested over %d deep", maxDepth)

// A Codec knows a fixed list of message types. It is safe for concurrent use.
type Codec struct {
	plans []*plan
	kinds map[reflect.Type]int
}

// Types lists all of a family's types, those that are sent first.
func Types(f *node.Family) []node.Message { return slices.Concat(f.Messages, f.Payloads) }

// NewCodec takes a zero value of each message type. Both ends need the same list.
func NewCodec(messages []node.Message) (*Codec, error) {
	c := &Codec{kinds: map[reflect.Type]int{}}
	planned := map[reflect.Type]*plan{}
	for _, m := range messages {
		t := reflect.TypeOf(m)
		if t == nil || t.Kind() != reflect.Struct {
			return nil, fmt.Errorf("message %T is not a struct", m)
		}
		if _, twice := c.kinds[t]; twice {
			return nil, fmt.Errorf("message %s is listed twice", t)
		}
		p, err := planFor(t, planned)
		if err != nil {
			return nil, fmt.Errorf("message %s: %w", t, err)
		}
		c.kinds[t] = len(c.plans)
		c.plans = append(c.plans, p)
	}
	return c, nil
}

// Kinds is the number of message types.
func (c *Codec) Kinds() int { return len(c.plans) }

// Kind is the place of m's type in the codec's list.
func (c *Codec) Kind(m node.Message) (int, error) { return c.kindOf(reflect.TypeOf(m)) }

func (c *Codec) kindOf(t reflect.Type) (int, error) {
	kind, ok := c.kinds[t]
	if !ok {
		return 0, fmt.Errorf("type %v is not in the family's Messages or Payloads", t)
	}
	return kind, nil
}

// Name is a kind's type name in snake case, as result files show it.
func (c *Codec) Name(kind int) string { return c.plans[kind].name }

// Size is the length of m's encoding.
func (c *Codec) Size(m node.Message) (int, error) {
	_, size, err := c.Measure(m)
	return size, err
}

// Measure gives both [Codec.Kind] and [Codec.Size].
func (c *Codec) Measure(m node.Message) (kind, size int, err error) {
	if kind, err = c.Kind(m); err != nil {
		return 0, 0, err
	}
	s := sizer{codec: c}
	size = uvarintLen(uint64(kind+1)) + s.size(c.plans[kind], reflect.ValueOf(m), 0)
	return kind, size, s.err
}

// Append adds m's encoding to b.
func (c *Codec) Append(b []byte, m node.Message) ([]byte, error) {
	if m == nil {
		return b, errors.New("the message is nil")
	}
	e := encoder{codec: c, b: b}
	e.message(reflect.ValueOf(m), 0)
	return e.b, e.err
}

// Decode reads exactly one message. The result's byte slices point into b.
func (c *Codec) Decode(b []byte) (node.Message, error) {
	d := decoder{codec: c, b: b, budget: allocationPerByte*len(b) + allocationSlack}
	v := d.message(0)
	switch {
	case d.err != nil:
		return nil, d.err
	case !v.IsValid():
		return nil, errors.New("the message is nil")
	case len(d.b) > 0:
		return nil, fmt.Errorf("%d bytes follow the message", len(d.b))
	}
	return v.Interface(), nil
}
