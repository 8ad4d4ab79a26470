package wire

import (
	"encoding/binary"
	"math"
	"reflect"
)

type encoder struct {
	codec *Codec
	b     []byte
	err   error
}

func (e *encoder) message(v reflect.Value, depth int) {
	kind, err := e.codec.kindOf(v.Type())
	if err != nil {
		e.err = err
		return
	}
	e.b = binary.AppendUvarint(e.b, uint64(kind+1))
	e.value(e.codec.plans[kind], v, depth)
}

func (e *encoder) flag(set bool) bool {
	var b byte
	if set {
		b = 1
	}
	e.b = append(e.b, b)
	return set
}

func (e *encoder) value(p *plan, v reflect.Value, depth int) {
	if depth > maxDepth {
		e.err = errDeep
		return
	}
	switch p.form {
	case formBool:
		e.flag(v.Bool())
	case formInt:
		e.b = binary.AppendVarint(e.b, v.Int())
	case formUint:
		e.b = binary.AppendUvarint(e.b, v.Uint())
	case formByte:
		e.b = append(e.b, byte(v.Uint()))
	case formFloat32:
		e.b = binary.LittleEndian.AppendUint32(e.b, math.Float32bits(float32(v.Float())))
	case formFloat64:
		e.b = binary.LittleEndian.AppendUint64(e.b, math.Float64bits(v.Float()))
	case formString:
		e.b = append(binary.AppendUvarint(e.b, uint64(v.Len())), v.String()...)
	case formBytes:
		e.b = append(binary.AppendUvarint(e.b, uint64(v.Len())), v.Bytes()...)
	case formSlice:
		e.b = binary.AppendUvarint(e.b, uint64(v.Len()))
		depth++
		fallthrough
	case formArray, formByteArray:
		for i := range v.Len() {
			e.value(p.elem, v.Index(i), depth)
		}
	case formStruct:
		for i, f := range p.fields {
			e.value(f, v.Field(i), depth)
		}
	case formPointer:
		if e.flag(!v.IsNil()) {
			e.value(p.elem, v.Elem(), depth+1)
		}
	case formMessage:
		if v.IsNil() {
			e.b = append(e.b, 0)
		} else {
			e.message(v.Elem(), depth+1)
		}
	}
}
