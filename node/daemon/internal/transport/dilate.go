package transport

import (
	"reflect"
	"sync"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/peerbed/peerbed/internal/dilation"
)

// Most of QUIC's timers follow the measured RTT, and so slow down with the lab.
// Two are constants of quic-go, which has no setting for them and no clock hook:
//
//   - Until an RTT is known, a packet is sent again after 200 ms. In a dilated
//     lab that repeats most handshakes. A token's initial RTT does not change it.
//   - An ACK waits 25 ms for a packet to ride on. In a dilated lab more go alone.
//
// So this file moves those two alarms, through reflection on quic-go's private
// fields. It does so only under dilation, and only on the connection's own
// goroutine, which owns them. Each field is found by name and checked for its
// type. A version of quic-go that lacks one is left as it is, and the run warns.
const (
	firstTimeout   = 200 * time.Millisecond
	longestTimeout = time.Minute
	ackDelay       = 25 * time.Millisecond
)

// alarms are those of one connection. A time is nanoseconds on quic-go's clock,
// or zero if the alarm is not set.
type alarms struct {
	k         dilation.Factor
	loss, ack *int64
	// timeouts counts the probe timeouts in a row, each of which doubles the next.
	timeouts *uint32
	rtt      rttStats
	// These are the values last written, so that none is stretched twice.
	stretchedAck   int64
	stretchedDelay time.Duration
}

type rttStats interface {
	HasMeasurement() bool
	MaxAckDelay() time.Duration
	SetMaxAckDelay(time.Duration)
}

// dilate takes over the alarms of the connection that has an ID at this end, as
// it sends its first packet. It returns nil if that cannot be done.
func (t *Transport) dilate(id quic.ConnectionID) *alarms {
	conn, known := t.find(id)
	a := &alarms{
		k:        t.cfg.Dilation,
		loss:     pointer[int64](field(conn, "sentPacketHandler", "alarm", "Time")),
		timeouts: pointer[uint32](field(conn, "sentPacketHandler", "ptoCount")),
		ack:      pointer[int64](field(conn, "receivedPacketHandler", "appDataPackets", "ackAlarm")),
	}
	if stats := field(conn, "rttStats"); stats.IsValid() {
		a.rtt, _ = reflect.TypeAssert[rttStats](stats)
	}
	// The packer asks for the destination before each packet, which makes that the
	// one call between the setting of the ACK alarm and its use.
	destination := pointer[func() quic.ConnectionID](field(conn, "packer", "getDestConnID"))
	if a.loss == nil || a.timeouts == nil || a.ack == nil || a.rtt == nil || destination == nil {
		if known {
			t.undilated.Do(t.cfg.Undilated)
		}
		return nil
	}
	ask := *destination
	*destination = func() quic.ConnectionID {
		a.stretchAck()
		return ask()
	}
	return a
}

// find gives quic-go's connection, which Dial and Accept would give only after
// the handshake. known is false if the connection has been dropped meanwhile.
func (t *Transport) find(id quic.ConnectionID) (conn reflect.Value, known bool) {
	transport := reflect.ValueOf(t.quic)
	mu, handlers := pointer[sync.Mutex](field(transport, "mutex")), field(transport, "handlers")
	if mu == nil || handlers.Kind() != reflect.Map || handlers.Type().Key() != reflect.TypeOf(id) {
		return reflect.Value{}, true
	}
	mu.Lock()
	defer mu.Unlock()
	handler := handlers.MapIndex(reflect.ValueOf(id))
	return field(handler, "Conn"), handler.IsValid()
}

// stretchTimeout is called when quic-go has just set the probe timeout.
func (a *alarms) stretchTimeout() {
	if a.rtt.HasMeasurement() {
		return
	}
	timeout := min(firstTimeout<<min(*a.timeouts, 16), longestTimeout)
	*a.loss += int64(a.k.Wall(timeout) - timeout)
}

// stretchAck delays this end's ACK, and allows as much for the other end's.
func (a *alarms) stretchAck() {
	if *a.ack != 0 && *a.ack != a.stretchedAck {
		*a.ack += int64(a.k.Wall(ackDelay) - ackDelay)
		a.stretchedAck = *a.ack
	}
	if delay := a.rtt.MaxAckDelay(); delay != a.stretchedDelay {
		a.stretchedDelay = a.k.Wall(delay)
		a.rtt.SetMaxAckDelay(a.stretchedDelay)
	}
}

// field follows names through structs, pointers and interfaces. The field that
// it gives can be set though it is private, and is invalid if there is none.
func field(v reflect.Value, names ...string) reflect.Value {
	for _, name := range names {
		for v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface {
			v = v.Elem()
		}
		if v.Kind() != reflect.Struct {
			return reflect.Value{}
		}
		if v = v.FieldByName(name); !v.CanAddr() {
			return reflect.Value{}
		}
		v = reflect.NewAt(v.Type(), v.Addr().UnsafePointer()).Elem()
	}
	return v
}

// pointer gives a field's address, or nil unless T is its underlying type.
func pointer[T any](v reflect.Value) *T {
	if !v.IsValid() || !v.Addr().CanConvert(reflect.TypeFor[*T]()) {
		return nil
	}
	return (*T)(v.Addr().UnsafePointer())
}
