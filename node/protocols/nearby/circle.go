package nearby

import (
	"cmp"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/pastry"
)

// A circle is a few dozen near peers that all keep connections to each other,
// so that what passes between them needs no handshake. It has no leader that
// requests depend on. Members that disagree on who belongs lose only time, since
// the ring finds what the circle does not.
type circle struct {
	env   node.Env
	limit int
	born  time.Duration
	// strangers lists some peers from all over the network.
	strangers func() []node.Addr
	// changed hears of each change of members. Its departure is zero for an arrival.
	changed func(departure)

	// name is zero until the peer has found a circle.
	name    uint64
	members []member
	// greeted holds when each peer whose answer is awaited was greeted.
	greeted   map[node.Addr]time.Duration
	search    *search
	splitting bool
	// checked is the checksum that was last compared. While it holds, comparisons are fewer.
	checked     uint64
	checkedWith node.Addr
}

type member struct {
	addr node.Addr
	id   pastry.ID
	// born is when the peer last started, which shows a restart.
	born time.Duration
	// rtt is 0 until a probe has come back.
	rtt time.Duration
	// digest is the newest that was heard, or nil.
	digest *digest
	// told is when the member was last sent news, and given is the share of a cache that it was handed since its digest.
	told  time.Duration
	given int64
	// free is when the member should be done with this peer's pulls.
	free time.Duration
}

// A card is what a peer says of itself.
type card struct {
	Circle uint64
	Born   time.Duration
}

// A circleHello says that its sender is a member. If the receiver knows of other
// members than the sender does, it answers with a circleMembers.
type circleHello struct {
	Card card
	// Checksum stands for all members, the sender included.
	Checksum uint64
}

type circleMembers struct {
	Card    card
	Members []node.Addr
	// Strangers is set in the answer to a circleMeet.
	Strangers []node.Addr
}

// A circleSplit moves half the members of the circle Old to the circle New.
type circleSplit struct {
	Old, New uint64
	Movers   []node.Addr
}

// A circleSuspect asks the members to check on one of them.
type circleSuspect struct{ Peer node.Addr }

type circleGoodbye struct{}

func (c *circle) card() card {
	return card{Circle: c.name, Born: c.born}
}

func (c *circle) place(a node.Addr) int {
	return slices.IndexFunc(c.members, func(m member) bool { return m.addr == a })
}

func (c *circle) addrs() []node.Addr {
	addrs := make([]node.Addr, len(c.members))
	for i, m := range c.members {
		addrs[i] = m.addr
	}
	return addrs
}

func (c *circle) checksum() uint64 {
	sum := pastry.IDOf(c.env.Addr()).Hi
	for _, m := range c.members {
		sum += m.id.Hi
	}
	return sum
}

// indexer is the member that lists a chunk's holders, which may be this peer. Closeness is
// Pastry's, so a lookup that goes on to the ring has already come most of the way.
func (c *circle) indexer(key string) node.Addr {
	target := pastry.Hash(key)
	best, bestID := c.env.Addr(), pastry.IDOf(c.env.Addr())
	for i := range c.members {
		if m := &c.members[i]; pastry.Closer(target, m.id, bestID) {
			best, bestID = m.addr, m.id
		}
	}
	return best
}

func (c *circle) tellAll(m node.Message) {
	for _, to := range c.members {
		c.env.Send(to.addr, m)
	}
}

// receive handles a message if it is the circle's, and says whether it was.
func (c *circle) receive(from node.Addr, m node.Message) bool {
	switch m := m.(type) {
	case circleMeet:
		c.env.Send(from, circleMembers{Card: c.card(), Members: c.addrs(), Strangers: c.strangers()})
	case circleHello:
		if c.admit(from, m.Card); m.Card.Circle != c.name || m.Checksum != c.checksum() {
			c.env.Send(from, circleMembers{Card: c.card(), Members: c.addrs()})
		}
	case circleMembers:
		if c.admit(from, m.Card) {
			c.greet(m.Members)
			c.compare(from, m.Members)
		}
		c.onMet(from, m)
	case circleSplit:
		c.onSplit(m)
	case circleSuspect:
		c.check(m.Peer)
	case circleGoodbye:
		c.remove(from, true)
	default:
		return false
	}
	c.checkJoined()
	return true
}

// admit takes a peer's own word on whether it is a member, and says whether it
// is. Nobody is added on hearsay, so gossip cannot keep a dead peer listed.
func (c *circle) admit(a node.Addr, theirs card) bool {
	delete(c.greeted, a)
	if i := c.place(a); i >= 0 && c.members[i].born != theirs.Born {
		c.remove(a, true)
	}
	if theirs.Circle != c.name || c.name == 0 || a == c.env.Addr() {
		c.remove(a, false)
		return false
	}
	if c.place(a) < 0 {
		c.members = append(c.members, member{addr: a, id: pastry.IDOf(a), born: theirs.Born})
		c.changed(departure{})
		c.env.Probe(a, func(rtt time.Duration, _ bool) {
			if i := c.place(a); i >= 0 {
				c.members[i].rtt = rtt
			}
		})
	}
	return true
}

// heard takes note of a message from a peer that takes this one for a member of the named circle.
func (c *circle) heard(from node.Addr, name uint64) {
	switch i := c.place(from); {
	case from == c.env.Addr():
	case name != c.name:
		c.env.Send(from, circleMembers{Card: c.card()})
	case i < 0:
		c.greet([]node.Addr{from})
	}
}

// greet says hello to those of some peers that are not yet members.
func (c *circle) greet(peers []node.Addr) {
	now := c.env.Now()
	for _, a := range peers {
		if at, asked := c.greeted[a]; a != 0 && a != c.env.Addr() && c.place(a) < 0 && (!asked || now-at > answerWait) {
			if c.greeted == nil {
				c.greeted = map[node.Addr]time.Duration{}
			}
			c.greeted[a] = now
			// No checksum matches zero, so there will be an answer.
			c.env.Send(a, circleHello{Card: c.card()})
		}
	}
}

func (c *circle) remove(a node.Addr, lostCache bool) {
	if i := c.place(a); i >= 0 {
		c.members = slices.Delete(c.members, i, i+1)
		c.changed(departure{a, lostCache})
	}
}

// failed drops a peer that could not be reached. The other members are asked
// to check, so that few of them find out by a request that has to wait.
func (c *circle) failed(a node.Addr) {
	delete(c.greeted, a)
	if c.place(a) >= 0 {
		c.remove(a, true)
		c.tellAll(circleSuspect{a})
	}
	c.checkJoined()
}

// check drops a suspect unless it answers one of two probes.
func (c *circle) check(a node.Addr) {
	if c.place(a) < 0 {
		return
	}
	answered := false
	for range 2 {
		c.env.Probe(a, func(_ time.Duration, ok bool) {
			if ok && !answered {
				answered = true
				c.greet([]node.Addr{a})
			}
		})
	}
	c.env.After(suspectWait, func() {
		if !answered {
			c.remove(a, true)
		}
	})
}

// suspectWait is how long a suspect has to answer a probe. A later answer brings it back.
const suspectWait = 500 * time.Millisecond

// upkeep compares lists with one member, which also finds the dead. A circle that has dwindled joins another.
func (c *circle) upkeep() {
	if len(c.members) > 0 && (c.checksum() != c.checked || c.env.Rand().IntN(3) == 0) {
		c.checked, c.checkedWith = c.checksum(), c.members[c.env.Rand().IntN(len(c.members))].addr
		c.env.Send(c.checkedWith, circleHello{Card: c.card(), Checksum: c.checksum()})
	}
	if len(c.members)+1 <= c.limit/4 && !c.seeking() {
		c.seek(func() {})
	}
	c.splitIfLarge()
}

// compare says hello to the members that the upkeep's partner does not list. Each has
// died, has moved or is unknown to the partner, and the hello settles the first two.
func (c *circle) compare(from node.Addr, theirs []node.Addr) {
	if from != c.checkedWith {
		return
	}
	c.checkedWith = 0
	for _, m := range c.members {
		if m.addr != from && !slices.Contains(theirs, m.addr) {
			c.env.Send(m.addr, circleHello{Card: c.card(), Checksum: c.checksum()})
		}
	}
}

// splitIfLarge has the member with the lowest id divide a circle that has outgrown
// its limit. The half that is nearer to that member stays.
func (c *circle) splitIfLarge() {
	self := pastry.IDOf(c.env.Addr())
	if c.splitting || len(c.members) < c.limit || slices.ContainsFunc(c.members, func(m member) bool { return m.id.Hi < self.Hi }) {
		return
	}
	c.splitting = true
	name := c.name
	c.rank(c.addrs(), false, func(nearestFirst []distance) {
		if c.splitting = false; c.name != name || len(c.members) < c.limit {
			return
		}
		order := c.addrs()
		rank := func(a node.Addr) uint { // a silent member's -1 comes last
			return uint(slices.IndexFunc(nearestFirst, func(d distance) bool { return d.addr == a }))
		}
		slices.SortStableFunc(order, func(a, b node.Addr) int { return cmp.Compare(rank(a), rank(b)) })
		m := circleSplit{Old: name, New: c.newName(), Movers: order[len(order)/2:]}
		c.tellAll(m)
		c.onSplit(m)
	})
}

func (c *circle) newName() uint64 { return c.env.Rand().Uint64()>>24 | 1 }

func (c *circle) onSplit(m circleSplit) {
	if m.Old != c.name {
		return
	}
	moves := slices.Contains(m.Movers, c.env.Addr())
	for _, a := range c.addrs() {
		if slices.Contains(m.Movers, a) != moves {
			c.remove(a, false)
		}
	}
	if moves {
		c.name = m.New
		c.greet(m.Movers)
	}
}
