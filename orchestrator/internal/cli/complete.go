package cli

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/experiments"
	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// completeFlag tells the shell the values of a flag.
func completeFlag(cmd *cobra.Command, flag string, values cobra.CompletionFunc) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, values))
}

// firstArg completes only a command's first argument.
func firstArg(values cobra.CompletionFunc) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return values(cmd, args, typed)
	}
}

func oneOf(words ...string) cobra.CompletionFunc {
	return cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)
}

var folders = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)

// shippedOrFile offers shipped names and YAML files. A shell looks for paths
// only if it is offered nothing, so a name would otherwise hide a file.
func shippedOrFile(names []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		found := beginning(typed, names)
		if len(found) > 0 {
			files, _ := filepath.Glob(typed + "*.y*ml") // typed begins a name, so it is no pattern
			found = append(found, files...)
		}
		return found, cobra.ShellCompDirectiveDefault
	}
}

func beginning(typed string, words []string) []string {
	return slices.DeleteFunc(slices.Clone(words), func(word string) bool { return !strings.HasPrefix(word, typed) })
}

func deviceNames() (names []string) {
	for _, p := range energy.Profiles() {
		names = append(names, p.Name)
	}
	return names
}

// addFlags serves the commands that take an experiment, --set, --engine and -o.
func (o *runOptions) addFlags(cmd *cobra.Command, engines ...string) {
	last, flags := len(engines)-1, cmd.Flags()
	flags.StringArrayVar(&o.sets, "set", nil, "change one key, as `KEY=VALUE`")
	flags.StringVar(&o.engine, "engine", "", strings.Join(engines[:last], ", ")+" or "+engines[last])
	flags.StringVarP(&o.out, "output", "o", "", "results `folder` (default results/NAME-TIMESTAMP)")
	cmd.ValidArgsFunction = firstArg(shippedOrFile(experiments.Names()))
	completeFlag(cmd, "engine", oneOf(engines...))
	completeFlag(cmd, "output", folders)
	completeFlag(cmd, "set", completeSet(o.families))
}

// completeSet offers the keys of an experiment, and then their values.
func completeSet(families []node.Family) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		choices := keyChoices(families)
		var words []string
		if key, value, ok := strings.Cut(typed, "="); ok {
			for _, choice := range beginning(value, choices[key]) {
				words = append(words, key+"="+choice)
			}
			return words, cobra.ShellCompDirectiveDefault
		}
		for key := range choices {
			words = append(words, key+"=")
		}
		slices.Sort(words)
		return beginning(typed, words), cobra.ShellCompDirectiveNoSpace | cobra.ShellCompDirectiveNoFileComp
	}
}

// keyChoices gives each key of an experiment, with its values if they are few.
func keyChoices(families []node.Family) map[string][]string {
	choices := map[string][]string{"repeats": nil}
	keys := settings.Keys(new(experiment.Experiment), "")
	for _, f := range families {
		choices["protocol.name"] = append(choices["protocol.name"], f.Variants...)
		for _, key := range parameters(f) {
			key.Name = "protocol." + key.Name
			keys = append(keys, key)
		}
	}
	for _, key := range keys {
		values := choices[key.Name]
		if strings.Contains(key.Type, "|") {
			values = append(values, strings.Split(key.Type, "|")...)
		}
		choices[key.Name] = values
	}
	choices["device"] = deviceNames()
	return choices
}
