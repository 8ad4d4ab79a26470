package virtual

import (
	"bytes"
	"time"
)

// A conn is one end of a connection.
type conn struct {
	remote int32
	// open is when the handshake ends, and used orders the pool.
	open, used time.Duration
	// arrives is when the last message sent on it arrives.
	arrives time.Duration
}

// A pool is a peer's connections. Searching the low byte of each remote is
// faster than a map, and a tenth of its size.
type pool struct {
	tags  []byte
	conns []conn
}

func (p *pool) index(remote int32) int {
	for from := 0; ; {
		i := bytes.IndexByte(p.tags[from:], byte(remote))
		if i < 0 {
			return -1
		}
		if p.conns[from+i].remote == remote {
			return from + i
		}
		from += i + 1
	}
}

// find returns nil, or a pointer that holds until the pool changes.
func (p *pool) find(remote int32) *conn {
	if i := p.index(remote); i >= 0 {
		return &p.conns[i]
	}
	return nil
}

func (p *pool) add(c conn) *conn {
	p.tags = append(p.tags, byte(c.remote))
	p.conns = append(p.conns, c)
	return &p.conns[len(p.conns)-1]
}

func (p *pool) remove(remote int32) {
	if i, last := p.index(remote), len(p.conns)-1; i >= 0 {
		p.tags[i], p.conns[i] = p.tags[last], p.conns[last]
		p.tags, p.conns = p.tags[:last], p.conns[:last]
	}
}

// stalest is the remote of the least recently used connection.
func (p *pool) stalest() int32 {
	best, used := 0, p.conns[0].used
	for i := range p.conns {
		if u := p.conns[i].used; u < used {
			best, used = i, u
		}
	}
	return p.conns[best].remote
}
