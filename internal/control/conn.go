package control

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"syscall"

	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
)

// maxFrame leaves room for a peer's content or state, which may be far larger
// than a message between peers.
const maxFrame = 256 << 20

// NewCodec returns the codec of a control socket. The control types come
// first, so a peer can read its [Config] with NewCodec(nil), before it knows
// its family's messages.
func NewCodec(messages []node.Message) (*wire.Codec, error) {
	return wire.NewCodec(slices.Concat([]node.Message{
		Config{}, Listening{}, Locate{}, Located{}, Start{}, Ready{},
		Ask{}, Finished{}, Measure{}, Collect{}, Report{}, Leave{}, Failed{}, Reported{}, Warning{}, Stalled{}, Extended{},
		Journal{},
		Suspend{}, Suspended{}, Resume{},
		Begun{}, Done{},
	}, messages))
}

// A Conn is one end of a control socket. One goroutine may send while another
// receives.
type Conn struct {
	// Codec may be replaced while nothing is being sent or received.
	Codec *wire.Codec
	r     *bufio.Reader
	w     io.Writer
}

// NewConn speaks over rw.
func NewConn(rw io.ReadWriter, codec *wire.Codec) *Conn {
	return &Conn{Codec: codec, r: bufio.NewReaderSize(rw, 1024), w: rw}
}

// Send writes one message.
func (c *Conn) Send(m node.Message) error {
	size, err := c.Codec.Size(m)
	if err != nil {
		return err
	}
	frame := binary.AppendUvarint(make([]byte, 0, size+binary.MaxVarintLen32), uint64(size))
	if frame, err = c.Codec.Append(frame, m); err != nil {
		return err
	}
	_, err = c.w.Write(frame)
	return err
}

// Receive reads one message. It returns io.EOF once the other end has closed.
func (c *Conn) Receive() (node.Message, error) {
	size, err := binary.ReadUvarint(c.r)
	if err != nil {
		return nil, err
	}
	if size > maxFrame {
		return nil, fmt.Errorf("a control message of %d bytes is over the limit of %d", size, maxFrame)
	}
	frame := make([]byte, size)
	if _, err := io.ReadFull(c.r, frame); err != nil {
		return nil, err
	}
	return c.Codec.Decode(frame)
}

// A PeerEnd is a peer's end of its control socket, on which every failure ends
// the process. Any goroutine may send.
type PeerEnd struct {
	*Conn
	sending sync.Mutex
}

// NewPeerEnd knows only the control messages.
func NewPeerEnd(socket io.ReadWriter) *PeerEnd {
	codec, err := NewCodec(nil)
	if err != nil {
		panic(err)
	}
	return &PeerEnd{Conn: NewConn(socket, codec)}
}

// Order waits for the orchestrator's next message.
func (p *PeerEnd) Order() node.Message {
	m, err := p.Receive()
	p.Check(err)
	return m
}

// Tell sends a message to the orchestrator.
func (p *PeerEnd) Tell(m node.Message) {
	p.sending.Lock()
	err := p.Send(m)
	p.sending.Unlock()
	p.Check(err)
}

// Check exits on an error, and says why unless the orchestrator has gone.
func (p *PeerEnd) Check(err error) {
	if err == nil {
		return
	}
	for _, gone := range []error{io.EOF, io.ErrUnexpectedEOF, syscall.EPIPE, syscall.ECONNRESET} {
		if errors.Is(err, gone) {
			os.Exit(0)
		}
	}
	p.sending.Lock()
	if p.Send(Failed{Cause: err.Error()}) != nil {
		fmt.Fprintln(os.Stderr, "peerbed:", err)
	}
	os.Exit(1)
}
