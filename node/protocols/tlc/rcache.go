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
	global, local *cache.Cache[string, entry]
	// history outlives the entries, for the incremental TTL.
	history *cache.Cache[string, version]
}

func newRCache(c *params) rcache {
	return rcache{
		params:  c,
		global:  cache.New[string, entry](int64(max(c.RCache-c.Local, 0)), cache.LRU),
		local:   cache.New[string, entry](int64(min(c.Local, c.RCache)), cache.LRU),
		history: cache.New[string, version](int64(max(c.RCache, maxTracked)), cache.LRU),
	}
}

// get returns a valid entry, and counts that as a use.
func (c *rcache) get(key string, now time.Duration) (entry, bool) {
	for _, part := range [...]*cache.Cache[string, entry]{c.global, c.local} {
		if e, ok := part.Get(key); ok && now < e.expires {
			return e, true
		} else if ok {
			part.Remove(key)
		}
	}
	return entry{}, false
}

// peek returns a valid entry, and changes nothing.
func (c *rcache) peek(key string, now time.Duration) (entry, bool) {
	if e, ok := c.global.Peek(key); ok && now < e.expires {
		return e, true
	}
	e, ok := c.local.Peek(key)
	return e, ok && now < e.expires
}

func (c *rcache) putGlobal(key string, e entry, now time.Duration) {
	if now < e.expires {
		c.global.Put(key, e, 1)
	}
}

func (c *rcache) putLocal(key string, e entry, now time.Duration) {
	if now < e.expires {
		c.local.Put(key, e, 1)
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
