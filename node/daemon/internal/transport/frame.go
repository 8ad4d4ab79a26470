package transport

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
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
