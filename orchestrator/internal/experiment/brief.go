package experiment

import (
	"bytes"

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
	brief := r.encode()
	// The default protocol differs between programs, so its name stays.
	protocol := brief.Get("protocol")
	name := protocol.Get("name")
	// The tree is this function's own, so it is trimmed in place.
	var trim func(n *settings.Node)
	trim = func(n *settings.Node) {
		for _, key := range n.Keys {
			whole := *n
			if value := n.Get(key.Text); value != protocol && value != name {
				*n = *n.Without(key.Text)
			}
			if plan, err := load(brief, r.Name, nil, families); err != nil || !bytes.Equal(plan.Runs[0].YAML, r.YAML) {
				*n = whole
			}
		}
		for _, item := range n.Items {
			trim(item)
		}
	}
	trim(brief)
	return brief.YAML()
}
