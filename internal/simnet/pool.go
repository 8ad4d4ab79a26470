package simnet

import "slices"

// A pool is a peer's connections. At 10,000 peers the simulator's time goes on
// cache misses, so an idle connection is no more than its remote's number.
type pool struct {
	// remotes runs from the least recently used to the most.
	remotes []int32
	busy    conns
}

// remove says whether there was a connection.
func (p *pool) remove(remote int32) bool {
	r := p.remotes
	for i := len(r) - 1; i >= 0; i-- {
		if r[i] == remote {
			copy(r[i:], r[i+1:])
			p.remotes = r[:len(r)-1]
			return true
		}
	}
	return false
}

// evict removes the least recently used.
func (p *pool) evict() int32 {
	oldest := p.remotes[0]
	p.remotes = slices.Delete(p.remotes, 0, 1)
	return oldest
}

func (p *pool) add(remote int32) { p.remotes = append(p.remotes, remote) }

// use makes a connection the most recently used, and says whether there is one.
func (p *pool) use(remote int32) bool {
	found := p.remove(remote)
	if found {
		p.add(remote)
	}
	return found
}
