package simnet

import "time"

// Costs are how long work takes on one peer's device. Each end of a message or
// of a handshake pays them.
type Costs struct {
	Message, Handshake time.Duration
	// Byte is in nanoseconds for each IP byte.
	Byte float64
}

// Only part of a cost delays the message that causes it. The rest follows once
// the message has gone on: acknowledgements, going back to sleep, collecting
// garbage and closing the connection. That part delays later work only. The
// shares are from runs on real sockets; "scripts/bench speed" checks them.
const (
	messageDelays   = 0.7
	handshakeDelays = 0.6
)

// A device is a peer's one thread.
type device struct {
	Costs
	// free is when all the work given to it is done.
	free time.Duration
	// sent is when the last message that it was given to send is ready, and turn
	// is the event that gave it.
	sent time.Duration
	turn int64
}

// newDevices gives nil if work takes no time.
func newDevices(cfg Config) []device {
	if cfg.Costs == nil {
		return nil
	}
	devices := make([]device, cfg.Peers)
	for peer := range devices {
		devices[peer].Costs = cfg.Costs(peer)
	}
	return devices
}

func (d *device) message(bytes int) time.Duration {
	return d.Message + time.Duration(d.Byte*float64(bytes))
}

// work queues some work, and returns when the share of it that is waited for is done.
func (d *device) work(now, cost time.Duration, share float64) time.Duration {
	start := max(now, d.free)
	d.free = start + cost
	return start + time.Duration(share*float64(cost))
}

// receive returns when the protocol gets a message that has arrived.
func (d *device) receive(now time.Duration, bytes int) time.Duration {
	return d.work(now, d.message(bytes), messageDelays)
}

// handshake returns how long the device holds up a handshake.
func (d *device) handshake(now time.Duration) time.Duration {
	cost := d.Handshake + time.Duration(d.Byte*float64(dialBurst.bytes+acceptBurst.bytes))
	return d.work(now, cost, handshakeDelays) - now
}

// hasWaited says that the peer's present event has had its wait for the device,
// so what it sends need not wait again.
func (n *Net) hasWaited(peer int32) {
	if n.devices != nil {
		d := &n.devices[peer]
		d.turn, d.sent = n.turn.Load(), max(d.sent, n.now)
	}
}

// prepare returns when a message that a peer sends now is ready for its uplink.
// The messages of one event are made one after another.
func (n *Net) prepare(peer int32, bytes int) time.Duration {
	d := &n.devices[peer]
	if turn := n.turn.Load(); d.turn != turn {
		d.turn, d.sent = turn, max(d.sent, d.free, n.now)
	}
	cost := d.message(bytes)
	d.free = max(d.free, n.now) + cost
	d.sent += time.Duration(messageDelays * float64(cost))
	return d.sent
}

// whenReceived calls f once the device has taken in something of so many bytes
// that is no peer's message: a query, or an answer from the origin.
func (d *driver) whenReceived(bytes int, f func()) {
	n := d.net
	if n.devices == nil {
		f()
		return
	}
	d.After(n.devices[d.index].receive(n.now, bytes)-n.now, func() {
		n.hasWaited(d.index)
		f()
	})
}
