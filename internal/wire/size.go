package wire

import (
	"math/bits"
	"reflect"
)

// A sizer counts the bytes that an [encoder] would write.
type sizer struct {
	codec *Codec
	err   error
}

func uvarintLen(x uint64) int { return (bits.Len64(x|1) + 6) / 7 }

// FrameSize is the size of a message of n bytes behind its length.
func FrameSize(n int) int { return uvarintLen(uint64(n)) + n }

func (s *sizer) size(p *plan, v reflect.Value, depth int) int {
	if depth > maxDepth {
		s.err = errDeep
		return 0
	}
	switch p.form {
	case formBool, formByte:
		return 1
	case formInt:
		x := v.Int()
		return uvarintLen(uint64(x<<1) ^ uint64(x>>63))
	case formUint:
		return uvarintLen(v.Uint())
	case formFloat32:
		return 4
	case formFloat64:
		return 8
	case formString, formBytes:
		return FrameSize(v.Len())
	case formByteArray:
		return v.Len()
	case formArray:
		return s.items(p.elem, v, depth)
	case formSlice:
		return uvarintLen(uint64(v.Len())) + s.items(p.elem, v, depth+1)
	case formStruct:
		n := 0
		for i, f := range p.fields {
			n += s.size(f, v.Field(i), depth)
		}
		return n
	}
	if v.IsNil() {
		return 1
	}
	if p.form == formPointer {
		return 1 + s.size(p.elem, v.Elem(), depth+1)
	}
	kind, err := s.codec.kindOf(v.Elem().Type())
	if err != nil {
		s.err = err
		return 0
	}
	return uvarintLen(uint64(kind+1)) + s.size(s.codec.plans[kind], v.Elem(), depth+1)
}

func (s *sizer) items(p *plan, v reflect.Value, depth int) int {
	n := 0
	for i := range v.Len() {
		n += s.size(p, v.Index(i), depth)
	}
	return n
}
