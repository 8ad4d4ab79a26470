// Peerbed is a testbed for peer-to-peer caching. See README.md.
package main

import (
	"github.com/peerbed/peerbed/node/protocols/baseline"
	"github.com/peerbed/peerbed/node/protocols/hon"
	"github.com/peerbed/peerbed/node/protocols/hplr"
	"github.com/peerbed/peerbed/node/protocols/locaware"
	"github.com/peerbed/peerbed/node/protocols/nearby"
	"github.com/peerbed/peerbed/node/protocols/tlc"
	"github.com/peerbed/peerbed/node/protocols/tptc"
	"github.com/peerbed/peerbed/orchestrator"
)

func main() {
	orchestrator.Main(
		locaware.Family(),
		tptc.Family(),
		tlc.Family(),
		hplr.Family(),
		hon.Family(),
		baseline.Family(),
		nearby.Family(),
	)
}
