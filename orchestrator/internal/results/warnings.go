package results

import (
	"fmt"
	"slices"
	"strings"
)

// WarningPrefix begins a note that is a warning. A note says what was assumed,
// and a warning says that a figure may mislead.
const WarningPrefix = "warning: "

// Note adds notes to the manifest, and those that are warnings to its warnings.
func (m *Manifest) Note(notes ...string) {
	for _, note := range notes {
		if warning, ok := strings.CutPrefix(note, WarningPrefix); ok {
			m.Warnings = AppendNew(m.Warnings, warning)
		} else {
			m.Notes = AppendNew(m.Notes, note)
		}
	}
}

// WarningsOf gives each warning of some runs once. One that not all of them
// have starts with the names of those that do.
func WarningsOf(runs []Stored) (warnings []string) {
	ids := map[string][]string{}
	for _, r := range runs {
		for _, warning := range r.Warnings {
			if ids[warning] == nil {
				warnings = append(warnings, warning)
			}
			ids[warning] = append(ids[warning], r.ID)
		}
	}
	for i, warning := range warnings {
		if len(ids[warning]) < len(runs) {
			warnings[i] = strings.Join(AtMost(ids[warning], 3), ", ") + ": " + warning
		}
	}
	return warnings
}

// AtMost cuts a list to n items, and one that counts the rest.
func AtMost(list []string, n int) []string {
	if len(list) <= n {
		return list
	}
	return append(slices.Clone(list[:n]), fmt.Sprintf("and %d more", len(list)-n))
}
