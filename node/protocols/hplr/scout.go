package hplr

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/addrs"
)

const (
	// walks are sent at the start of a search, each about walkLength × the mean
	// degree long. They start at peers that are close to random already.
	walks      = 3
	walkLength = 0.4
	// choice is how many local candidates a peer wants for each link. With
	// fewer, its neighbours would be each other's, and walks would go in circles.
	choice = 3
	// A search gives up once it has asked the nearest so many candidates: more
	// of them while it has yet to find a local one.
	nearBeam, farBeam = 8, 20
	// asksAtOnce, maxAsks and searchLimit bound a search's pace, cost and time.
	asksAtOnce  = 3
	maxAsks     = 60
	searchLimit = 5 * time.Second
)

// A scout is one search for neighbours.
//
// Random walks find the remote ones, as in Algorithm 2. They are too slow for
// the local ones: at the paper's density a peer would have to sample over 500
// others to find four. So the scout also asks the nearest candidates for their
// neighbours, which leads it to its own part of the network.
type scout struct {
	*dnt
	want shortfall

	seen map[node.Addr]bool
	// near holds every peer that was measured, nearest first.
	near []candidate
	// samples are the remote peers at which walks ended.
	samples []contact
	// asking lists the peers yet to reply. A request is active until its first ping is back.
	asking       []node.Addr
	active, asks int
	// pending counts the walks and pings that are out.
	pending int
	limit   node.Timer
	over    bool
}

type candidate struct {
	contact
	asked bool
}

func (s *scout) start() {
	s.seen = map[node.Addr]bool{s.env.Addr(): true}
	for _, l := range s.table.contacts {
		s.seen[l.addr] = true
		s.near = append(s.near, candidate{contact: l})
	}
	s.limit = s.env.After(searchLimit, s.finish)
	n := walks * max(s.want.remote, 1)
	s.pending += n
	for range n {
		via := s.Contact()
		s.consider(via, s.advance)
		s.Walk(via, walkLength, s.sampled)
	}
	s.advance()
}

func (s *scout) sampled(a node.Addr) {
	s.pending--
	note := func() {
		i := slices.IndexFunc(s.near, func(c candidate) bool { return c.addr == a })
		if i >= 0 && s.near[i].distance >= s.table.threshold && s.CanOpen(a) && indexOf(s.samples, a) < 0 {
			s.samples = append(s.samples, s.near[i].contact)
		}
		s.advance()
	}
	if !s.consider(a, note) {
		note()
	}
}

// consider pings a peer once and then calls done, unless it has been seen. The
// links that are opened get measured with more care.
func (s *scout) consider(a node.Addr, done func()) bool {
	if a == 0 || s.over || s.seen[a] {
		return false
	}
	s.seen[a] = true
	s.pending++
	s.env.Probe(a, func(rtt time.Duration, ok bool) {
		s.pending--
		if ok {
			c := candidate{contact: contact{a, rtt}}
			i, _ := slices.BinarySearchFunc(s.near, c, func(a, b candidate) int { return byDistance(a.contact, b.contact) })
			s.near = slices.Insert(s.near, i, c)
		}
		done()
	})
	return true
}

// heard takes the neighbours of a peer that was asked.
func (s *scout) heard(from node.Addr, peers []node.Addr) {
	if !slices.Contains(s.asking, from) {
		return
	}
	s.asking = addrs.Without(s.asking, from)
	// The nearest peer's ping is back first, so there is no need to wait for the rest.
	first := true
	next := func() {
		if first {
			first = false
			s.active--
		}
		s.advance()
	}
	fresh := false
	for _, a := range peers {
		fresh = s.consider(a, next) || fresh
	}
	if !fresh {
		next()
	}
}

func (s *scout) advance() {
	if s.over {
		return
	}
	enough := len(s.options(true)) >= choice*s.want.local && len(s.near)-len(s.table.contacts) >= s.want.total
	if !enough {
		s.ask()
	}
	if enough && len(s.samples) >= s.want.remote || s.pending+s.active == 0 {
		s.finish()
	}
}

func (s *scout) ask() {
	beam := farBeam
	if len(s.near) > 0 && s.near[0].distance < s.table.threshold {
		beam = nearBeam
	}
	for i := range min(beam, len(s.near)) {
		if c := &s.near[i]; !c.asked && s.active < asksAtOnce && s.asks < maxAsks {
			c.asked = true
			s.active++
			s.asks++
			s.asking = append(s.asking, c.addr)
			s.env.Send(c.addr, candidateRequest{})
		}
	}
}

// options lists the local or the remote candidates that are not neighbours yet.
func (s *scout) options(local bool) []contact {
	var contacts []contact
	for _, c := range s.near {
		isLocal := c.distance < s.table.threshold
		if local && !isLocal {
			break
		}
		if isLocal == local && s.CanOpen(c.addr) {
			contacts = append(contacts, c.contact)
		}
	}
	return contacts
}

func (s *scout) finish() {
	if s.over {
		return
	}
	s.over = true
	s.limit.Stop()
	// Other peers may have opened links to this one meanwhile.
	want, rng := s.shortfall(), s.env.Rand()
	remote := s.samples
	if len(remote) < want.remote {
		remote = s.options(false)
	}
	chosen := draw(rng, remote, want.remote, 0, draw(rng, s.options(true), want.local, 0, nil))
	// What is still missing of min_links is made up with the nearest peers, even
	// if they are remote. Such links also lead later searches the right way.
	for _, c := range s.near {
		if len(chosen) < want.total && s.CanOpen(c.addr) && indexOf(chosen, c.addr) < 0 {
			chosen = append(chosen, c.contact)
		}
	}
	s.connect(chosen)
}
