package settings

import (
	"fmt"
	"reflect"

	"github.com/peerbed/peerbed/internal/text"
)

// spells says whether a scalar is the word of a zero or negative tag.
func spells(n *Node, word string) bool { return word != "" && text.Fold(n.Text) == text.Fold(word) }

func signed(v reflect.Value) bool { return v.CanInt() || v.CanFloat() }

// Zeros gives a note for each 0 in n that [Bind] has read as the word of a zero
// tag, such as auto. bound points to the struct that it filled.
func Zeros(n *Node, bound any, prefix string) (notes []string) {
	for _, f := range fields(reflect.ValueOf(bound).Elem()) {
		written, name, word := n.Get(f.key), join(prefix, f.key), f.tag.Get("zero")
		switch {
		case written == nil:
		case f.value.Kind() == reflect.Struct:
			notes = append(notes, Zeros(written, f.value.Addr().Interface(), name)...)
		case word != "" && (signed(f.value) || f.value.CanUint()) && f.value.IsZero() && !spells(written, word):
			notes = append(notes, ZeroNote(name, word))
		}
	}
	return notes
}

// ZeroNote tells the user that the 0 given for a key or flag stands for a word.
func ZeroNote(name, word string) string { return fmt.Sprintf("%s: 0 is taken to mean %s", name, word) }
