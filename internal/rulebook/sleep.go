package rulebook

import "github.com/peerbed/peerbed/node"

// Sleep gives the peer its last event before it is suspended. The driver holds
// all others until [Env.Wake].
func (e *Env) Sleep() {
	if sleeper, ok := e.peer.(node.Sleeper); ok {
		sleeper.Sleep()
	}
}

// Wake gives a suspended peer its first event, and some peers that are awake.
func (e *Env) Wake(bootstrap []node.Addr) {
	e.identity.Bootstrap = bootstrap
	if sleeper, ok := e.peer.(node.Sleeper); ok {
		sleeper.Wake()
	}
}
