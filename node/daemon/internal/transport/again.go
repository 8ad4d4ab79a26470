package transport

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// endsKept is how many send timeouts a connection's end is remembered for. A message
// is written again within one of being sent, and abandoned after another
// without progress; the rest is for queues in the network.
const endsKept = 8

// ends remembers how many messages were taken from each connection that ended lately.
// It forgets a generation at a time, and needs no timer.
type ends struct {
	recent, older map[uint64]uint64
	turned        time.Time
}

func (e *ends) add(p place, keep time.Duration) {
	if e.recent == nil || time.Since(e.turned) > keep {
		e.recent, e.older, e.turned = map[uint64]uint64{}, e.recent, time.Now()
	}
	e.recent[p.conn] = p.index
}

// took says whether a message that was sent again had arrived the first time.
func (t *Transport) took(from node.Addr, p place) bool {
	if _, known := t.ends.taken(p.conn); !known {
		for c := range t.live {
			// The sender has given this connection up. Ending it makes the count final.
			if c.remote == from && c.conn != nil && c.name.Load() == p.conn {
				c.end(errReplaced)
			}
		}
		// A connection still in its handshake has yet to be read, and now must not be.
		if _, known := t.ends.taken(p.conn); !known {
			t.ends.add(place{conn: p.conn}, endsKept*t.cfg.SendTimeout)
		}
	}
	taken, _ := t.ends.taken(p.conn)
	return p.index < taken
}

func (e *ends) taken(conn uint64) (n uint64, known bool) {
	if n, known = e.recent[conn]; !known {
		n, known = e.older[conn]
	}
	return n, known
}
