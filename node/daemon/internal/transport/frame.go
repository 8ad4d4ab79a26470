package transport

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// A frame is a message behind its length, or a zero and then a signal.
const (
	signalBye = iota
	// signalAgain is followed by the place that the next message had before.
	signalAgain
	// signalPad is followed by padding bytes of no meaning.
	signalPad
)

// padding makes a packet too long to be a stateless reset, which is what it
// takes to be answered by one (RFC 9000, section 10.3.3).
const padding = 20

var (
	byeFrame = []byte{0, signalBye}
	padFrame = append([]byte{0, signalPad}, make([]byte, padding)...)

	errMalformed = errors.New("malformed frame")
)

// A place is a connection, by a name that both ends know, and a count of the messages
// before one on it. The zero place is none.
type place struct{ conn, index uint64 }

func againFrame(p place) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64([]byte{0, signalAgain}, p.conn), p.index)
}

// A frame, as read, is a message or else "bye".
type frame struct {
	message []byte
	before  place
}

// firstChunk is the most that a length alone can make a reader allocate.
const firstChunk = 16 << 10

// readFrame returns io.EOF only if the stream ends between frames.
func readFrame(r *bufio.Reader, limit int) (f frame, err error) {
	if _, err := r.Peek(1); err != nil {
		return f, err
	}
	for err == nil {
		var size uint64
		if size, err = binary.ReadUvarint(r); err != nil {
			break
		}
		if size > uint64(limit) {
			return f, fmt.Errorf("%w: a message of %d bytes is over the limit of %d", errMalformed, size, limit)
		}
		if size > 0 {
			if f.message, err = readGrowing(r, int(size)); err == nil {
				return f, nil
			}
			break
		}
		var signal byte
		if signal, err = r.ReadByte(); err != nil {
			break
		}
		switch signal {
		case signalBye:
			return frame{}, nil
		case signalAgain:
			var b []byte
			if b, err = readGrowing(r, 16); err == nil {
				f.before = place{binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:])}
			}
		case signalPad:
			_, err = r.Discard(padding)
		default:
			return f, fmt.Errorf("%w: unknown signal %d", errMalformed, signal)
		}
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return frame{}, err
}

// readGrowing allocates in step with what has arrived.
func readGrowing(r io.Reader, size int) ([]byte, error) {
	var b []byte
	for len(b) < size {
		have := len(b)
		more := min(size-have, max(firstChunk, 3*have))
		b = slices.Grow(b, more)[:have+more]
		if _, err := io.ReadFull(r, b[have:]); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// endsKept is how many send timeouts a connection's end is remembered for. A message
// is written again within one of being sent, and abandoned after another
// without progress; the rest is for queues in the network.
const endsKept = 8

// ends remembers how many messages were taken from each connection that ended lately.
// It forgets a generation at a time, and needs no timer.
type ends struct {
	recent, older map[uint64]uint64
	turned        time.Time
}

func (e *ends) add(p place, keep time.Duration) {
	if e.recent == nil || time.Since(e.turned) > keep {
		e.recent, e.older, e.turned = map[uint64]uint64{}, e.recent, time.Now()
	}
	e.recent[p.conn] = p.index
}

// took says whether a message that was sent again had arrived the first time.
func (t *Transport) took(from node.Addr, p place) bool {
	if _, known := t.ends.taken(p.conn); !known {
		for c := range t.live {
			// The sender has given this connection up. Ending it makes the count final.
			if c.remote == from && c.conn != nil && c.name.Load() == p.conn {
				c.end(errReplaced)
			}
		}
		// A connection still in its handshake has yet to be read, and now must not be.
		if _, known := t.ends.taken(p.conn); !known {
			t.ends.add(place{conn: p.conn}, endsKept*t.cfg.SendTimeout)
		}
	}
	taken, _ := t.ends.taken(p.conn)
	return p.index < taken
}

func (e *ends) taken(conn uint64) (n uint64, known bool) {
	if n, known = e.recent[conn]; !known {
		n, known = e.older[conn]
	}
	return n, known
}
