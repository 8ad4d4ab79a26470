package control

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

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
		Ask{}, Finished{}, Measure{}, Collect{}, Report{}, Leave{}, Failed{}, Reported{},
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
