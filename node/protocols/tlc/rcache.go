package tlc

import (
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
)

type entry struct {
	answer  node.Answer
	expires time.Duration
}

// A version is what the origin last said about a key, and the TTL it was given.
type version struct {
	tag string
	ttl time.Duration
}

// An rcache is the paper's result cache. The global part holds what the peer
// fetched or was pushed, and the local part what its user asked of others.
type rcache struct {
	*params
	global, local part
	// history outlives the entries, for the incremental TTL.
	history *cache.Cache[string, version]
}

// A part holds entries up to some bound. Only get counts a use.
type part interface {
	get(key string) (entry, bool)
	peek(key string) (entry, bool)
	put(key string, e entry)
	remove(key string)
}

// An entryPart is bounded by a number of answers, as in the paper.
type entryPart struct{ *cache.Cache[string, entry] }

func newEntryPart(answers int) entryPart {
	return entryPart{cache.New[string, entry](int64(answers), cache.LRU)}
}

func (c entryPart) get(key string) (entry, bool)  { return c.Get(key) }
func (c entryPart) peek(key string) (entry, bool) { return c.Peek(key) }
func (c entryPart) put(key string, e entry)       { c.Put(key, e, 1) }
func (c entryPart) remove(key string)             { c.Remove(key) }

func newRCache(c *params) rcache {
	return rcache{
		params:  c,
		global:  newEntryPart(max(c.RCache-c.Local, 0)),
		local:   newEntryPart(min(c.Local, c.RCache)),
		history: cache.New[string, version](int64(max(c.RCache, maxTracked)), cache.LRU),
	}
}

// get returns a valid entry, and counts that as a use.
func (c *rcache) get(key string, now time.Duration) (entry, bool) {
	for _, part := range [...]part{c.global, c.local} {
		if e, ok := part.get(key); ok && now < e.expires {
			return e, true
		} else if ok {
			part.remove(key)
		}
	}
	return entry{}, false
}

// peek returns a valid entry, and changes nothing.
func (c *rcache) peek(key string, now time.Duration) (entry, bool) {
	if e, ok := c.global.peek(key); ok && now < e.expires {
		return e, true
	}
	e, ok := c.local.peek(key)
	return e, ok && now < e.expires
}

func (c *rcache) putGlobal(key string, e entry, now time.Duration) {
	if now < e.expires {
		c.global.put(key, e)
	}
}

func (c *rcache) putLocal(key string, e entry, now time.Duration) {
	if now < e.expires {
		c.local.put(key, e)
	}
}

// lifetime is the TTL of an answer that has just come from the origin.
func (c *rcache) lifetime(key string, a node.Answer) time.Duration {
	ttl := c.TTL
	if c.TTLPolicy == "incremental" {
		ttl = c.TTLMin
		if last, ok := c.history.Get(key); ok && last.tag == a.Tag {
			ttl = min(last.ttl+c.TTLStep, c.TTL)
		}
		c.history.Put(key, version{a.Tag, ttl}, 1)
	}
	return capped(ttl, a)
}

func capped(ttl time.Duration, a node.Answer) time.Duration {
	if a.MaxAge > 0 {
		return min(ttl, a.MaxAge)
	}
	return ttl
}

func (e entry) pack(key string, now time.Duration) parcel {
	return parcel{Key: key, Answer: e.answer, Sent: now, Expires: e.expires}
}

// unpack keeps the original expiry. Outside the lab the sender's clock may be
// ahead, which must not lengthen an answer's life.
func (c *rcache) unpack(p parcel, now time.Duration) entry {
	left := capped(min(p.Expires-p.Sent, c.TTL), p.Answer)
	return entry{p.Answer, min(p.Expires, now+left)}
}
