package nearby

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// A chunk stays where it was asked for, so a busy home would evict originals
// while an idle one's cache stood empty. It hands them over in that case, and
// only then: a handover moves the bytes a second time.

// A space is what a peer says of its cache.
type space struct {
	// Room is the bytes of other peers' originals that it would gladly take.
	Room int64
	// Oldest is the last use of its least recently used original.
	Oldest time.Duration
}

type handover struct {
	Key    string
	Answer node.Answer
}

// A handoverReply lets the giver withdraw from the index, now that the taker is in it.
type handoverReply struct {
	Key   string
	Space space
}

func (p *peer) space() space {
	// A quarter stays free for the peer's own user, or peers that are equally busy would trade chunks.
	s := space{Room: max((p.env.Cache().Capacity()-p.store.copyBytes)/4*3-p.store.originals.Size(), 0), Oldest: p.env.Now()}
	if _, h := oldest(p.store.originals); h != nil {
		s.Oldest = h.used
	}
	return s
}

// taker gives the member with the most room or, failing that, one whose own
// next victim has been unused for far longer than this one. It may be nil.
func (p *peer) taker(h *holding) *member {
	var roomiest, idlest *member
	for i := range p.circle.members {
		m := &p.circle.members[i]
		if roomiest == nil || m.space.Room > roomiest.space.Room {
			roomiest = m
		}
		if m.heard != 0 && (idlest == nil || m.idle() > idlest.idle()) {
			idlest = m
		}
	}
	switch {
	case roomiest != nil && roomiest.space.Room >= int64(h.size):
		return roomiest
	case idlest != nil && idlest.idle() > 3*(p.env.Now()-h.used):
		return idlest
	}
	return nil
}

// idle is how long the member's oldest original had been unused when it last said so.
func (m *member) idle() time.Duration { return m.heard - m.space.Oldest }

func (p *peer) handOver(key string, h *holding) bool {
	to := p.taker(h)
	if to == nil {
		return false
	}
	a, ok := p.env.Cache().Peek(key)
	// A user who waits for a part comes first, so most of the uplink's time is left to those.
	if !ok || !p.uplink.book(h.size, p.originAfter/2) {
		return false
	}
	// Until it replies, the taker counts as having less to offer.
	to.space.Room, to.space.Oldest = to.space.Room-int64(h.size), to.heard
	p.env.Count(countHandovers, 1)
	p.env.Send(to.addr, handover{Key: key, Answer: a})
	p.store.remove(key)
	return true
}

func (p *peer) onHandover(from node.Addr, m handover) {
	// The taker hands nothing on in turn.
	rescue := p.store.rescue
	p.store.rescue = nil
	self, at := p.uplink.self(), p.circle.indexer(m.Key)
	self.Keeps = true
	if p.store.put(m.Key, m.Answer, &holding{original: true, indexedAt: at}) {
		p.env.Send(at, indexUpdate{Changes: []change{{Key: m.Key, Size: len(m.Answer.Body), Holder: self}}})
	}
	p.store.rescue = rescue
	p.env.Send(from, handoverReply{Key: m.Key, Space: p.space()})
}

func (p *peer) onHandoverReply(from node.Addr, m handoverReply) {
	p.circle.heard(from, p.circle.name, m.Space)
	if p.store.find(m.Key) == nil && p.retrievals[m.Key] == nil {
		p.dropped(m.Key)
	}
}
