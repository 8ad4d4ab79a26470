// Friends is Peerbed with a protocol of one's own. docs/writing-a-protocol.md
// walks through it.
package main

import (
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator"
)

func main() {
	orchestrator.Main(node.Family{
		Name:     "friends",
		About:    "ask a few friends' caches before the origin",
		Variants: []string{"friends"},
		New:      func(string) node.Protocol { return &params{Friends: 3, Cache: 20, Keys: 200} },
		Messages: []node.Message{ask{}, reply{}},
		Origin:   true,
		Metrics:  []node.Metric{{Name: "origin_share", About: "share of queries that the origin answered"}},
	})
}
