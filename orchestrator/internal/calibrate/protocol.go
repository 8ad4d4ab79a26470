package calibrate

import (
	"errors"
	"os"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/daemon"
)

// argument, as a program's first, makes it a peer of the ring.
const argument = "__calibrate"

// Helper returns only if this process was not started as a peer of the ring.
func Helper() {
	if len(os.Args) > 1 && os.Args[1] == argument {
		daemon.Main([]node.Family{family})
	}
}

const variant = "ring"

var family = node.Family{
	Variants: []string{variant},
	New:      func(string) node.Protocol { return &protocol{} },
	Messages: []node.Message{parcel{}},
	Payloads: []node.Message{traffic{}},
}

// traffic is an order to a peer, which comes as a query's data. It replaces the last.
type traffic struct {
	// Gap is the mean time between two parcels that the peer sends off. With zero it only passes parcels on.
	Gap time.Duration
	// Now has it send one off at once.
	Now bool
	// Size and Hops are the parcels'.
	Size, Hops int
	// Scatter sends each parcel to another peer in turn, and not to the next of
	// the ring. Those are more than a peer keeps connections to.
	Scatter bool
	// Until, on the peers' clock, is when all sending ends.
	Until time.Duration
}

// A parcel is passed along the ring, as a query is through an overlay.
type parcel struct {
	Hops int
	Body []byte
}

type protocol struct{}

func (*protocol) NewScenario(node.World) (node.Scenario, error)  { return nil, errors.ErrUnsupported }
func (*protocol) NewPeer(env node.Env, _ node.Message) node.Peer { return &peer{Env: env} }

// A peer's bootstrap list is all other peers, from the next of the ring on.
type peer struct {
	node.Env
	order traffic
	timer node.Timer
	turn  int
}

func (p *peer) Start() { p.Ready() }

func (p *peer) Query(q node.Query) {
	if p.timer != nil {
		p.timer.Stop()
	}
	if p.order = q.Data.(traffic); p.order.Now {
		p.sendOff()
	} else if p.order.Gap > 0 {
		p.schedule()
	}
}

// schedule draws the gaps as those of independent users' queries.
func (p *peer) schedule() {
	gap := time.Duration(p.Rand().ExpFloat64() * float64(p.order.Gap))
	if p.Now()+gap >= p.order.Until {
		return
	}
	p.timer = p.After(gap, func() {
		p.sendOff()
		p.schedule()
	})
}

func (p *peer) sendOff() {
	others := p.Bootstrap()
	to := others[0]
	if p.order.Scatter {
		p.turn++
		to = others[p.turn%len(others)]
	}
	p.Send(to, parcel{p.order.Hops, make([]byte, p.order.Size)})
}

func (p *peer) Receive(_ node.Addr, m node.Message) {
	if next := m.(parcel); next.Hops > 1 && p.Now() < p.order.Until {
		next.Hops--
		p.Send(p.Bootstrap()[0], next)
	}
}

// Undeliverable has nothing to do: a parcel that is sent and not received shows in the counts.
func (*peer) Undeliverable(node.Addr, node.Message) {}
func (*peer) Stop()                                 {}
