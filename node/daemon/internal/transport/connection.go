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
	// before is its place on a connection that broke, if it was written to one.
	before place
	// end is the stream's length with it.
	end int64
}

// parcelWeight stands for a parcel's own memory, so that many small messages
// are bounded as well as a few large ones.
const parcelWeight = 128

func (p parcel) weight() int { return len(p.frame) + parcelWeight }

// A connection is the state of one QUIC connection to a peer. Its methods need
// the transport's mutex, unless they say otherwise.
type connection struct {
	t       *Transport
	remote  node.Addr
	dialled bool
	name    atomic.Uint64
	// A connection that was dialled has cancelDial. One that was not has greeted, to
	// be called without the mutex when its handshake is over.
	cancelDial, greeted func()

	// conn and stream are nil until the connection is open.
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
	acks    ackTracker
	// taken counts the messages read.
	taken uint64

	progress time.Time
	timer    *time.Timer
	watching bool

	state sendState
	// heardBye says that the other end has sent its last message. The rest say
	// that this peer has left, that the other has, and that end has run.
	heardBye, localLeft, remoteLeft, ended bool
}

// A sendState is how far this end has come in closing its half of the stream.
type sendState uint8

const (
	sending  sendState = iota
	retiring           // "bye" follows once the queue is written
	saidBye
	closed
)

func (c *connection) addLoad(weight int) {
	c.load += weight
	c.t.load += weight
}

func (c *connection) touch() {
	c.t.uses++
	c.used = c.t.uses
}

func (c *connection) open(conn *quic.Conn, stream *quic.Stream) {
	c.conn, c.stream = conn, stream
	c.opened = time.Now()
	c.progress = c.opened
	if c.t.leaving {
		c.leave()
	}
	c.flush()
	c.t.trim()
}

// flush writes all that can be written.
func (c *connection) flush() {
	if c.ended {
		return
	}
	if c.conn != nil && !c.remoteLeft {
		for _, p := range c.queue {
			if p.before != (place{}) {
				c.write(againFrame(p.before))
			}
			c.write(p.frame)
			p.end = c.written
			c.unacked = append(c.unacked, p)
		}
		c.queue = dropFirst(c.queue, len(c.queue))
		if c.state == retiring && c.backlog == nil {
			c.state, c.progress = saidBye, c.lastProgress()
			c.withdraw()
			c.write(byeFrame)
		}
		if c.state == saidBye && c.heardBye && c.backlog == nil {
			c.state = closed
			_ = c.stream.Close() // the reader sees any failure
		}
	}
	c.watch()
}

// copied is the longest frame that quic-go is asked to copy and keep.
const copied = 32 << 10

// write hands b to quic-go without a switch of goroutine, unless the stream is full.
func (c *connection) write(b []byte) {
	c.written += int64(len(b))
	if c.backlog != nil {
		c.backlog = append(c.backlog, b)
	} else if len(b) > copied || c.stream.TryWriteAll(b) != nil {
		c.backlog = [][]byte{b}
		go c.drain()
	}
}

// drain writes the backlog. It takes the mutex itself.
func (c *connection) drain() {
	c.t.mu.Lock()
	defer c.t.mu.Unlock()
	for len(c.backlog) > 0 {
		b := c.backlog[0]
		c.backlog = dropFirst(c.backlog, 1)
		if c.backlog == nil {
			c.backlog = [][]byte{} // not yet done
		}
		c.t.mu.Unlock()
		_, err := c.stream.Write(b)
		c.t.mu.Lock()
		if err != nil {
			return // the reader or the tracer sees why
		}
	}
	c.backlog = nil
	c.flush()
}

// pad follows a short message that got no answer, in case the other peer has
// restarted and cannot say so to a packet that small.
func (c *connection) pad() {
	if open := c.written - c.acks.prefix; !c.ended && c.state < saidBye && !c.remoteLeft && 0 < open && open < padding {
		c.write(padFrame)
	}
}

// release forgets the parcels that have been acknowledged.
func (c *connection) release() {
	n := 0
	for n < len(c.unacked) && c.unacked[n].end <= c.acks.prefix {
		n++
	}
	c.forget(n)
}

func (c *connection) forget(n int) {
	for _, p := range c.unacked[:n] {
		c.addLoad(-p.weight())
	}
	c.unacked = dropFirst(c.unacked, n)
	c.released += uint64(n)
}

// serve reads the connection to its end and closes the connection. It takes the mutex itself.
func (c *connection) serve() {
	t := c.t
	r := bufio.NewReaderSize(c.stream, 256)
	for reading := true; reading; {
		f, err := readFrame(r, t.cfg.MaxMessage)
		t.mu.Lock()
		fresh := false
		switch {
		case c.ended || c.localLeft:
		case err != nil:
			c.end(err)
		case c.heardBye:
			c.end(errMalformed)
		case f.message == nil:
			c.hearBye()
		default:
			c.taken++
			c.touch()
			fresh = f.before == place{} || !t.took(c.remote, f.before)
		}
		reading = !c.ended && !c.localLeft
		t.mu.Unlock()
		if fresh {
			t.cfg.Receive(c.remote, f.message)
		}
	}
	// The connection can still be open here only if this peer has left.
	<-c.conn.Context().Done()
	t.mu.Lock()
	c.end(context.Cause(c.conn.Context()))
	t.mu.Unlock()
}
