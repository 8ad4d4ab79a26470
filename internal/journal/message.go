package journal

import (
	"fmt"
	"hash/crc32"
	"reflect"
	"strings"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
)

// A Namer tells messages apart by their encoding. It is for one goroutine.
type Namer struct {
	Codec  *wire.Codec
	buffer []byte
}

// Name gives an entry the type, size and checksum of a message. It leaves
// them empty if the message cannot be encoded, which the rulebook refuses.
func (n *Namer) Name(e Entry, m node.Message) Entry {
	var err error
	if n.buffer, err = n.Codec.Append(n.buffer[:0], m); err == nil {
		kind, _ := n.Codec.Kind(m) // it was encoded, so it has one
		e.Name, e.Size, e.ID = n.Codec.Name(kind), len(n.buffer), uint64(crc32.ChecksumIEEE(n.buffer))
	}
	return e
}

// Host is the number of the host at an address of a lab, or [Nobody].
func Host(lab network.Range, a node.Addr) int { return lab.Index(a, lab.Hosts()) }

// mostRunes bounds an entry's text.
const mostRunes = 120

// Clip cuts a text down to the length that an entry keeps.
func Clip(text string) string {
	if short := fmt.Sprintf("%.*s", mostRunes, text); len(short) < len(text) {
		return short + "..."
	}
	return text
}

// Describe gives the first fields of a message, leaving out those that are zero.
// Unlike package fmt, it takes no longer over a large message than over a small one.
func Describe(lab network.Range, m node.Message) string {
	d := description{lab: lab}
	d.value(reflect.ValueOf(m))
	return Clip(d.String())
}

type description struct {
	strings.Builder
	lab network.Range
}

func (d *description) value(v reflect.Value) {
	if !v.IsValid() {
		d.WriteString("nil")
		return
	}
	addr, isAddr := reflect.TypeAssert[node.Addr](v)
	switch kind := v.Kind(); {
	case kind == reflect.Pointer || kind == reflect.Interface:
		d.value(v.Elem())
	case isAddr && Host(d.lab, addr) != Nobody:
		fmt.Fprint(d, "peer ", Host(d.lab, addr))
	case kind == reflect.String:
		fmt.Fprintf(d, "%.*q", mostRunes, v.String())
	case kind == reflect.Struct:
		d.fields(v)
	case kind != reflect.Slice && kind != reflect.Array:
		fmt.Fprint(d, v.Interface())
	case v.Type().Elem().Kind() == reflect.Uint8:
		fmt.Fprint(d, v.Len(), " bytes")
	default:
		d.WriteByte('[')
		for i := 0; i < v.Len() && d.Len() <= mostRunes; i++ {
			d.separate(i)
			d.value(v.Index(i))
		}
		d.WriteByte(']')
	}
}

func (d *description) fields(v reflect.Value) {
	d.WriteByte('{')
	for i, shown := 0, 0; i < v.NumField() && d.Len() <= mostRunes; i++ {
		if field := v.Type().Field(i); field.IsExported() && !v.Field(i).IsZero() {
			d.separate(shown)
			d.WriteString(field.Name + ": ")
			d.value(v.Field(i))
			shown++
		}
	}
	d.WriteByte('}')
}

func (d *description) separate(before int) {
	if before > 0 {
		d.WriteString(", ")
	}
}
