package nearby

import (
	"cmp"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

const (
	// answerWait is how long a step of joining waits for a peer that may be dead.
	answerWait = 2 * time.Second
	// A search meets at most maxMeetings peers, and probes at most maxProbes before each.
	maxMeetings, maxProbes = 4, 24
)

// A circleMeet asks for the receiver's circle, and for other peers that might be nearer.
type circleMeet struct{}

// A search looks for the nearest peer that it can find, and joins that peer's circle. Each
// peer that it meets names its own near peers, so the search closes in. It needs no landmarks.
type search struct {
	done     func()
	probed   []node.Addr
	meetings int
	// candidates have answered a probe, and have not been met. The nearest is first.
	candidates []distance
	// meeting is the peer whose answer is awaited.
	meeting distance
	timer   node.Timer

	// best is the nearest peer met so far, and found what it said.
	best  distance
	found circleMembers
	// joining says that the members have been greeted.
	joining bool
}

type distance struct {
	addr node.Addr
	rtt  time.Duration
}

func nearestFirst(a, b distance) int { return cmp.Compare(a.rtt, b.rtt) }

func (c *circle) seeking() bool { return c.search != nil }

// seek finds a circle, or founds one, and calls done in bounded time whatever fails.
func (c *circle) seek(done func()) {
	c.search = &search{done: done, probed: append(c.addrs(), c.env.Addr())}
	c.consider(slices.Concat(c.env.Bootstrap(), c.strangers()))
}

func (c *circle) consider(peers []node.Addr) {
	s := c.search
	c.env.Rand().Shuffle(len(peers), func(i, j int) { peers[i], peers[j] = peers[j], peers[i] })
	known := len(s.probed)
	for _, a := range peers {
		if a != 0 && len(s.probed) < known+maxProbes && !slices.Contains(s.probed, a) {
			s.probed = append(s.probed, a)
		}
	}
	c.rank(s.probed[known:], true, func(answers []distance) {
		s.candidates = append(s.candidates, answers...)
		slices.SortStableFunc(s.candidates, nearestFirst)
		c.meetNext()
	})
}

// meetNext goes on while there is a candidate that is clearly nearer than the best so far.
func (c *circle) meetNext() {
	s := c.search
	s.meeting = distance{}
	if len(s.candidates) == 0 || s.meetings == maxMeetings || s.best.addr != 0 && s.candidates[0].rtt > s.best.rtt*9/10 {
		c.join()
		return
	}
	s.meetings++
	s.meeting, s.candidates = s.candidates[0], s.candidates[1:]
	s.timer = c.env.After(answerWait, c.meetNext)
	c.env.Send(s.meeting.addr, circleMeet{})
}

func (c *circle) onMet(from node.Addr, m circleMembers) {
	s := c.search
	if s == nil || from != s.meeting.addr {
		return
	}
	s.timer.Stop()
	// Of two small circles, only the smaller moves.
	larger := cmp.Or(cmp.Compare(len(m.Members), len(c.members)), cmp.Compare(m.Card.Circle, c.name)) > 0
	if m.Card.Circle != 0 && m.Card.Circle != c.name && larger {
		s.best, s.found = s.meeting, m
	}
	s.meeting = distance{}
	c.consider(slices.Concat(m.Members, m.Strangers))
}

func (c *circle) join() {
	s := c.search
	if s.best.addr != 0 {
		c.name = s.found.Card.Circle
		c.tellAll(circleMembers{Card: c.card()})
		for _, a := range c.addrs() {
			c.remove(a, false)
		}
		clear(c.greeted)
		c.greet(append([]node.Addr{s.best.addr}, s.found.Members...))
	} else if c.name == 0 {
		c.name = c.newName()
	}
	s.joining = true
	s.timer = c.env.After(answerWait, c.endSearch)
	c.checkJoined()
}

func (c *circle) checkJoined() {
	if s := c.search; s != nil && s.joining && len(c.greeted) == 0 {
		s.timer.Stop()
		c.endSearch()
	}
}

func (c *circle) endSearch() {
	done := c.search.done
	c.search, c.greeted = nil, nil
	done()
}

// rank probes some peers, and gives those that answered, nearest first. If only
// the nearest matter, it waits no longer than twice the first answer took.
func (c *circle) rank(peers []node.Addr, onlyNearest bool, done func([]distance)) {
	var answers []distance
	var timer node.Timer
	open, over := len(peers), false
	end := func() {
		over = true
		timer.Stop()
		slices.SortStableFunc(answers, nearestFirst)
		done(answers)
	}
	if timer = c.env.After(answerWait, end); open == 0 {
		end()
	}
	for _, a := range peers {
		c.env.Probe(a, func(rtt time.Duration, ok bool) {
			if open--; over {
				return
			}
			if ok {
				answers = append(answers, distance{a, rtt})
			}
			if open == 0 {
				end()
			} else if ok && onlyNearest && len(answers) == 1 {
				timer.Stop()
				timer = c.env.After(rtt, end)
			}
		})
	}
}
