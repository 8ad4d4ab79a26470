package simnet

import (
	"errors"
	"time"

	"github.com/peerbed/peerbed/internal/origin"
	"github.com/peerbed/peerbed/node"
)

const (
	// These are the bytes of HTTP's headers, without the key.
	requestBytes   = 100
	responseHeader = 130
	// mostIdleTCP is how many idle connections to the origin a peer keeps.
	mostIdleTCP = 8
)

var (
	errOriginDown    = errors.New("the origin refused the connection")
	errOriginStatus  = errors.New("the origin answered with status 500")
	errOriginTimeout = errors.New("the origin did not answer in time")
)

// A fetch is one HTTP request. It has a connection to itself, and the answer is a flow.
type fetch struct {
	driver   *driver
	key      string
	done     func(node.Answer, error)
	deadline time.Duration
	timeout  node.Timer
	// sender is the origin's end of the connection.
	sender *sender
	answer node.Answer
	err    error
}

func (d *driver) Fetch(key string, done func(node.Answer, error)) {
	n, h := d.net, &d.net.hosts[d.index]
	h.booked.Messages++
	f := &fetch{driver: d, key: key, done: done, deadline: n.now + n.cfg.OriginTimeout}
	f.timeout = d.After(n.cfg.OriginTimeout, func() { done(node.Answer{}, errOriginTimeout) })
	var wait time.Duration
	if n.devices != nil {
		wait = n.prepare(d.index, f.requestBytes()) - n.now
	}
	if last := len(d.idleTCP) - 1; last >= 0 {
		f.sender, d.idleTCP = d.idleTCP[last], d.idleTCP[:last]
		f.after(wait, f.request)
		return
	}
	f.after(wait, f.connect)
}

func (f *fetch) connect() {
	n, h := f.driver.net, &f.driver.net.hosts[f.driver.index]
	f.segment(h, &n.origin, synBytes, synRTO, func(there time.Duration) {
		f.segment(&n.origin, h, synBytes, synRTO, func(back time.Duration) {
			if n.cfg.Origin.Down {
				f.timeout.Stop()
				f.done(node.Answer{}, errOriginDown)
				return
			}
			f.sender = newSender(&tcp, there+back)
			n.carry(h, &n.origin, burst{1, segmentOverhead})
			f.request()
		})
	})
}

func (f *fetch) requestBytes() int { return segmentOverhead + requestBytes + len(f.key) }

// after takes the next step, unless the fetch has timed out by then.
func (f *fetch) after(wait time.Duration, step func()) {
	if f.driver.net.now+wait < f.deadline {
		f.driver.After(wait, step)
	}
}

// segment sends a lone segment, and again after each timeout, which doubles. When one
// arrives, next hears how long that one took.
func (f *fetch) segment(from, to *host, bytes int, timeout time.Duration, next func(took time.Duration)) {
	n := f.driver.net
	took, arrives := n.oneWay(from, to, n.delay(from.index, to.index), bytes)
	if n.carry(from, to, burst{1, bytes}); arrives {
		f.after(took, func() { next(took) })
	} else {
		f.after(timeout, func() { f.segment(from, to, bytes, 2*timeout, next) })
	}
}

func (f *fetch) request() {
	n := f.driver.net
	f.segment(&n.hosts[f.driver.index], &n.origin, f.requestBytes(), f.sender.rto(), func(time.Duration) { f.after(n.cfg.Origin.Think, f.respond) })
}

func (f *fetch) respond() {
	n, site, s := f.driver.net, f.driver.net.cfg.Origin, f.sender
	if body := site.Body(f.key); n.lost(site.Errors) || body == nil {
		f.err = errOriginStatus
	} else {
		f.answer = node.Answer{Body: body, Tag: site.Tag(f.key, n.now), Type: origin.MediaType}
	}
	if s.flow != nil { // the last answer's acknowledgement came with the request
		s.flow.end()
	}
	idle := n.now - s.lastSent
	s.restart(idle)
	s.remoteLife = n.hosts[f.driver.index].life
	flow := n.newFlow(s, &n.origin, &n.hosts[f.driver.index])
	if flow.fetch = f; s.lastSent == 0 || idle > s.rto() {
		flow.quickAcks = quickAcks
	}
	n.extremes.Largest = max(n.extremes.Largest, len(f.answer.Body))
	flow.write(responseHeader + len(f.answer.Body))
}

// arrive says when the answer's last byte is in.
func (f *fetch) arrive(at time.Duration) {
	d := f.driver
	f.after(at-d.net.now, func() {
		f.timeout.Stop()
		if len(d.idleTCP) < mostIdleTCP {
			d.idleTCP = append(d.idleTCP, f.sender)
		}
		d.net.hosts[d.index].booked.Messages++
		d.whenReceived(responseHeader+len(f.answer.Body), func() { f.done(f.answer, f.err) })
	})
}
