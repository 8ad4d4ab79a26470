package transport

import (
	"context"
	"encoding/binary"
	"time"

	"github.com/quic-go/quic-go"
	"github.com/quic-go/quic-go/qlog"
	"github.com/quic-go/quic-go/qlogwriter"
)

// linkKey finds a connection's link in its context.
type linkKey struct{}

// trace is quic-go's Tracer hook, the one place where it tells of
// acknowledgements. id is the dialler's first choice of connection ID, which is
// random, at least eight bytes long, and the same at both ends.
func trace(ctx context.Context, _ bool, id quic.ConnectionID) qlogwriter.Trace {
	l := ctx.Value(linkKey{}).(*link)
	var name [8]byte
	copy(name[:], id.Bytes())
	l.name.Store(binary.BigEndian.Uint64(name[:]) | 1)
	return tracer{l}
}

type tracer struct{ *link }

func (t tracer) AddProducer() qlogwriter.Recorder { return t }
func (tracer) Close() error                       { return nil }

func (t tracer) RecordEvent(event qlogwriter.Event) {
	switch e := event.(type) {
	case qlog.PacketSent:
		for _, f := range e.Frames {
			if s, ok := f.Frame.(*qlog.StreamFrame); ok {
				t.t.mu.Lock()
				t.ledger.sent(int64(e.Header.PacketNumber), span{s.Offset, s.Offset + s.Length})
				t.t.mu.Unlock()
			}
		}
	case qlog.PacketReceived:
		if e.Header.PacketType == qlog.PacketType1RTT {
			t.received(e.Frames)
		}
	case qlog.PTOCountUpdated:
		if e.PTOCount == 1 {
			t.t.mu.Lock()
			t.pad()
			t.t.mu.Unlock()
		}
	}
}

func (l *link) received(frames []qlog.Frame) {
	l.t.mu.Lock()
	defer l.t.mu.Unlock()
	if l.ended {
		return
	}
	progress := false
	for _, f := range frames {
		switch f := f.Frame.(type) {
		case *qlog.AckFrame:
			progress = l.ledger.acknowledge(int64(f.LargestAcked()), func(packet int64) bool {
				return f.AcksPacket(qlog.PacketNumber(packet))
			}) || progress
		case *qlog.StreamFrame:
			// The other end's "bye" waits behind all that it still has to send.
			progress = progress || l.saidBye && len(l.unacked) == 0
			// Its close makes ours needless, which would have both ends close
			// the connection and answer each other's last packets.
			l.finished = l.finished || f.Fin
		case *qlog.StopSendingFrame:
			// This must come before the release below: a peer that has left
			// acknowledges what it throws away.
			l.left(uint64(f.ErrorCode))
		}
	}
	if progress && !l.ended {
		l.progress = time.Now()
		l.release()
		l.watch()
	}
}
