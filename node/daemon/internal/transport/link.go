package transport

import (
	"bufio"
	"context"
	"sync/atomic"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/peerbed/peerbed/node"
)

// A parcel is a message on its way.
type parcel struct {
	frame   []byte
	message node.Message
	since   time.Time
	// before is its place on a link that broke, if it was written to one.
	before place
	// end is the stream's length with it.
	end int64
}

// parcelWeight stands for a parcel's own memory, so that many small messages
// are bounded as well as a few large ones.
const parcelWeight = 128

func (p parcel) weight() int { return len(p.frame) + parcelWeight }

// A link is a connection to one peer. Its methods need the transport's mutex,
// unless they say otherwise.
type link struct {
	t       *Transport
	remote  node.Addr
	dialled bool
	name    atomic.Uint64
	// A link that was dialled has cancelDial. One that was not has greeted, to
	// be called without the mutex when its handshake is over.
	cancelDial, greeted func()

	// conn and stream are nil until the link is open.
	conn   *quic.Conn
	stream *quic.Stream
	opened time.Time
	used   uint64

	// A parcel moves from queue to unacked when it is written. load is the
	// weight of both, and released counts the parcels that have gone through.
	queue, unacked []parcel
	load           int
	released       uint64
	// written is the stream's length, with the backlog: what a goroutine is
	// writing because quic-go would not take it at once.
	written int64
	backlog [][]byte
	ledger  ledger
	// taken counts the messages read.
	taken uint64

	progress time.Time
	timer    *time.Timer
	watching bool

	// retiring asks for a "bye" once the queue is written. deaf says that this
	// peer has left, and unheard that the other has.
	retiring, saidBye, heardBye, finished bool
	deaf, unheard                         bool
	ended                                 bool
}

func (l *link) carry(weight int) {
	l.load += weight
	l.t.load += weight
}

func (l *link) touch() {
	l.t.uses++
	l.used = l.t.uses
}

func (l *link) open(conn *quic.Conn, stream *quic.Stream) {
	l.conn, l.stream = conn, stream
	l.opened = time.Now()
	l.progress = l.opened
	if l.t.leaving {
		l.leave()
	}
	l.flush()
	l.t.trim()
}

// flush writes all that can be written.
func (l *link) flush() {
	if l.ended {
		return
	}
	if l.conn != nil && !l.unheard {
		for _, p := range l.queue {
			if p.before != (place{}) {
				l.write(againFrame(p.before))
			}
			l.write(p.frame)
			p.end = l.written
			l.unacked = append(l.unacked, p)
		}
		l.queue = dropFirst(l.queue, len(l.queue))
		if l.retiring && !l.saidBye && l.backlog == nil {
			l.saidBye, l.progress = true, l.lastProgress()
			l.withdraw()
			l.write(byeFrame)
		}
		if l.saidBye && l.heardBye && !l.finished && l.backlog == nil {
			l.finished = true
			_ = l.stream.Close() // the reader sees any failure
		}
	}
	l.watch()
}

// copied is the longest frame that quic-go is asked to copy and keep.
const copied = 32 << 10

// write hands b to quic-go without a switch of goroutine, unless the stream is full.
func (l *link) write(b []byte) {
	l.written += int64(len(b))
	if l.backlog != nil {
		l.backlog = append(l.backlog, b)
	} else if len(b) > copied || l.stream.TryWriteAll(b) != nil {
		l.backlog = [][]byte{b}
		go l.drain()
	}
}

// drain writes the backlog. It takes the mutex itself.
func (l *link) drain() {
	l.t.mu.Lock()
	defer l.t.mu.Unlock()
	for len(l.backlog) > 0 {
		b := l.backlog[0]
		l.backlog = dropFirst(l.backlog, 1)
		if l.backlog == nil {
			l.backlog = [][]byte{} // not yet done
		}
		l.t.mu.Unlock()
		_, err := l.stream.Write(b)
		l.t.mu.Lock()
		if err != nil {
			return // the reader or the tracer sees why
		}
	}
	l.backlog = nil
	l.flush()
}

// pad follows a short message that got no answer, in case the other peer has
// restarted and cannot say so to a packet that small.
func (l *link) pad() {
	if open := l.written - l.ledger.prefix; !l.ended && !l.saidBye && !l.unheard && 0 < open && open < padding {
		l.write(padFrame)
	}
}

// release forgets the parcels that have been acknowledged.
func (l *link) release() {
	n := 0
	for n < len(l.unacked) && l.unacked[n].end <= l.ledger.prefix {
		n++
	}
	l.forget(n)
}

func (l *link) forget(n int) {
	for _, p := range l.unacked[:n] {
		l.carry(-p.weight())
	}
	l.unacked = dropFirst(l.unacked, n)
	l.released += uint64(n)
}

// serve reads the link to its end and closes the connection. It takes the mutex itself.
func (l *link) serve() {
	t := l.t
	r := bufio.NewReaderSize(l.stream, 256)
	for reading := true; reading; {
		f, err := readFrame(r, t.cfg.MaxMessage)
		t.mu.Lock()
		fresh := false
		switch {
		case l.ended || l.deaf:
		case err != nil:
			l.end(err)
		case l.heardBye:
			l.end(errMalformed)
		case f.message == nil:
			l.hearBye()
		default:
			l.taken++
			l.touch()
			fresh = f.before == place{} || !t.took(l.remote, f.before)
		}
		reading = !l.ended && !l.deaf
		t.mu.Unlock()
		if fresh {
			t.cfg.Receive(l.remote, f.message)
		}
	}
	// Only a link that is deaf can still be open here.
	<-l.conn.Context().Done()
	t.mu.Lock()
	l.end(context.Cause(l.conn.Context()))
	t.mu.Unlock()
}
