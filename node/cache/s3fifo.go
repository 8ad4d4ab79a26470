package cache

import "iter"

// S3FIFO is S3-FIFO (Yang and others, SOSP 2023). New entries wait in a small
// queue, a tenth of the cache. Those used twice there move to the main queue.
// The others are evicted, and go straight to the main queue if they come back soon.
//
// Its constants are libCacheSim's. Unlike that, it admits an entry larger than
// the small queue, since otherwise a cache of under ten chunks would hold nothing.
func S3FIFO[K comparable](capacity int64) Policy[K] {
	main := capacity - capacity/10
	return &s3fifo[K]{mainShare: main, ghosts: New[K, struct{}](main, FIFO)}
}

// An entry's state is its recent uses, up to maxUses, plus inMain if it is in that queue.
const (
	usesToPromote = 2
	maxUses       = 3
	inMain        = 4
)

type s3fifo[K comparable] struct {
	small, main Queue[K]
	mainShare   int64
	// ghosts are the keys that the small queue evicted lately.
	ghosts *Cache[K, struct{}]
	// returning says that the key last admitted was a ghost.
	returning bool
}

func (p *s3fifo[K]) Admit(key K, _ int64) bool {
	p.returning = p.ghosts.Remove(key)
	return true
}

func (p *s3fifo[K]) Add(e *Entry[K]) {
	if p.returning {
		e.state = inMain
		p.main.Add(e)
	} else {
		p.small.Add(e)
	}
}

func (p *s3fifo[K]) Use(e *Entry[K]) {
	if e.state%inMain < maxUses {
		e.state++
	}
}

func (p *s3fifo[K]) Remove(e *Entry[K]) {
	if e.state >= inMain {
		p.main.Remove(e)
	} else {
		p.small.Remove(e)
	}
}

func (p *s3fifo[K]) Victim() *Entry[K] {
	if p.main.size <= p.mainShare {
		for e := p.small.oldest; e != nil; e = p.small.oldest {
			if e.state < usesToPromote {
				p.ghosts.Put(e.Key, struct{}{}, e.Size)
				return e
			}
			p.small.Remove(e)
			e.state = inMain
			p.main.Add(e)
		}
	}
	for e := p.main.oldest; e.state > inMain; e = p.main.oldest {
		e.state--
		p.main.renew(e)
	}
	return p.main.oldest
}

func (p *s3fifo[K]) All() iter.Seq[*Entry[K]] {
	return func(yield func(*Entry[K]) bool) {
		for _, q := range [...]*Queue[K]{&p.small, &p.main} {
			for e := range q.All() {
				if !yield(e) {
					return
				}
			}
		}
	}
}
