package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"reflect"
)

// A decoder allocates in proportion to its input, whatever lengths that
// declares. One byte can honestly stand for a 24-byte slice header, or for a
// message and the interface that holds it.
const (
	allocationPerByte = 48
	allocationSlack   = 4096
)

var errShort = errors.New("the message ends early")

type decoder struct {
	codec  *Codec
	b      []byte
	budget int
	err    error
}

func (d *decoder) fail(err error) {
	if d.err == nil {
		d.err = err
	}
	d.b = nil
}

func (d *decoder) uvarint() uint64 {
	x, n := binary.Uvarint(d.b)
	if n <= 0 {
		d.fail(errShort)
		return 0
	}
	d.b = d.b[n:]
	return x
}

// take returns n bytes; past the end, those are zeros and the decoder has failed.
func (d *decoder) take(n int) []byte {
	if n > len(d.b) {
		d.fail(errShort)
		return make([]byte, n)
	}
	b := d.b[:n:n]
	d.b = d.b[n:]
	return b
}

// length reads a number of items, each of which takes at least a byte.
func (d *decoder) length() int {
	n := d.uvarint()
	if n > uint64(len(d.b)) {
		d.fail(errShort)
		return 0
	}
	return int(n)
}

func (d *decoder) flag() bool {
	b := d.take(1)[0]
	if b > 1 {
		d.fail(fmt.Errorf("%d is neither true nor false", b))
	}
	return b == 1
}

func (d *decoder) afford(t reflect.Type, n int) bool {
	cost := uint64(t.Size()) * uint64(n)
	if cost > uint64(d.budget) {
		d.fail(errors.New("the message declares more than it holds"))
		return false
	}
	d.budget -= int(cost)
	return true
}

// message returns the zero Value for nil.
func (d *decoder) message(depth int) reflect.Value {
	number := d.uvarint()
	if number > uint64(len(d.codec.plans)) {
		d.fail(fmt.Errorf("unknown message type %d", number))
	}
	if number == 0 || d.err != nil {
		return reflect.Value{}
	}
	p := d.codec.plans[number-1]
	if !d.afford(p.typ, 1) {
		return reflect.Value{}
	}
	v := reflect.New(p.typ).Elem()
	d.value(p, v, depth)
	return v
}

func (d *decoder) value(p *plan, v reflect.Value, depth int) {
	if depth > maxDepth {
		d.fail(errDeep)
	}
	if d.err != nil {
		return
	}
	switch p.form {
	case formSlice:
		if n := d.length(); n > 0 && d.afford(p.elem.typ, n) {
			v.Grow(n)
			v.SetLen(n)
		}
		depth++
		fallthrough
	case formArray:
		for i := range v.Len() {
			d.value(p.elem, v.Index(i), depth)
		}
	case formStruct:
		for i, f := range p.fields {
			d.value(f, v.Field(i), depth)
		}
	case formPointer:
		if d.flag() && d.afford(p.elem.typ, 1) {
			v.Set(reflect.New(p.elem.typ))
			d.value(p.elem, v.Elem(), depth+1)
		}
	case formMessage:
		if m := d.message(depth + 1); m.IsValid() {
			v.Set(m)
		}
	default:
		d.scalar(p, v)
	}
}

func (d *decoder) scalar(p *plan, v reflect.Value) {
	switch p.form {
	case formBool:
		v.SetBool(d.flag())
	case formInt:
		u := d.uvarint()
		x := int64(u>>1) ^ -int64(u&1)
		if v.OverflowInt(x) {
			d.fail(fmt.Errorf("%d does not fit %s", x, p.typ))
		}
		v.SetInt(x)
	case formUint:
		x := d.uvarint()
		if v.OverflowUint(x) {
			d.fail(fmt.Errorf("%d does not fit %s", x, p.typ))
		}
		v.SetUint(x)
	case formByte:
		v.SetUint(uint64(d.take(1)[0]))
	case formFloat32:
		v.SetFloat(float64(math.Float32frombits(binary.LittleEndian.Uint32(d.take(4)))))
	case formFloat64:
		v.SetFloat(math.Float64frombits(binary.LittleEndian.Uint64(d.take(8))))
	case formString:
		v.SetString(string(d.take(d.length())))
	case formBytes:
		if n := d.length(); n > 0 {
			v.SetBytes(d.take(n))
		}
	case formByteArray:
		copy(v.Bytes(), d.take(v.Len()))
	}
}
