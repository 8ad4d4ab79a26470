package transport

import (
	"context"
	"encoding/binary"
	"time"

	"github.com/quic-go/quic-go"
	"github.com/quic-go/quic-go/qlog"
	"github.com/quic-go/quic-go/qlogwriter"
)

// connKey finds a [connection] in quic-go's context.
type connKey struct{}

// trace is quic-go's Tracer hook, the one place where it tells of
// acknowledgements. id is the dialler's first choice of connection ID, which is
// random, at least eight bytes long, and the same at both ends.
func trace(ctx context.Context, _ bool, id quic.ConnectionID) qlogwriter.Trace {
	c := ctx.Value(connKey{}).(*connection)
	var name [8]byte
	copy(name[:], id.Bytes())
	c.name.Store(binary.BigEndian.Uint64(name[:]) | 1)
	return &tracer{connection: c}
}

// A tracer is called on its connection's goroutine.
type tracer struct {
	*connection
	hasSent bool
	// alarms is nil unless the lab is dilated.
	alarms *alarms
}

func (t *tracer) AddProducer() qlogwriter.Recorder { return t }
func (*tracer) Close() error                       { return nil }

func (t *tracer) RecordEvent(event qlogwriter.Event) {
	switch e := event.(type) {
	case qlog.TimerUpdated:
		if t.alarms != nil && e.Type == qlog.TimerEventTypeSet && e.TimerType == qlog.TimerTypePTO {
			t.alarms.stretchTimeout()
		}
	case qlog.PacketSent:
		if !t.hasSent && t.t.cfg.Dilation > 1 {
			t.hasSent, t.alarms = true, t.t.dilate(e.Header.SrcConnectionID)
		}
		for _, f := range e.Frames {
			if _, ack := f.Frame.(*qlog.AckFrame); !ack && t.t.cfg.Packed != nil {
				t.t.cfg.Packed()
			}
			if s, ok := f.Frame.(*qlog.StreamFrame); ok {
				t.t.mu.Lock()
				t.acks.sent(int64(e.Header.PacketNumber), span{s.Offset, s.Offset + s.Length})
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

func (c *connection) received(frames []qlog.Frame) {
	c.t.mu.Lock()
	defer c.t.mu.Unlock()
	if c.ended {
		return
	}
	progress := false
	for _, f := range frames {
		switch f := f.Frame.(type) {
		case *qlog.AckFrame:
			progress = c.acks.acknowledge(int64(f.LargestAcked()), func(packet int64) bool {
				return f.AcksPacket(qlog.PacketNumber(packet))
			}) || progress
		case *qlog.StreamFrame:
			// The other end's "bye" waits behind all that it still has to send.
			progress = progress || c.state >= saidBye && len(c.unacked) == 0
			// Its close makes ours needless, which would have both ends close
			// the connection and answer each other's last packets.
			if f.Fin && c.state == saidBye {
				c.state = closed
			}
		case *qlog.StopSendingFrame:
			// This must come before the release below: a peer that has left
			// acknowledges what it throws away.
			c.left(uint64(f.ErrorCode))
		}
	}
	if progress && !c.ended {
		c.progress = time.Now()
		c.release()
		c.watch()
	}
}
