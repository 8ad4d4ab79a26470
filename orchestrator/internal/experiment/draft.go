package experiment

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/internal/text"
)

// A draft is an experiment as it was written, in one spelling: no dots in keys,
// no short forms, and only absolute paths.
type draft struct {
	base *settings.Node
	axes []axis
	// types gives the type of each key but the protocol's, by its folded name.
	types map[string]string
	// fileAxes and fileProtocol are as the file has them, before any flag.
	fileAxes     []axis
	fileProtocol *settings.Node
}

// An axis is a swept key. Each value is a tree to lay over the base.
type axis struct {
	key    *settings.Node
	values []*settings.Node
}

// shortForms names the key that a bare word stands for, as in "protocol: tlc".
var shortForms = map[string]string{"protocol": "name", "workload.trace": "file", "workload.items": "file"}

func newDraft(root *settings.Node) (*draft, error) {
	d := &draft{types: map[string]string{}}
	for _, key := range settings.Keys(&Experiment{}, "") {
		d.types[text.Fold(key.Name)] = key.Type
	}
	if root.Kind != settings.Map {
		return nil, root.Errorf(`an experiment is "key: value" lines, such as "peers: 200"; "peerbed init" writes one to start from`)
	}
	rest := &settings.Node{Kind: settings.Map, Place: root.Place}
	for i, key := range root.Keys {
		if swept, ok := sweepKey(key); !ok {
			rest.Add(key, root.Items[i])
		} else if err := d.sweep(swept, root.Items[i], false); err != nil {
			return nil, err
		}
	}
	var err error
	d.base, err = d.respell("", rest)
	d.fileAxes, d.fileProtocol = slices.Clone(d.axes), d.base.Get("protocol")
	return d, err
}

// sweepKey gives what follows "sweep" in a key.
func sweepKey(key *settings.Node) (*settings.Node, bool) {
	first, rest, _ := strings.Cut(key.Text, ".")
	return &settings.Node{Kind: settings.Scalar, Text: rest, Place: key.Place}, text.Fold(first) == "sweep"
}

func join(prefix, key string) string { return strings.TrimPrefix(prefix+"."+key, ".") }

// under respells a value and nests it under its key.
func (d *draft) under(prefix string, key, value *settings.Node) (*settings.Node, error) {
	if strings.Count(join(prefix, key.Text), ".") >= settings.MaxDepth {
		return nil, key.Errorf("unknown key %s", text.Quote(key.Text))
	}
	value, err := d.respell(join(prefix, key.Text), value)
	return settings.Nest(key, value), err
}

func (d *draft) respell(key string, n *settings.Node) (*settings.Node, error) {
	folded := text.Fold(key)
	out := &settings.Node{Kind: n.Kind, Place: n.Place}
	switch {
	case n.Kind == settings.Map:
		for i, k := range n.Keys {
			pair, err := d.under(key, k, n.Items[i])
			if err != nil {
				return nil, err
			}
			if first := clash(out, pair); first != nil {
				return nil, k.Errorf("%s is already set at %s; keep one", text.Quote(k.Text), first.Place)
			}
			out = out.Merge(pair)
		}
	case n.Kind == settings.List:
		for _, item := range n.Items {
			item, err := d.respell(key, item)
			if err != nil {
				return nil, err
			}
			out.Items = append(out.Items, item)
		}
	case n.Text == "":
		return n, nil
	case shortForms[folded] != "":
		return d.under(key, &settings.Node{Text: shortForms[folded], Place: n.Place}, n)
	case d.types[folded] == "path", folded == "classes.homes", (folded == "device" || folded == "classes.device") && deviceFile(n):
		var err error
		if out.Text, err = n.Path(); err != nil {
			return nil, n.Errorf("%s: %w", key, err)
		}
	default:
		return n, nil
	}
	return out, nil
}

// clash gives a value in a that b would replace.
func clash(a, b *settings.Node) *settings.Node {
	if a == nil || a.Kind != settings.Map || b.Kind != settings.Map {
		return a
	}
	for i, key := range b.Keys {
		if n := clash(a.Get(key.Text), b.Items[i]); n != nil {
			return n
		}
	}
	return nil
}

func deviceFile(n *settings.Node) bool {
	if strings.ContainsAny(n.Text, `/\`) || slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(n.Text))) {
		return true
	}
	info, err := os.Stat(filepath.Join(n.Dir, n.Text))
	return err == nil && !info.IsDir()
}

// sweep adds the axes under a key. A flag may replace or remove one.
func (d *draft) sweep(key, values *settings.Node, flag bool) error {
	if values.Kind == settings.Map {
		for i, k := range values.Keys {
			inner := &settings.Node{Kind: settings.Scalar, Text: join(key.Text, k.Text), Place: k.Place}
			if err := d.sweep(inner, values.Items[i], flag); err != nil {
				return err
			}
		}
		return nil
	}
	if short := shortForms[text.Fold(key.Text)]; short != "" && !slices.ContainsFunc(values.Elements(), isMap) {
		key.Text += "." + short
	}
	at := slices.IndexFunc(d.axes, func(a axis) bool { return text.Fold(a.key.Text) == text.Fold(key.Text) })
	switch first := text.Fold(path(key.Text)[0]); {
	case values.Kind == settings.Null && (flag || key.Text == ""):
		if at >= 0 {
			d.axes = slices.Delete(d.axes, at, at+1)
		}
		return nil
	case key.Text == "":
		return values.Errorf("sweep: expected keys with lists, as in {peers: [100, 200]}")
	case at >= 0 && !flag:
		return key.Errorf("%s is already swept at %s; keep one", key.Text, d.axes[at].key.Place)
	case first == "sweep", first == "repeats", first == "name":
		return key.Errorf("sweep: %s belongs to the whole sweep, and cannot vary", first)
	case len(values.Elements()) == 0, values.Kind == settings.Scalar && strings.Contains(values.Text, ","):
		return values.Errorf("sweep.%s: expected a list of values in brackets, as in [a, b]", key.Text)
	}
	a := axis{key: key}
	for _, value := range values.Elements() {
		tree, err := d.under("", key, value)
		if err != nil {
			return err
		}
		a.values = append(a.values, tree)
	}
	if at >= 0 {
		d.axes[at] = a
	} else {
		d.axes = append(d.axes, a)
	}
	return nil
}

func isMap(n *settings.Node) bool { return n.Kind == settings.Map }

// set applies one --set.
func (d *draft) set(set string) error {
	name, written, ok := strings.Cut(set, "=")
	name, written = strings.TrimSpace(name), strings.TrimSpace(written)
	if !ok || name == "" {
		return fmt.Errorf("--set %s: expected KEY=VALUE, as in --set peers=100", text.Quote(set))
	}
	key := &settings.Node{Kind: settings.Scalar, Text: name, Place: "--set " + name}
	swept, sweeps := sweepKey(key)
	if kind := d.types[text.Fold(name)]; strings.Contains(written, ",") && !strings.ContainsAny(written[:1], `[{"'`) {
		switch {
		case sweeps, strings.HasPrefix(kind, "list") && written[0] != '-':
			written = "[" + written + "]"
		case kind != "text" && kind != "path" && strings.Trim(written, "0123456789,") == "":
			// 100,200 would pass for one number.
			return key.Errorf("write one number without commas, or several as --set 'sweep.%s=[%s]'", name, written)
		}
	}
	value, err := settings.ParseValue(written, key.Place)
	if err != nil {
		return err
	}
	if sweeps {
		if swept.Text == "" {
			d.axes = nil
		}
		return d.sweep(swept, value, true)
	}
	tree, err := d.under("", key, value)
	if err != nil {
		return err
	}
	d.base = d.base.Merge(tree)
	d.pin(nil, tree)
	return nil
}

// pin takes all that a flag sets out of the sweep.
func (d *draft) pin(keys []string, n *settings.Node) {
	if n.Kind == settings.Map {
		for i, key := range n.Keys {
			d.pin(append(slices.Clip(keys), key.Text), n.Items[i])
		}
		return
	}
	for _, a := range d.axes {
		for i, value := range a.values {
			if value.Get(keys...) != nil {
				a.values[i] = value.Without(keys...)
			}
		}
	}
	d.axes = slices.DeleteFunc(d.axes, func(a axis) bool {
		return !slices.ContainsFunc(a.values, setsAnything)
	})
}

func setsAnything(n *settings.Node) bool {
	return n.Kind != settings.Map || slices.ContainsFunc(n.Items, setsAnything)
}
