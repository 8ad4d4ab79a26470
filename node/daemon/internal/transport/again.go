package transport

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// endsKept is how many send timeouts a link's end is remembered for. A message
// is written again within one of being sent, and abandoned after another
// without progress; the rest is for queues in the network.
const endsKept = 8

// ends remembers how many messages were taken from each link that ended lately.
// It forgets a generation at a time, and needs no timer.
type ends struct {
	recent, older map[uint64]uint64
	turned        time.Time
}

func (e *ends) add(p place, keep time.Duration) {
	if e.recent == nil || time.Since(e.turned) > keep {
		e.recent, e.older, e.turned = map[uint64]uint64{}, e.recent, time.Now()
	}
	e.recent[p.link] = p.index
}

// took says whether a message that was sent again had arrived the first time.
func (t *Transport) took(from node.Addr, p place) bool {
	if _, known := t.ends.taken(p.link); !known {
		for l := range t.links {
			// The sender has given this link up. Ending it fixes the count.
			if l.remote == from && l.conn != nil && l.name.Load() == p.link {
				l.end(errReplaced)
			}
		}
		// A link still in its handshake has yet to be read, and now must not be.
		if _, known := t.ends.taken(p.link); !known {
			t.ends.add(place{link: p.link}, endsKept*t.cfg.SendTimeout)
		}
	}
	taken, _ := t.ends.taken(p.link)
	return p.index < taken
}

func (e *ends) taken(link uint64) (n uint64, known bool) {
	if n, known = e.recent[link]; !known {
		n, known = e.older[link]
	}
	return n, known
}
