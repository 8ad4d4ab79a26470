package simnet

// A pool is a peer's connections. At 10,000 peers the simulator's time goes on
// cache misses, so an idle connection is no more than one number.
type pool struct {
	// entries runs from the least recently used to the most.
	entries []entry
	busy    conns
}

// An entry holds a remote's number and, above it, how many round trips to it have
// been timed that no [sender] knows of.
type entry uint32

// mostSamples is enough for the estimate of a round trip to settle.
const mostSamples = 16

func (e entry) remote() int32 { return int32(e & (1<<peerBits - 1)) }
func (e entry) samples() int  { return int(e >> peerBits) }

// remotes gives a copy.
func (p *pool) remotes() []int32 {
	remotes := make([]int32, len(p.entries))
	for i, e := range p.entries {
		remotes[i] = e.remote()
	}
	return remotes
}

func (p *pool) oldest() int32 { return p.entries[0].remote() }

// find gives a connection's place, or -1.
func (p *pool) find(remote int32) int {
	i := len(p.entries) - 1
	for i >= 0 && p.entries[i].remote() != remote {
		i--
	}
	return i
}

func (p *pool) add(remote int32, samples int) {
	p.entries = append(p.entries, entry(remote)|entry(min(samples, mostSamples))<<peerBits)
}

// remove says whether there was a connection.
func (p *pool) remove(remote int32) bool {
	i := p.find(remote)
	if i >= 0 {
		p.entries = append(p.entries[:i], p.entries[i+1:]...)
	}
	return i >= 0
}

// use makes a connection the most recently used and adds to its samples. It says whether there is one.
func (p *pool) use(remote int32, samples int) bool {
	i := p.find(remote)
	if i >= 0 {
		samples += p.entries[i].samples()
		p.entries = append(p.entries[:i], p.entries[i+1:]...)
		p.add(remote, samples)
	}
	return i >= 0
}

// takeSamples gives a connection's samples, and forgets them.
func (p *pool) takeSamples(remote int32) (samples int) {
	if i := p.find(remote); i >= 0 {
		samples, p.entries[i] = p.entries[i].samples(), entry(remote)
	}
	return samples
}
