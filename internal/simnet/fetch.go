package simnet

import (
	"errors"
	"time"

	"github.com/peerbed/peerbed/internal/origin"
	"github.com/peerbed/peerbed/node"
)

// HTTP over TCP, in IP bytes.
const (
	segmentOverhead = 52
	segmentRoom     = 1448
	requestBytes    = 100
	responseHeader  = 130
	// tcpTimeout is Linux's least retransmission timeout.
	tcpTimeout = 200 * time.Millisecond
)

var (
	errOriginDown    = errors.New("the origin refused the connection")
	errOriginStatus  = errors.New("the origin answered with status 500")
	errOriginTimeout = errors.New("the origin did not answer in time")
)

func (d *driver) Fetch(key string, done func(node.Answer, error)) {
	n, site := d.net, d.net.cfg.Origin
	failAfter := func(wait time.Duration, err error) { d.After(wait, func() { done(node.Answer{}, err) }) }
	h, host := &n.hosts[d.index], int32(n.cfg.OriginHost)
	h.booked.Messages++
	back := n.delay(host, d.index)
	rtt := n.delay(d.index, host) + back
	request := burst{1, segmentOverhead + requestBytes + len(key)}
	took := h.up.datagram(n.now, request.bytes) + rtt + n.jitter(h, h) + site.Think
	n.transmit(h, request, false)
	if n.devices != nil {
		took += n.prepare(d.index, request.bytes) - n.now
	}
	if !d.originOpen {
		took += rtt
	}
	body := site.Body(key)
	size := len(body) + responseHeader
	segments := (size + segmentRoom - 1) / segmentRoom
	if h.loss > 0 {
		took += n.retries(h.loss, rtt+tcpTimeout) + n.retries(h.loss, rtt+tcpTimeout) // the request, the last segment
		for range segments - 1 {
			if n.lost(h.loss) {
				took += rtt
				break
			}
		}
	}
	switch {
	case site.Down:
		failAfter(min(rtt, n.cfg.OriginTimeout), errOriginDown)
	case took >= n.cfg.OriginTimeout:
		failAfter(n.cfg.OriginTimeout, errOriginTimeout)
	case n.lost(site.Errors) || body == nil:
		failAfter(took, errOriginStatus)
	default:
		d.originOpen = true
		answer := node.Answer{Body: body, Tag: site.Tag(key, n.now+took-back), Type: origin.MediaType}
		left := n.cfg.OriginTimeout - took
		d.After(took, func() { d.download(answer, burst{segments, size + segments*segmentOverhead}, left, done) })
	}
}

// download takes an answer, whose first byte has come, through the downlink.
func (d *driver) download(answer node.Answer, b burst, left time.Duration, done func(node.Answer, error)) {
	n, h := d.net, &d.net.hosts[d.index]
	if max(h.down.free-n.now, 0)+h.down.time(b.bytes) > left {
		d.After(left, func() { done(node.Answer{}, errOriginTimeout) })
		return
	}
	d.After(h.down.pass(n.now, b.bytes)-n.now, func() {
		acks := (b.packets + 1) / 2
		n.take(h, b)
		n.transmit(h, burst{acks, acks * segmentOverhead}, false)
		h.booked.Messages++
		d.whenReceived(b.bytes, func() { done(answer, nil) })
	})
}
