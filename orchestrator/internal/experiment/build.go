package experiment

import (
	"errors"
	"path/filepath"
	"slices"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/node"
)

const defaultProtocol = "locaware"

// A builder makes experiments from trees.
type builder struct {
	name     string
	families []node.Family
	variants []string
	// shared holds the parameters of every swept protocol. In a sweep over
	// families, each takes those that it knows.
	shared []string
}

func newBuilder(name string, families []node.Family, d *draft) *builder {
	b := &builder{name: name, families: families, shared: []string{"name"}}
	for _, f := range families {
		b.variants = append(b.variants, f.Variants...)
	}
	// A flag that picks one of the file's protocols must not trip over what the file sets for another.
	b.shareAll(d.fileAxes)
	b.shared = slices.DeleteFunc(b.shared, func(key string) bool { return key != "name" && d.fileProtocol.Get(key) == nil })
	b.shareAll(d.axes)
	return b
}

func (b *builder) shareAll(axes []axis) {
	for _, a := range axes {
		for _, value := range a.values {
			if n := value.Get("protocol", "name"); n != nil {
				b.share(n)
			}
		}
	}
}

func (b *builder) share(name *settings.Node) {
	p, err := b.protocol(name)
	if err != nil {
		return // build reports it
	}
	for _, key := range settings.Keys(p.Keys(), "") {
		if !slices.Contains(b.shared, key.Name) {
			b.shared = append(b.shared, key.Name)
		}
	}
}

func (b *builder) build(written *settings.Node) (Experiment, error) {
	e := defaults(b.name)
	err := settings.Bind(written, &e, "", "protocol", "classes", "events", "sweep", "repeats")
	if err != nil {
		return e, err
	}
	if e.Protocol, err = b.protocol(written.Get("protocol", "name")); err != nil {
		return e, err
	}
	if err := settings.Bind(written.Get("protocol"), e.Protocol.Keys(), "protocol", b.shared...); err != nil {
		return e, err
	}
	if err := e.fillCommand(written); err != nil {
		return e, err
	}
	if err := e.readClasses(written.Get("classes")); err != nil {
		return e, err
	}
	if err := e.readEvents(written.Get("events")); err != nil {
		return e, err
	}
	e.Churn.fill()
	if err := e.chooseTask(written, b.families); err != nil {
		return e, blame(written, err)
	}
	return e, blame(written, e.check())
}

func (b *builder) protocol(n *settings.Node) (Protocol, error) {
	switch {
	case len(b.variants) == 0:
		return Protocol{}, errors.New("this program was built with no protocol family")
	case n != nil && n.Kind == settings.List:
		return Protocol{}, n.Errorf("protocol.name: expected one name; to compare several, list them under sweep, as protocol.name")
	case n != nil:
	case slices.Contains(b.variants, defaultProtocol):
		n = settings.Word(defaultProtocol)
	default:
		n = settings.Word(b.variants[0])
	}
	name := n.String()
	if !slices.Contains(b.variants, name) {
		var err error
		if name, err = settings.Choose(name, b.variants); err != nil {
			return Protocol{}, n.Errorf("protocol.name: %w", err)
		}
	}
	family := &b.families[slices.IndexFunc(b.families, func(f node.Family) bool { return slices.Contains(f.Variants, name) })]
	p := Protocol{Name: name, Family: family}
	switch keys := Defaults(family, name).(type) {
	case *Command:
		p.Command = keys
	case node.Protocol:
		p.Params = keys
	}
	return p, nil
}

// fillCommand runs a program where its command was written, as paths are read.
func (e *Experiment) fillCommand(written *settings.Node) (err error) {
	p := e.Protocol.Command
	if p == nil {
		return nil
	}
	e.Workload.Rate = 0 // it makes its own queries
	words := written.Get("protocol", "command").Elements()
	for _, class := range written.Get("classes").Elements() {
		words = slices.Concat(words, class.Get("command").Elements())
	}
	if p.Dir == "" && len(words) > 0 {
		p.Dir, err = filepath.Abs(words[0].Dir)
	}
	return err
}

// zeros gives a note for each 0 that was written and stands for a word.
func (e *Experiment) zeros(written *settings.Node) []string {
	// Churn's automatic values are filled in by now, so read it again.
	var churn Churn
	_ = settings.Bind(written.Get("churn"), &churn, "") // build has checked it
	as := *e
	as.Churn = churn
	notes := settings.Zeros(written, &as, "")
	if e.Protocol.Params != nil {
		notes = append(notes, settings.Zeros(written.Get("protocol"), e.Protocol.Params, "protocol")...)
	}
	for i, class := range written.Get("classes").Elements() {
		notes = append(notes, settings.Zeros(class, &e.Classes[i], "classes."+e.Classes[i].Name)...)
	}
	return notes
}

// encode gives the tree from which build would make e again.
func (e *Experiment) encode() *settings.Node {
	protocol := settings.Nest(settings.Word("name"), settings.Word(e.Protocol.Name))
	classes, events := &settings.Node{Kind: settings.List}, &settings.Node{Kind: settings.List}
	for _, c := range e.Classes {
		classes.Items = append(classes.Items, e.encodeClass(&c))
	}
	for _, event := range e.Events {
		events.Items = append(events.Items, event.encode())
	}
	n := settings.Encode(e)
	n.Add(settings.Word("classes"), classes)
	n.Add(settings.Word("events"), events)
	n.Add(settings.Word("protocol"), protocol.Merge(settings.Encode(e.Protocol.Keys())))
	return n
}
