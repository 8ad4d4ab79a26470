package experiment

import (
	"bytes"
	"slices"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/node"
)

// Parse is [Load] for the text of a file, which may be empty.
func Parse(data []byte, name string, sets []string, families []node.Family) (*Plan, error) {
	root, err := settings.Parse(data, name)
	if err != nil {
		return nil, err
	}
	if root.Kind == settings.Null {
		root = &settings.Node{Kind: settings.Map}
	}
	return load(root, name, sets, families)
}

// Brief gives the run as a file with no name, and with only the keys that it needs.
func (r *Run) Brief(families []node.Family) []byte {
	same := func(n *settings.Node) bool {
		plan, err := load(n, r.Name, nil, families)
		return err == nil && bytes.Equal(plan.Runs[0].YAML, r.YAML)
	}
	brief := r.encode()
	var trim func(keys []string)
	trim = func(keys []string) {
		for _, key := range brief.Get(keys...).Keys {
			// The default protocol differs between programs, so the name stays.
			inner := append(slices.Clip(keys), key.Text)
			if named := inner[0] == "protocol" && (len(inner) == 1 || inner[1] == "name"); !named && same(brief.Without(inner...)) {
				brief = brief.Without(inner...)
			} else {
				trim(inner)
			}
		}
	}
	trim(nil)
	return brief.YAML()
}
