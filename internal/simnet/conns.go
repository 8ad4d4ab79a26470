package simnet

import "time"

// A conn is one end of a connection that is opening or has messages under way.
type conn struct {
	remote int32
	used   bool
	// underWay is the IP bytes that have left outside a flow since nothing was under way.
	underWay uint16
	// open is when the handshake ends; arrives, when the last message sent arrives.
	open, arrives time.Duration
	// delay is that to the remote, or negative until it has been looked up.
	delay time.Duration
}

const leastSlots = 8

// conns is a hash table with linear probing. An entry whose times have passed
// is as good as none, and is dropped when the table fills. Unlike a map, it
// needs no sweep, and a lookup costs one cache miss. With a map, a whole run of
// Locaware on 10,000 peers takes 15% longer, and one of flooding 18%.
type conns struct {
	slots []conn
	used  int
}

// get gives a connection's times. The pointer holds until the next call.
func (t *conns) get(remote int32, now time.Duration) *conn {
	if len(t.slots) > 0 {
		if c := t.slot(remote); c.used {
			return c
		}
	}
	if t.used >= len(t.slots)*3/4 {
		t.rebuild(now)
	}
	c := t.slot(remote)
	*c = conn{remote: remote, used: true, open: -1, delay: -1}
	t.used++
	return c
}

// last is when the last handshake or message under way ends.
func (t *conns) last() (at time.Duration) {
	for _, c := range t.slots {
		at = max(at, c.open, c.arrives)
	}
	return at
}

func (t *conns) slot(remote int32) *conn {
	for i := int(uint32(remote) * 0x9e3779b1 >> 8); ; i++ {
		if c := &t.slots[i&(len(t.slots)-1)]; !c.used || c.remote == remote {
			return c
		}
	}
}

func (t *conns) rebuild(now time.Duration) {
	live := make([]conn, 0, 64)
	for _, c := range t.slots {
		if c.used && max(c.open, c.arrives) >= now {
			live = append(live, c)
		}
	}
	size := leastSlots
	for size < 2*len(live)+2 {
		size *= 2
	}
	if size > len(t.slots) || size < len(t.slots)/8 {
		t.slots = make([]conn, size)
	}
	clear(t.slots)
	for _, c := range live {
		*t.slot(c.remote) = c
	}
	t.used = len(live)
}
