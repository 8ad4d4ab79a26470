package settings

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

// Bind sets the fields of the struct that into points to, and leaves the rest as they are.
// Errors call each key prefix.key. The other keys are those that the caller reads itself.
func Bind(n *Node, into any, prefix string, other ...string) error {
	return bindStruct(n, reflect.ValueOf(into).Elem(), prefix, other)
}

func bindStruct(n *Node, v reflect.Value, prefix string, other []string) error {
	if n == nil {
		return nil
	}
	all := fields(v)
	var names []string
	known := map[string]*field{}
	for _, key := range other {
		known[text.Fold(key)] = nil
	}
	for i, f := range all {
		names = append(names, f.key)
		known[text.Fold(f.key)] = &all[i]
	}
	names = append(names, other...)
	if n.Kind != Map && n.Kind != Null {
		message := fmt.Sprintf(`expected "key: value" pairs, not %s; the keys are %s`, text.Quote(n.String()), text.List(names))
		if prefix != "" {
			message = prefix + ": " + message
		}
		return n.Errorf("%s", message)
	}
	for i, key := range n.Keys {
		f, ok := known[text.Fold(key.Text)]
		if !ok {
			return key.Errorf("unknown key %s; %s", text.Quote(key.Text), hint(key.Text, names, v))
		}
		if f != nil {
			if err := bind(n.Items[i], f.value, f.tag, join(prefix, f.key)); err != nil {
				return err
			}
		}
	}
	for _, f := range all {
		if got := n.Get(f.key); f.tag.Get("required") != "" && (got == nil || got.Kind == Null) {
			return n.Errorf("%s is missing; add it", join(prefix, f.key))
		}
	}
	return nil
}

// hint also finds a key that belongs one level down.
func hint(word string, names []string, v reflect.Value) string {
	var below []string
	for _, key := range Keys(v.Addr().Interface(), "") {
		if _, last, ok := strings.Cut(key.Name, "."); ok && text.Fold(last) == text.Fold(word) {
			below = append(below, text.Quote(key.Name))
		}
	}
	if below != nil {
		return "did you mean " + strings.Join(below, " or ") + "?"
	}
	return text.Hint(word, names)
}

func bind(n *Node, v reflect.Value, tag reflect.StructTag, key string) error {
	switch {
	case v.Kind() == reflect.Struct:
		return bindStruct(n, v, key, nil)
	case v.Kind() == reflect.Slice:
		if n.Kind == Scalar && v.Type().Elem().Kind() != reflect.String && strings.Contains(n.Text, ",") {
			return n.Errorf("%s: put a list in brackets, as in [%s]", key, n.Text)
		}
		// A new slice, since the old one may be another struct's default.
		items := n.Elements()
		v.SetZero()
		for _, item := range items {
			v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
			if err := bind(item, v.Index(v.Len()-1), tag, key); err != nil {
				return err
			}
		}
		return nil
	case v.Kind() == reflect.Map:
		return bindTexts(n, v, key)
	case n.Kind == List, n.Kind == Map:
		return n.Errorf("%s: expected one value (%s), not %s", key, typeName(v.Type(), tag), text.Quote(n.String()))
	case n.Kind == Null && tag.Get("required") != "":
		return n.Errorf("%s: no value; give one", key)
	case n.Kind == Null && (v.Kind() != reflect.String || tag.Get("oneof") != ""):
		return n.Errorf("%s: no value; give one, or leave the key out", key)
	}
	if err := bindScalar(n, v, tag); err != nil {
		return n.Errorf("%s: %w", key, err)
	}
	return nil
}

// bindTexts adds to a map from text to text, whose keys are the user's own.
func bindTexts(n *Node, v reflect.Value, key string) error {
	old, ok := v.Interface().(map[string]string)
	if !ok {
		return n.Errorf("%s: a field of type %s cannot be a setting", key, v.Type())
	} else if n.Kind != Map && n.Kind != Null {
		return n.Errorf(`%s: expected "name: text" pairs, not %s`, key, text.Quote(n.String()))
	}
	if len(n.Keys) == 0 {
		return nil
	}
	// A new map, since the old one may be another struct's default.
	texts := map[string]string{}
	maps.Copy(texts, old)
	for i, name := range n.Keys {
		if item := n.Items[i]; item.Kind == List || item.Kind == Map {
			return item.Errorf("%s.%s: expected text, not %s; a name has no dots", key, name.Text, text.Quote(item.String()))
		}
		texts[name.Text] = n.Items[i].Text
	}
	v.Set(reflect.ValueOf(texts))
	return nil
}

func bindScalar(n *Node, v reflect.Value, tag reflect.StructTag) error {
	// A coefficient's low and high values can be asked for by those words.
	if word := text.Fold(n.Text); (word == "low" || word == "high") && tag.Get(word) != "" {
		n = Word(tag.Get(word))
	}
	zero, negative := tag.Get("zero"), tag.Get("negative")
	switch {
	case spells(n, zero):
		v.SetZero()
		return nil
	case spells(n, negative) && signed(v):
		v.Set(reflect.ValueOf(-1).Convert(v.Type()))
		return nil
	}
	switch v.Kind() {
	case reflect.Bool:
		b, err := text.ParseBool(n.Text)
		v.SetBool(b)
		return err
	case reflect.String:
		s, err := readString(n, tag)
		v.SetString(s)
		return err
	}
	err := setNumber(v, n.Text, tag)
	if err == nil && (zero == "" || !v.IsZero()) {
		err = checkRange(v, n.Text, tag)
	}
	if word := strings.Trim(zero+" "+negative, " "); err != nil && word != "" {
		return fmt.Errorf("%w (or write %s)", err, strings.Replace(word, " ", " or ", 1))
	}
	return err
}

func readString(n *Node, tag reflect.StructTag) (string, error) {
	if oneof := tag.Get("oneof"); oneof != "" {
		return Choose(n.Text, strings.Split(oneof, ","))
	}
	if tag.Get("path") != "" && n.Text != "" {
		return n.Path()
	}
	return n.Text, nil
}

// Choose gives the choice that word spells, in any case.
func Choose(word string, choices []string) (string, error) {
	for _, choice := range choices {
		if text.Fold(choice) == text.Fold(word) {
			return choice, nil
		}
	}
	return "", fmt.Errorf("%s is unknown; %s", text.Quote(word), text.Hint(word, choices))
}

// Path gives a scalar as an absolute path.
func (n *Node) Path() (string, error) {
	path := n.Text
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		home, err := os.UserHomeDir()
		return filepath.Join(home, rest), err
	}
	// The system follows a link before it follows "..", where Join would not.
	if !filepath.IsAbs(path) {
		dir, err := filepath.Abs(n.Dir)
		if err != nil {
			return "", err
		}
		if real, err := filepath.EvalSymlinks(dir); err == nil && strings.HasPrefix(path, "..") {
			dir = real
		}
		path = filepath.Join(dir, path)
	}
	return path, nil
}

func setNumber(v reflect.Value, s string, tag reflect.StructTag) error {
	var (
		whole int64
		real  float64
		err   error
	)
	switch unit := tag.Get("unit"); {
	case isDuration(v.Type()):
		d, err := text.ParseDuration(s)
		v.SetInt(int64(d))
		return err
	case unit == "bytes":
		whole, err = text.ParseSize(s)
		real = float64(whole)
	case unit == "rate":
		real, err = text.ParseRate(s)
		whole = int64(real)
	case !v.CanFloat():
		if u, err := strconv.ParseUint(s, 10, 64); err == nil && v.CanUint() && !v.OverflowUint(u) {
			v.SetUint(u)
			return nil
		}
		whole, err = text.ParseInt(s)
	case unit == "share":
		real, err = text.ParseShare(s)
	default:
		real, err = text.ParseNumber(s)
	}
	switch {
	case err != nil:
		return err
	case v.CanFloat() && !v.OverflowFloat(real):
		v.SetFloat(real)
	case v.CanInt() && !v.OverflowInt(whole):
		v.SetInt(whole)
	case v.CanUint() && whole < 0:
		return fmt.Errorf("%s is below the least, 0", s)
	case v.CanUint() && !v.OverflowUint(uint64(whole)):
		v.SetUint(uint64(whole))
	case v.CanInt(), v.CanUint(), v.CanFloat():
		return fmt.Errorf("%s is out of range", s)
	default:
		return errors.New("a field of type " + v.Type().String() + " cannot be a setting")
	}
	return nil
}

func checkRange(v reflect.Value, s string, tag reflect.StructTag) error {
	least, most := tag.Get("min"), tag.Get("max")
	unit := tag.Get("unit")
	if least == "" && (unit == "share" || unit == "bytes" || unit == "rate" || isDuration(v.Type()) || tag.Get("negative") != "") {
		least = "0"
	}
	if most == "" && unit == "share" {
		most = "100%"
	}
	// A bound is compared as a float, as it may not fit a 32-bit int.
	beyond := func(bound string, sign float64) bool {
		limit := reflect.New(reflect.TypeFor[float64]()).Elem()
		if isDuration(v.Type()) {
			limit = reflect.New(v.Type()).Elem()
		}
		return bound != "" && setNumber(limit, bound, tag) == nil && sign*float(v) > sign*float(limit)
	}
	switch {
	case beyond(least, -1):
		return fmt.Errorf("%s is below the least, %s", s, least)
	case beyond(most, 1) && unit == "share" && !strings.Contains(s, "%") && float(v) <= 100:
		return fmt.Errorf("%s is above the most, %s; did you mean %[1]s%%?", s, most)
	case beyond(most, 1):
		return fmt.Errorf("%s is above the most, %s", s, most)
	}
	return nil
}

func float(v reflect.Value) float64 { return v.Convert(reflect.TypeFor[float64]()).Float() }
