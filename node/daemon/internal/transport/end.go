package transport

import (
	"errors"
	"io"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/peerbed/peerbed/node"
)

// Why a connection was closed.
const (
	// codeDone says that every message was read.
	codeDone quic.ApplicationErrorCode = iota
	codeBroken
	codeMalformed
)

var (
	errDone     = errors.New("the connection is done")
	errSilent   = errors.New("the connection made no progress")
	errReplaced = errors.New("the connection was replaced")
)

// withdraw sends new messages elsewhere.
func (c *connection) withdraw() {
	if c.t.current[c.remote] == c {
		delete(c.t.current, c.remote)
	}
}

func (c *connection) retire() {
	c.state = max(c.state, retiring)
	c.flush()
}

func (c *connection) hearBye() {
	c.heardBye = true
	c.withdraw()
	if c.remoteLeft {
		c.end(errDone)
	}
	c.retire()
}

// leave stops reading, and tells the other end how far it got.
func (c *connection) leave() {
	if c.conn != nil && !c.heardBye && !c.localLeft {
		c.localLeft = true
		c.stream.CancelRead(quic.StreamErrorCode(c.taken))
	}
	if c.remoteLeft {
		c.end(errReplaced)
	}
	c.retire()
}

// left takes the news that the other peer has left, after so many messages.
// The rest go to a new connection, in case it comes back in time.
func (c *connection) left(taken uint64) {
	if c.remoteLeft || c.ended {
		return
	}
	c.remoteLeft, c.progress = true, time.Now()
	c.withdraw()
	if taken > c.released {
		c.forget(int(min(taken-c.released, uint64(len(c.unacked)))))
	}
	rest := append(c.unacked, c.queue...)
	c.unacked, c.queue = nil, nil
	c.addLoad(-c.load)
	c.t.reroute(c.remote, rest)
	switch {
	case c.localLeft:
		c.end(errReplaced)
	case c.heardBye:
		c.end(errDone)
	default:
		c.state = max(c.state, saidBye) // the other reads no more, so only its "bye" is awaited
		c.watch()
	}
}

// lastProgress is when the connection last got anywhere, or began to have work.
func (c *connection) lastProgress() time.Time {
	switch {
	case len(c.unacked) == 0:
		return time.Now()
	case c.unacked[0].since.After(c.progress):
		return c.unacked[0].since
	}
	return c.progress
}

// deadline is when the connection must next be looked at, or zero if it is idle.
func (c *connection) deadline() time.Time {
	from := c.progress
	switch {
	case c.conn == nil && !c.dialled: // a peer that is leaving can say so before it is admitted
		return time.Time{}
	case c.conn == nil:
		if len(c.queue) > 0 && c.queue[0].since.Before(from) {
			from = c.queue[0].since
		}
	case len(c.unacked) > 0:
		from = c.lastProgress()
	case c.state < saidBye:
		return time.Time{}
	}
	return from.Add(c.t.cfg.SendTimeout)
}

// watch keeps the timer running only while something is awaited. An open
// connection's deadline never moves back, so a running timer can be left alone.
func (c *connection) watch() {
	switch deadline := c.deadline(); {
	case deadline.IsZero() || c.ended:
		if c.watching {
			c.timer.Stop()
		}
		c.watching = false
	case c.timer == nil:
		c.timer, c.watching = time.AfterFunc(time.Until(deadline), c.check), true
	case !c.watching || c.conn == nil:
		c.timer.Reset(time.Until(deadline))
		c.watching = true
	}
}

// check runs at the deadline. It takes the mutex itself.
func (c *connection) check() {
	t := c.t
	t.mu.Lock()
	defer t.mu.Unlock()
	c.watching = false
	if c.conn == nil {
		// Messages from an earlier connection time out one by one. The dial
		// keeps its full time, for the sake of the newer messages.
		n := 0
		for ; n < len(c.queue) && t.overdue(c.queue[n]); n++ {
			c.addLoad(-c.queue[n].weight())
		}
		t.giveBack(c.remote, c.queue[:n]...)
		if c.queue = dropFirst(c.queue, n); len(c.queue) == 0 {
			c.end(errSilent)
		}
	}
	if deadline := c.deadline(); !deadline.IsZero() && !time.Now().Before(deadline) {
		c.end(errSilent)
	}
	c.watch()
}

// end settles what the connection still holds, and closes its connection.
func (c *connection) end(cause error) {
	if c.ended {
		return
	}
	t := c.t
	c.ended = true
	c.withdraw()
	c.watch()
	delete(t.live, c)

	code := codeBroken
	closing, _ := errors.AsType[*quic.ApplicationError](cause)
	failure, _ := errors.AsType[*quic.TransportError](cause)
	refused := failure != nil && failure.ErrorCode.IsCryptoError()
	malformed := errors.Is(cause, errMalformed)
	switch {
	case errors.Is(cause, errDone), errors.Is(cause, io.EOF) && c.heardBye && c.state >= saidBye,
		closing != nil && closing.Remote && closing.ErrorCode == codeDone && c.state >= saidBye:
		code, c.unacked = codeDone, nil
	case malformed:
		code = codeMalformed
	}
	if refused && t.cfg.Refused != nil {
		go t.cfg.Refused(c.remote, cause)
	}
	if c.conn == nil {
		c.cancelDial()
	} else {
		t.ends.add(place{c.name.Load(), c.taken}, endsKept*t.cfg.SendTimeout)
		go c.conn.CloseWithError(code, "") //nolint:errcheck // cannot fail
	}

	// A dial that was refused, or failed at once, would fail again.
	noRetry := refused || malformed || closing != nil && closing.ErrorCode == codeMalformed ||
		c.conn == nil && !errors.Is(cause, errSilent) && !errors.Is(cause, errReplaced)
	var again, lost []parcel
	for i, p := range c.unacked {
		if p.before != (place{}) {
			lost = append(lost, p) // a frame can name only one earlier place
			continue
		}
		p.before = place{c.name.Load(), c.released + uint64(i)}
		again = append(again, p)
	}
	again = append(again, c.queue...)
	c.unacked, c.queue = nil, nil
	c.addLoad(-c.load)
	t.giveBack(c.remote, lost...)
	if noRetry {
		t.giveBack(c.remote, again...)
	} else {
		t.reroute(c.remote, again)
	}
}

// reroute finds another connection for the parcels that still have time.
func (t *Transport) reroute(to node.Addr, parcels []parcel) {
	var late []parcel
	for _, p := range parcels {
		if t.overdue(p) {
			late = append(late, p)
		} else {
			t.route(to, p)
		}
	}
	t.giveBack(to, late...)
}
