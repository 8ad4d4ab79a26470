package cli

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/experiments"
	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/runner"
	"github.com/peerbed/peerbed/topologies"
)

func topoCommand(families []node.Family) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "topo",
		Short: "Generate, describe, convert and draw topologies",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(topoGenCommand(families), topoInfoCommand(families), topoConvertCommand(families), topoDrawCommand(families))
	// A large graph takes minutes, and no file is written before it is whole.
	for _, sub := range cmd.Commands() {
		run := sub.RunE
		sub.RunE = func(cmd *cobra.Command, args []string) error {
			return runner.Abandonable(cmd.Context(), func() error { return run(cmd, args) })
		}
	}
	return cmd
}

// topoOptions choose a topology as an experiment does, with a flag for each key.
type topoOptions struct {
	families   []node.Family
	experiment string
	sets       []string
	seed       uint64
	// points is how many hosts a drawing needs: a plane's peers, or else any one.
	points int
	keys   map[string]string // by flag
}

// topoKeys are the keys under "topology" that choose a graph.
type topoKeys struct {
	topologies.Source
	topologies.FileOptions
}

func newTopoOptions(cmd *cobra.Command, families []node.Family) *topoOptions {
	o := &topoOptions{families: families, keys: map[string]string{}, points: 200}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVarP(&o.experiment, "experiment", "e", "", "start from the topology and seed of this `EXPERIMENT`")
	completeFlag(cmd, "experiment", shippedOrFile(experiments.Names()))
	flags.StringArrayVar(&o.sets, "set", nil, "change one key, as topology.`KEY=VALUE`")
	flags.Uint64Var(&o.seed, "seed", 1, "the experiment's seed")
	for _, key := range settings.Keys(&topoKeys{Source: topologies.Defaults()}, "") {
		if key.Name != "file" {
			flag := strings.ReplaceAll(key.Name, "_", "-")
			kind := key.Type
			if strings.Contains(kind, "|") {
				kind, key.Help = "word", key.Help+": "+strings.ReplaceAll(kind, "|", ", ")
			}
			flags.Var(&topoKey{key.Value, strings.ReplaceAll(kind, " ", "-")}, flag, key.Help)
			o.keys[flag] = key.Name
			if kind == "word" {
				completeFlag(cmd, flag, oneOf(strings.Split(key.Type, "|")...))
			}
		}
	}
	return o
}

// A topoKey is a flag that keeps its text for [settings.Bind].
type topoKey struct{ text, kind string }

func (k *topoKey) String() string     { return k.text }
func (k *topoKey) Type() string       { return k.kind }
func (k *topoKey) Set(s string) error { k.text = s; return nil }

// load gives the topology of the file in args, or else of the options.
func (o *topoOptions) load(cmd *cobra.Command, args []string) (*topologies.Topology, error) {
	source, err := o.source(cmd)
	if err != nil {
		return nil, badInput(err)
	}
	if len(args) > 0 {
		if source.File = args[0]; source.File == "" {
			return nil, badInput(errors.New("the file's name is empty"))
		}
	}
	if source.File != "" || source.Model != "plane" {
		o.points = 1
	}
	t, err := source.Load(source.Source, o.seed)
	return t, badInput(err)
}

func (o *topoOptions) source(cmd *cobra.Command) (topoKeys, error) {
	chosen := struct {
		Seed     uint64   `key:"seed"`
		Topology topoKeys `key:"topology"`
	}{o.seed, topoKeys{Source: topologies.Defaults()}}
	if o.experiment != "" {
		plan, err := experiment.Load(o.experiment, nil, o.families)
		if err != nil {
			return chosen.Topology, err
		}
		first := plan.Runs[0]
		if chosen.Topology, o.points = (topoKeys{first.Topology.Source, first.Topology.FileOptions}), first.Peers; !cmd.Flags().Changed("seed") {
			chosen.Seed = first.Seed
		}
	}
	set := func(key, value, place string) error {
		if key != "seed" {
			key = "topology." + strings.TrimPrefix(key, "topology.")
		}
		n, err := settings.ParseValue(value, place)
		if err != nil {
			return err
		}
		name := &settings.Node{Kind: settings.Scalar, Text: key, Place: place}
		setting := settings.Nest(name, n)
		if err := settings.Bind(setting, &chosen, ""); err != nil {
			return err
		}
		printNotes(cmd.ErrOrStderr(), settings.Zeros(setting, &chosen, "")...)
		return nil
	}
	for _, assignment := range o.sets {
		key, value, ok := strings.Cut(assignment, "=")
		if !ok {
			return chosen.Topology, fmt.Errorf("--set %s: write KEY=VALUE", assignment)
		}
		if err := set(strings.TrimSpace(key), value, "--set "+key); err != nil {
			return chosen.Topology, err
		}
	}
	for _, flag := range slices.Sorted(maps.Keys(o.keys)) {
		if f := cmd.Flags().Lookup(flag); f.Changed {
			if err := set(o.keys[flag], f.Value.String(), "--"+flag); err != nil {
				return chosen.Topology, err
			}
		}
	}
	o.seed = chosen.Seed
	return chosen.Topology, nil
}

// topoOutput is where a topo command writes, and in which format.
type topoOutput struct {
	path, format string
	force        bool
	formats      []string
}

func newTopoOutput(cmd *cobra.Command, formats ...string) *topoOutput {
	out := &topoOutput{formats: formats}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVarP(&out.path, "output", "o", "", "the `FILE` to write (default standard output)")
	flags.StringVar(&out.format, "to", "", "the `FORMAT` to write: "+strings.Join(formats, ", ")+" (default by the file's extension, else "+formats[0]+")")
	flags.BoolVar(&out.force, "force", false, "replace the file if it exists")
	completeFlag(cmd, "to", oneOf(formats...))
	return out
}

// choose settles the format, before any work is done.
func (out *topoOutput) choose() (err error) {
	if out.path == "-" {
		out.path = ""
	}
	extension := strings.TrimPrefix(filepath.Ext(strings.TrimSuffix(out.path, ".gz")), ".")
	if out.format, err = settings.Choose(cmp.Or(out.format, extension, out.formats[0]), out.formats); err != nil {
		return badInput(fmt.Errorf("output format %w\nName the format with --to, or by the file's extension", err))
	}
	if info, err := os.Stat(out.path); err == nil && info.Mode().IsRegular() && !out.force {
		return badInput(fmt.Errorf("%s already exists; name another file, or replace it with --force", out.path))
	}
	return nil
}

// save writes all of the data or, to a file, none.
func (out *topoOutput) save(cmd *cobra.Command, data []byte, about string) error {
	if out.path == "" {
		_, err := cmd.OutOrStdout().Write(data)
		return err
	}
	if strings.HasSuffix(out.path, ".gz") {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		if _, err := w.Write(data); errors.Join(err, w.Close()) != nil {
			return fmt.Errorf("cannot pack %s", out.path)
		}
		data = packed.Bytes()
	}
	var err error
	if info, statErr := os.Lstat(out.path); statErr != nil {
		err = writeNew(out.path, data, 0o666)
	} else if !info.Mode().IsRegular() {
		err = os.WriteFile(out.path, data, 0o666) // a link, a pipe or a device
	} else {
		draft := fmt.Sprintf("%s.%d.part", out.path, os.Getpid())
		if err = writeNew(draft, data, 0o666); err == nil {
			err = os.Rename(draft, out.path)
		}
	}
	if err == nil {
		fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %s: %s\n", out.path, about)
	}
	return err
}

func printTopoNotes(cmd *cobra.Command, t *topologies.Topology) {
	for _, note := range t.Notes() {
		fmt.Fprintln(cmd.ErrOrStderr(), note)
	}
}
