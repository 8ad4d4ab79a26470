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
	errDone     = errors.New("the link is done")
	errSilent   = errors.New("the link made no progress")
	errReplaced = errors.New("the link was replaced")
)

// withdraw sends new messages elsewhere.
func (l *link) withdraw() {
	if l.t.current[l.remote] == l {
		delete(l.t.current, l.remote)
	}
}

func (l *link) retire() {
	l.retiring = true
	l.flush()
}

func (l *link) hearBye() {
	l.heardBye = true
	l.withdraw()
	if l.unheard {
		l.end(errDone)
	}
	l.retire()
}

// leave stops reading, and tells the other end how far it got.
func (l *link) leave() {
	if l.conn != nil && !l.heardBye && !l.deaf {
		l.deaf = true
		l.stream.CancelRead(quic.StreamErrorCode(l.taken))
	}
	if l.unheard {
		l.end(errReplaced)
	}
	l.retire()
}

// left takes the news that the other peer has left, after so many messages.
// The rest go to a new link, in case it comes back in time.
func (l *link) left(taken uint64) {
	if l.unheard || l.ended {
		return
	}
	l.unheard, l.progress = true, time.Now()
	l.withdraw()
	if taken > l.released {
		l.forget(int(min(taken-l.released, uint64(len(l.unacked)))))
	}
	rest := append(l.unacked, l.queue...)
	l.unacked, l.queue = nil, nil
	l.carry(-l.load)
	l.t.reroute(l.remote, rest)
	switch {
	case l.deaf:
		l.end(errReplaced)
	case l.heardBye:
		l.end(errDone)
	default:
		l.saidBye = true // as good as said: only the other's is awaited
		l.watch()
	}
}

// lastProgress is when the link last got anywhere, or began to have work.
func (l *link) lastProgress() time.Time {
	switch {
	case len(l.unacked) == 0:
		return time.Now()
	case l.unacked[0].since.After(l.progress):
		return l.unacked[0].since
	}
	return l.progress
}

// deadline is when the link must next be looked at, or zero if it is idle.
func (l *link) deadline() time.Time {
	from := l.progress
	switch {
	case l.conn == nil && !l.dialled: // a peer that is leaving can say so before it is admitted
		return time.Time{}
	case l.conn == nil:
		if len(l.queue) > 0 && l.queue[0].since.Before(from) {
			from = l.queue[0].since
		}
	case len(l.unacked) > 0:
		from = l.lastProgress()
	case !l.saidBye:
		return time.Time{}
	}
	return from.Add(l.t.cfg.SendTimeout)
}

// watch keeps the timer running only while something is awaited. An open
// link's deadline never moves back, so a running timer can be left alone.
func (l *link) watch() {
	switch deadline := l.deadline(); {
	case deadline.IsZero() || l.ended:
		if l.watching {
			l.timer.Stop()
		}
		l.watching = false
	case l.timer == nil:
		l.timer, l.watching = time.AfterFunc(time.Until(deadline), l.check), true
	case !l.watching || l.conn == nil:
		l.timer.Reset(time.Until(deadline))
		l.watching = true
	}
}

// check runs at the deadline. It takes the mutex itself.
func (l *link) check() {
	t := l.t
	t.mu.Lock()
	defer t.mu.Unlock()
	l.watching = false
	if l.conn == nil {
		// Messages from an earlier link run out one by one, while the dial
		// gets its full time for the sake of the others.
		n := 0
		for ; n < len(l.queue) && t.overdue(l.queue[n]); n++ {
			l.carry(-l.queue[n].weight())
		}
		t.giveBack(l.remote, l.queue[:n]...)
		if l.queue = dropFirst(l.queue, n); len(l.queue) == 0 {
			l.end(errSilent)
		}
	}
	if deadline := l.deadline(); !deadline.IsZero() && !time.Now().Before(deadline) {
		l.end(errSilent)
	}
	l.watch()
}

// end settles what the link still holds, and closes its connection.
func (l *link) end(cause error) {
	if l.ended {
		return
	}
	t := l.t
	l.ended = true
	l.withdraw()
	l.watch()
	delete(t.links, l)

	code := codeBroken
	closed, _ := errors.AsType[*quic.ApplicationError](cause)
	failure, _ := errors.AsType[*quic.TransportError](cause)
	refused := failure != nil && failure.ErrorCode.IsCryptoError()
	malformed := errors.Is(cause, errMalformed)
	switch {
	case errors.Is(cause, errDone), errors.Is(cause, io.EOF) && l.heardBye && l.saidBye,
		closed != nil && closed.Remote && closed.ErrorCode == codeDone && l.saidBye:
		code, l.unacked = codeDone, nil
	case malformed:
		code = codeMalformed
	}
	if refused && t.cfg.Refused != nil {
		go t.cfg.Refused(l.remote, cause)
	}
	if l.conn == nil {
		l.cancelDial()
	} else {
		t.ends.add(place{l.name.Load(), l.taken}, endsKept*t.cfg.SendTimeout)
		go l.conn.CloseWithError(code, "") //nolint:errcheck // cannot fail
	}

	// A dial that failed at once would only do so again.
	hopeless := refused || malformed || closed != nil && closed.ErrorCode == codeMalformed ||
		l.conn == nil && !errors.Is(cause, errSilent) && !errors.Is(cause, errReplaced)
	var again, lost []parcel
	for i, p := range l.unacked {
		if p.before != (place{}) {
			lost = append(lost, p) // a frame can name only one earlier place
			continue
		}
		p.before = place{l.name.Load(), l.released + uint64(i)}
		again = append(again, p)
	}
	again = append(again, l.queue...)
	l.unacked, l.queue = nil, nil
	l.carry(-l.load)
	t.giveBack(l.remote, lost...)
	if hopeless {
		t.giveBack(l.remote, again...)
	} else {
		t.reroute(l.remote, again)
	}
}

// reroute finds another link for the parcels that still have time.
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
