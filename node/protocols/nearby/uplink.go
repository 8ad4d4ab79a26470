package nearby

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

const (
	// testBytes fits QUIC's first congestion window.
	testBytes = 24_000
	// A measurement is the median of several tests, since a busy processor can make one far too high.
	uplinkTests = 3
	// slowTest is a time that no processor's delay upsets. After such a test there is no other.
	slowTest = 100 * time.Millisecond
	// maxUplink, in bytes a second, is as much as so short a test can tell.
	maxUplink = 12_500_000
	// retestAfter is the bytes sent between measurements, which thus add 1% to them.
	retestAfter = 100 * uplinkTests * testBytes
)

// An uplinkTest is sent twice in a row, first empty and then padded. The time
// between their arrivals is what the padding took on the slowest link.
type uplinkTest struct{ Padding []byte }

// An uplinkRate is the result, in bytes a second.
type uplinkRate struct{ Rate int }

var padding = make([]byte, testBytes)

// An uplink knows how fast the peer can send, and how much it has yet to send.
type uplink struct {
	env node.Env
	// partner names a peer to test with, or nobody.
	partner func() node.Addr
	// rate is in bytes a second, or 0 until it is measured.
	rate int
	// free is when all that was sent should have left.
	free time.Duration
	sent int

	// deadline is set while a measurement is under way.
	deadline node.Timer
	samples  []int
	done     func()

	// arrivals holds when other peers' empty tests came.
	arrivals map[node.Addr]time.Duration
}

// measure calls done, unless it is nil, within a few seconds whatever fails.
func (u *uplink) measure(done func()) {
	if done != nil {
		u.done = done
	}
	if u.deadline == nil {
		u.samples, u.sent = nil, 0
		u.deadline = u.env.After(answerWait, u.conclude)
		u.test()
	}
}

func (u *uplink) test() {
	to := u.partner()
	if to == 0 {
		u.conclude()
		return
	}
	u.env.Send(to, uplinkTest{})
	u.env.Send(to, uplinkTest{Padding: padding})
}

func (u *uplink) conclude() {
	u.deadline.Stop()
	if slices.Sort(u.samples); len(u.samples) > 0 {
		u.rate = u.samples[len(u.samples)/2]
	}
	done := u.done
	if u.deadline, u.done = nil, nil; done != nil {
		done()
	}
}

// receive handles a message if it is the uplink's, and says whether it was.
func (u *uplink) receive(from node.Addr, m node.Message) bool {
	switch m := m.(type) {
	case uplinkTest:
		u.onTest(from, m)
	case uplinkRate:
		if u.deadline == nil {
			// On a very slow link the result comes after the deadline.
			u.rate = max(m.Rate, 1)
		} else if u.samples = append(u.samples, max(m.Rate, 1)); len(u.samples) == uplinkTests || timeFor(testBytes, u.samples[0]) > slowTest {
			u.conclude()
		} else {
			u.test()
		}
	default:
		return false
	}
	return true
}

func (u *uplink) onTest(from node.Addr, m uplinkTest) {
	if len(m.Padding) == 0 {
		if u.arrivals == nil {
			u.arrivals = map[node.Addr]time.Duration{}
		}
		u.arrivals[from] = u.env.Now()
	} else if first, ok := u.arrivals[from]; ok {
		delete(u.arrivals, from)
		took := max(u.env.Now()-first, timeFor(len(m.Padding), maxUplink), 1)
		u.env.Send(from, uplinkRate{int(float64(len(m.Padding)) / took.Seconds())})
	}
}

func timeFor(bytes, rate int) time.Duration {
	return time.Duration(bytes) * time.Second / time.Duration(rate)
}

// backlog is how long the uplink needs for what it has been given.
func (u *uplink) backlog() time.Duration { return max(u.free-u.env.Now(), 0) }

// book counts bytes as sent, unless they could not have left within the limit.
func (u *uplink) book(bytes int, limit time.Duration) bool {
	idle, fits := u.backlog() == 0, true
	if u.rate > 0 {
		took := u.backlog() + timeFor(bytes, u.rate)
		if fits = took <= limit; fits {
			u.free = u.env.Now() + took
		}
	}
	// Refused bytes count too, or a rate that is far too low would stay for ever.
	if u.sent += bytes; u.sent >= retestAfter && idle {
		u.measure(nil)
	}
	return fits
}

// self describes this peer to an index.
func (u *uplink) self() holder {
	return holder{Addr: u.env.Addr(), LocID: u.env.LocID(), Uplink: u.rate}
}
