package tlc

import (
	"math"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
)

// An lcache is the paper's location cache: who asked for a key lately, and so
// has its answer or soon will.
type lcache struct {
	*params
	entries *cache.Cache[string, *location]
}

type location struct {
	// holders is Algorithm 4's heap. It is short, so it is a sorted list.
	holders []holder
	// uses is the paper's expiration counter m.
	uses int
	// rate counts requests, and decays over one time unit.
	rate float64
	last time.Duration
}

// A holder is a requester, and when it should be free to send the answer on.
type holder struct {
	addr node.Addr
	free time.Duration
}

func newLCache(c *params) lcache {
	size := 0
	if c.design.chains {
		size = c.LCache
	}
	return lcache{c, cache.New[string, *location](int64(size), cache.LRU)}
}

// lookUp names a holder for this peer's own query, or nobody.
func (c *lcache) lookUp(key string) node.Addr {
	l, ok := c.entries.Get(key)
	if !ok {
		return 0
	}
	c.use(key, l)
	return l.holders[0].addr
}

// redirect is Algorithm 4: it names the holder that is free soonest, or nobody.
// Only a query's first hop makes an entry. With a width of 1, this is TLC.
//
// As printed, the algorithm empties the heap when D is at most 1, and puts p
// back with its old time, so that p would make every transfer.
func (c *lcache) redirect(key string, requester node.Addr, firstHop bool, now time.Duration) node.Addr {
	l, ok := c.entries.Get(key)
	if !ok {
		if firstHop {
			c.create(key, requester, now)
		}
		return 0
	}
	width := c.width(l, now)
	l.remove(requester)
	n := len(l.holders)
	if n == 0 {
		l.add(requester, now+c.Transfer)
		return 0
	}
	p := l.holders[0]
	l.holders = slices.Delete(l.holders, 0, 1)
	done := max(now, p.free) + c.Transfer
	if n <= width {
		l.add(requester, done)
	}
	if n < width {
		l.add(p.addr, done)
	}
	c.use(key, l)
	return p.addr
}

// record remembers a requester that was redirected to this peer.
func (c *lcache) record(key string, requester node.Addr, now time.Duration) {
	l, ok := c.entries.Get(key)
	if !ok {
		c.create(key, requester, now)
		return
	}
	l.remove(requester)
	if len(l.holders) >= c.width(l, now) {
		l.holders = slices.Delete(l.holders, 0, 1)
	}
	l.add(requester, now+c.Transfer)
	c.use(key, l)
}

// forget drops a pointer that led nowhere.
func (c *lcache) forget(key string, addr node.Addr) {
	if l, ok := c.entries.Peek(key); ok {
		if l.remove(addr); len(l.holders) == 0 {
			c.entries.Remove(key)
		}
	}
}

func (c *lcache) create(key string, requester node.Addr, now time.Duration) {
	if c.design.chains {
		c.entries.Put(key, &location{holders: []holder{{requester, now + c.Transfer}}, uses: c.Uses, rate: 1, last: now}, 1)
	}
}

func (c *lcache) use(key string, l *location) {
	if l.uses--; l.uses <= 0 {
		c.entries.Remove(key)
	}
}

// width counts a request and returns D, the transfers worth running at once.
func (c *lcache) width(l *location, now time.Duration) int {
	if !c.design.parallel {
		return 1
	}
	unit := float64(c.Unit)
	l.rate, l.last = float64(l.rate*math.Exp(float64(l.last-now)/unit))+1, now
	return int(min(math.Ceil(l.rate*float64(c.Transfer)/unit), maxTracked))
}

func (l *location) add(addr node.Addr, free time.Duration) {
	i := len(l.holders)
	for i > 0 && l.holders[i-1].free > free {
		i--
	}
	l.holders = slices.Insert(l.holders, i, holder{addr, free})
}

func (l *location) remove(addr node.Addr) {
	l.holders = slices.DeleteFunc(l.holders, func(h holder) bool { return h.addr == addr })
}
