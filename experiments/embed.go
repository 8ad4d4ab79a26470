// Package experiments holds the shipped experiments. Each is a YAML file in this
// folder, whose first line is a comment that describes it.
package experiments

import (
	"embed"
	"slices"
	"strings"
)

// Default is the experiment that runs if none is named.
const Default = "quickstart"

//go:embed *.yaml
var files embed.FS

// Names lists the shipped experiments in alphabetical order.
func Names() []string {
	entries, _ := files.ReadDir(".") // cannot fail
	var names []string
	for _, entry := range entries {
		names = append(names, strings.TrimSuffix(entry.Name(), ".yaml"))
	}
	slices.Sort(names)
	return names
}

// Read gives an experiment's file, if there is one of that name.
func Read(name string) ([]byte, bool) {
	data, err := files.ReadFile(name + ".yaml")
	return data, err == nil
}
