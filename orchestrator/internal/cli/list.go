package cli

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/experiments"
	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

func listCommand(families []node.Family) *cobra.Command {
	return &cobra.Command{
		Use:               "list [protocols|experiments|devices|PROTOCOL]",
		Short:             "List protocols with their parameters, experiments and devices",
		Example:           "  peerbed list\n  peerbed list locaware",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: firstArg(oneOf(listTopics(families)...)),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			topic := ""
			if len(args) > 0 {
				if topic, err = settings.Choose(args[0], listTopics(families)); err != nil {
					return badInput(err)
				}
			}
			w := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			for _, f := range families {
				if topic == "" || topic == "protocols" || topic == f.Name || slices.Contains(f.Variants, topic) {
					listFamily(w, f)
				}
			}
			if topic == "" || topic == "experiments" {
				listExperiments(w)
			}
			if topic == "" || topic == "devices" {
				fmt.Fprintln(w, "Devices (watts are modelled)")
				for _, p := range energy.Profiles() {
					fmt.Fprintf(w, "  %s\t%.3g to %.3g W\t%s\n", p.Name, p.Watts(0), p.Watts(1), p.About)
				}
			}
			return w.Flush()
		},
	}
}

func listTopics(families []node.Family) []string {
	topics := []string{"protocols", "experiments", "devices"}
	for _, f := range families {
		topics = results.AppendNew(append(topics, f.Variants...), f.Name)
	}
	return topics
}

func listFamily(w io.Writer, f node.Family) {
	fmt.Fprintf(w, "Protocol family %s: %s\n", f.Name, f.About)
	listValues := func(title string, values []string) {
		if len(values) > 0 {
			fmt.Fprintf(w, "  %s: %s\n", title, strings.Join(values, ", "))
		}
	}
	listValues("protocol.name", f.Variants)
	listValues("Under task fetch", experiment.Fetchers([]node.Family{f}))
	listValues("cache.policy", slices.Sorted(maps.Keys(f.Policies)))
	var uses []string
	for key, used := range map[string]bool{"origin": f.Origin, "workload.trace": f.Trace, "workload.items": f.Items} {
		if used {
			uses = append(uses, key)
		}
	}
	slices.Sort(uses)
	listValues("Uses", uses)
	for i, p := range parameters(f) {
		if i == 0 {
			fmt.Fprintln(w, "  Parameters and their defaults:")
		}
		if strings.Contains(p.Type, "|") && p.Type != "true|false" {
			p.Help += " (" + p.Type + ")"
		}
		fmt.Fprintf(w, "    %s\t%s\t%s\n", p.Name, cmp.Or(p.Value, `""`), p.Help)
	}
	for i, m := range results.AppendNew(slices.Clone(f.Metrics), f.FetchCounters...) {
		if i == 0 {
			fmt.Fprintln(w, "  Metrics:")
		}
		fmt.Fprintf(w, "    %s\t%s\n", m.Name, m.About)
	}
	fmt.Fprintln(w)
}

// parameters gives the keys of all a family's variants. Each has the default of
// the last variant with that key, and its help names those that differ.
func parameters(f node.Family) []settings.Key {
	var all []settings.Key
	for _, variant := range slices.Backward(f.Variants) {
		for _, key := range settings.Keys(experiment.Defaults(&f, variant), "") {
			i := slices.IndexFunc(all, func(k settings.Key) bool { return k.Name == key.Name })
			if i < 0 {
				all = append(all, key)
			} else if all[i].Value != key.Value {
				all[i].Help += fmt.Sprintf("; %s for %s", key.Value, variant)
			}
		}
	}
	return all
}

func listExperiments(w io.Writer) {
	fmt.Fprintln(w, "Experiments")
	for _, name := range experiments.Names() {
		data, _ := experiments.Read(name)
		about, _, _ := strings.Cut(string(data), "\n")
		fmt.Fprintf(w, "  %s\t%s\n", name, strings.TrimSpace(strings.TrimPrefix(about, "#")))
	}
	fmt.Fprintln(w)
}
