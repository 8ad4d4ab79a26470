package simnet

import "github.com/peerbed/peerbed/node"

// A suspension is a sleeping peer, with the timers that have come due.
type suspension struct {
	peer   node.Peer
	driver *driver
	held   []*timer
}

// Suspend puts a running peer to sleep. To the network that is a [Net.Leave],
// but the peer keeps its memory.
func (n *Net) Suspend(peer int) {
	h := &n.hosts[peer]
	n.enter(int32(peer))
	h.driver.env.Sleep()
	if n.asleep == nil {
		n.asleep = map[int32]*suspension{}
	}
	n.asleep[int32(peer)] = &suspension{peer: h.peer, driver: h.driver}
	n.takeDown(peer)
	n.switchOffWhenDone(peer, h.life, n.now+n.cfg.SendTimeout)
}

// Resume wakes a suspended peer.
func (n *Net) Resume(peer int, bootstrap []node.Addr) {
	s := n.asleep[int32(peer)]
	delete(n.asleep, int32(peer))
	h := n.switchOn(peer, s.driver)
	h.peer = s.peer
	for _, t := range s.held {
		n.queue.push(&event{at: n.now, what: t})
	}
	n.enter(int32(peer))
	h.driver.env.Wake(bootstrap)
}

// hold keeps a timer whose owner is not running, if that is only asleep.
func (n *Net) hold(t *timer) {
	if s := n.asleep[t.owner.index]; s != nil && s.driver == t.owner {
		s.held = append(s.held, t)
	}
}
