// Package experiment turns an experiment file and --set flags into checked runs.
//
// The file, the flags and each of a sweep's values are trees of
// [settings.Node]s, laid over each other in that order. A [draft] holds them; a
// [builder] binds one combination to an [Experiment]; [Load] gives them all.
package experiment

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/experiments"
	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
)

// A Plan is all the runs that an experiment asks for.
type Plan struct {
	Name string
	// Swept lists the keys that the sweep varies, in the file's order.
	Swept []string
	// Runs holds every variant for one seed before any for the next, so that a
	// change in the host's load falls on all alike.
	Runs []Run
	// YAML is the whole sweep, and runs again as it is. It has every default
	// that the runs share.
	YAML []byte
	// Notes are for the user to read before the runs start.
	Notes []string
}

// A Run is one variant with one seed.
type Run struct {
	Experiment
	// ID is unique in its plan, and safe as a folder's name.
	ID string
	// Values are those of [Plan.Swept].
	Values []string
	// Repeat counts from 0, and is already added to the seed.
	Repeat int
	// YAML is this run alone.
	YAML []byte
	// Notes say which values are taken to mean something other than was written.
	Notes []string

	written *settings.Node
}

// Blame starts an error such as "protocol.ttl: too low" with the place where
// that key was set. Any other error is returned as it is.
func (r *Run) Blame(err error) error { return blame(r.written, err) }

func blame(written *settings.Node, err error) error {
	if err == nil {
		return nil
	}
	key, _, _ := strings.Cut(err.Error(), ": ")
	if n := written.Get(path(key)...); n != nil {
		return n.Errorf("%w", err)
	}
	return err
}

func path(key string) []string { return strings.Split(key, ".") }

// Load reads a file or a shipped experiment, by default the quickstart, and
// applies each KEY=VALUE in turn. Every error is the user's to mend.
func Load(source string, sets []string, families []node.Family) (*Plan, error) {
	root, name, notes, err := read(source)
	if err != nil {
		return nil, err
	}
	plan, err := load(root, name, sets, families)
	if err != nil {
		return nil, err
	}
	plan.Notes = notes
	return plan, nil
}

func load(root *settings.Node, name string, sets []string, families []node.Family) (*Plan, error) {
	d, err := newDraft(root)
	if err != nil {
		return nil, err
	}
	for _, set := range sets {
		if err := d.set(set); err != nil {
			return nil, err
		}
	}
	return d.expand(newBuilder(name, families, d))
}

func read(source string) (root *settings.Node, name string, notes []string, err error) {
	name = cmp.Or(source, experiments.Default)
	info, statErr := os.Stat(source)
	if data, ok := experiments.Read(name); ok && (statErr != nil || info.IsDir()) {
		if _, err := os.Stat(name + ".yaml"); err == nil {
			notes = append(notes, fmt.Sprintf("this is the shipped %s; to use the file in this folder, name %[1]s.yaml", name))
		}
		root, err = settings.Parse(data, name)
		return root, name, notes, err
	}
	if os.IsNotExist(statErr) {
		near, _ := filepath.Glob("*.y*ml")
		if choices := slices.Concat(experiments.Names(), near); filepath.Base(source) == source {
			if slices.Contains(near, source+".yaml") {
				choices = []string{source + ".yaml"}
			}
			return nil, "", nil, fmt.Errorf("%s is neither a file nor a shipped experiment; %s", text.Quote(source), text.Hint(source, choices))
		}
	}
	if root, err = settings.ReadFile(source); err == nil && root.Kind == settings.Null {
		err = fmt.Errorf(`%s: the file sets nothing; "peerbed init" writes one to start from`, source)
	}
	name = strings.TrimSuffix(filepath.Base(source), ".gz")
	return root, cmp.Or(strings.TrimSuffix(name, filepath.Ext(name)), "experiment"), nil, err
}
