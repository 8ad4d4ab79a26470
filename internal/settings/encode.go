package settings

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/goccy/go-yaml/token"

	"github.com/peerbed/peerbed/internal/text"
)

// Encode gives the tree that [Bind] would turn into the struct that from points to.
func Encode(from any) *Node { return encode(reflect.ValueOf(from).Elem(), "") }

func encode(v reflect.Value, tag reflect.StructTag) *Node {
	switch unit := tag.Get("unit"); {
	case v.Kind() == reflect.Struct:
		n := &Node{Kind: Map}
		for _, f := range fields(v) {
			n.Add(Word(f.key), encode(f.value, f.tag))
		}
		return n
	case v.Kind() == reflect.Slice:
		n := &Node{Kind: List}
		for i := range v.Len() {
			n.Items = append(n.Items, encode(v.Index(i), tag))
		}
		return n
	case v.Kind() == reflect.Map:
		n := &Node{Kind: Map}
		texts, _ := v.Interface().(map[string]string)
		for _, name := range slices.Sorted(maps.Keys(texts)) {
			n.Add(Word(name), Word(texts[name]))
		}
		return n
	case v.IsZero() && tag.Get("zero") != "":
		return Word(tag.Get("zero"))
	case tag.Get("negative") != "" && signed(v) && float(v) < 0:
		return Word(tag.Get("negative"))
	case v.Kind() == reflect.String:
		return Word(v.String())
	case isDuration(v.Type()):
		return Word(text.FormatDuration(time.Duration(v.Int())))
	case unit == "bytes":
		return Word(text.FormatSize(int64(float(v))))
	case unit == "rate":
		return Word(text.FormatRate(float(v)))
	case unit == "share":
		return Word(text.FormatShare(float(v)))
	case v.Kind() == reflect.Float64:
		return &Node{Kind: Scalar, Text: text.FormatNumber(v.Float()), typed: true}
	case v.CanInt():
		return &Node{Kind: Scalar, Text: strconv.FormatInt(v.Int(), 10), typed: true}
	case v.CanUint():
		return &Node{Kind: Scalar, Text: strconv.FormatUint(v.Uint(), 10), typed: true}
	}
	return &Node{Kind: Scalar, Text: fmt.Sprint(v), typed: true}
}

// String writes the node on one line, as --set takes it.
func (n *Node) String() string {
	if n.Kind == Scalar {
		return n.Text
	}
	return n.flow()
}

func (n *Node) flow() string {
	var parts []string
	for i, item := range n.Items {
		if n.Kind == Map {
			parts = append(parts, n.Keys[i].flow()+": "+item.flow())
		} else {
			parts = append(parts, item.flow())
		}
	}
	switch {
	case n.Kind == Null:
		return "null"
	case n.Kind == List:
		return "[" + strings.Join(parts, ", ") + "]"
	case n.Kind == Map:
		return "{" + strings.Join(parts, ", ") + "}"
	case !n.typed && (token.IsNeedQuoted(n.Text) || strings.ContainsFunc(n.Text, special) || strings.HasPrefix(n.Text, "..")):
		return strconv.Quote(n.Text)
	}
	return n.Text
}

func special(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-+./%", r)
}

// YAML writes a mapping as a file, with a line for each key and for each mapping in a list.
func (n *Node) YAML() []byte { return n.block(nil, "") }

func (n *Node) block(out []byte, indent string) []byte {
	for i, value := range n.Items {
		out = append(out, indent+n.Keys[i].flow()+":"...)
		switch {
		case value.Kind == Map && len(value.Items) > 0:
			out = value.block(append(out, '\n'), indent+"  ")
		case value.Kind == List && len(value.Items) > 0 && value.Items[0].Kind == Map:
			out = append(out, '\n')
			for _, item := range value.Items {
				out = append(out, indent+"  - "+item.flow()+"\n"...)
			}
		default:
			out = append(out, " "+value.flow()+"\n"...)
		}
	}
	return out
}
