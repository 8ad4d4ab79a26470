package wire

import (
	"fmt"
	"reflect"
	"strings"
	"unicode"
)

// A form is a way of encoding.
type form uint8

const (
	formBool form = iota
	formInt
	formUint
	formByte
	formFloat32
	formFloat64
	formString
	formBytes
	formByteArray
	formArray
	formSlice
	formStruct
	formPointer
	formMessage
)

// A plan is a type, checked and taken apart once.
type plan struct {
	form   form
	typ    reflect.Type
	name   string
	elem   *plan
	fields []*plan
}

func planFor(t reflect.Type, planned map[reflect.Type]*plan) (*plan, error) {
	if p := planned[t]; p != nil {
		return p, nil
	}
	p := &plan{typ: t, name: snakeCase(t.Name())}
	planned[t] = p
	var err error
	switch t.Kind() {
	case reflect.Bool:
		p.form = formBool
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		p.form = formInt
	case reflect.Uint8:
		p.form = formByte
	case reflect.Uint, reflect.Uint16, reflect.Uint32, reflect.Uint64:
		p.form = formUint
	case reflect.Float32:
		p.form = formFloat32
	case reflect.Float64:
		p.form = formFloat64
	case reflect.String:
		p.form = formString
	case reflect.Array, reflect.Slice, reflect.Pointer:
		p.form = containerForm(t)
		p.elem, err = planFor(t.Elem(), planned)
		if err == nil && p.form == formSlice && t.Elem().Size() == 0 {
			err = fmt.Errorf("%s holds empty items; send their number", t)
		}
	case reflect.Struct:
		p.form = formStruct
		err = p.planFields(planned)
	case reflect.Interface:
		p.form = formMessage
		if t.NumMethod() > 0 {
			err = fmt.Errorf("%s cannot be sent; use node.Message", t)
		}
	default:
		err = fmt.Errorf("%s cannot be sent", t)
	}
	return p, err
}

func containerForm(t reflect.Type) form {
	bytes := t.Elem().Kind() == reflect.Uint8
	switch {
	case t.Kind() == reflect.Pointer:
		return formPointer
	case t.Kind() == reflect.Array && bytes:
		return formByteArray
	case t.Kind() == reflect.Array:
		return formArray
	case bytes:
		return formBytes
	}
	return formSlice
}

func (p *plan) planFields(planned map[reflect.Type]*plan) error {
	for f := range p.typ.Fields() {
		if !f.IsExported() {
			return fmt.Errorf("field %s is not exported, so it would not reach a real peer", f.Name)
		}
		fp, err := planFor(f.Type, planned)
		if err != nil {
			return fmt.Errorf("field %s: %w", f.Name, err)
		}
		p.fields = append(p.fields, fp)
	}
	return nil
}

// snakeCase turns "RTTReply" into "rtt_reply".
func snakeCase(name string) string {
	var out strings.Builder
	runes := []rune(name)
	for i, r := range runes {
		if i > 0 && unicode.IsUpper(r) && (!unicode.IsUpper(runes[i-1]) || i+1 < len(runes) && unicode.IsLower(runes[i+1])) {
			out.WriteByte('_')
		}
		out.WriteRune(unicode.ToLower(r))
	}
	return out.String()
}
