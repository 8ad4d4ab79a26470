package transport

import (
	"context"
	"errors"
	"net"
	"sync"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
)

// route puts a parcel on the current connection to a peer, dialling if there is none.
func (t *Transport) route(to node.Addr, p parcel) {
	c := t.current[to]
	if t.closed || to == 0 || t.load+p.weight() > 4*t.cfg.MaxQueued || c != nil && c.load+p.weight() > t.cfg.MaxQueued {
		t.giveBack(to, p)
		return
	}
	if c == nil {
		c = t.dial(to)
	}
	c.touch()
	if c.state == retiring && !t.leaving {
		// Taking a connection back before its "bye" keeps a small pool under load
		// from opening one for each message.
		c.state = sending
		t.trim()
	}
	c.queue = append(c.queue, p)
	c.addLoad(p.weight())
	c.flush()
}

// giveBack waits out the timeout even when failure is sure, as the simulator
// does, so that a protocol that retries at once cannot spin.
func (t *Transport) giveBack(to node.Addr, parcels ...parcel) {
	for len(parcels) > 0 && !t.closed {
		// Those that are due together keep their order.
		wait := max(time.Until(parcels[0].since.Add(t.cfg.SendTimeout)), 0)
		due := []node.Message{parcels[0].message}
		for parcels = parcels[1:]; len(parcels) > 0 && t.overdue(parcels[0]); parcels = parcels[1:] {
			due = append(due, parcels[0].message)
		}
		time.AfterFunc(wait, func() {
			for _, m := range due {
				t.cfg.Undeliverable(to, m)
			}
		})
	}
}

func (t *Transport) overdue(p parcel) bool { return time.Since(p.since) >= t.cfg.SendTimeout }

func (t *Transport) dial(to node.Addr) *connection {
	c := &connection{t: t, remote: to, dialled: true, progress: time.Now()}
	if t.leaving {
		c.state = retiring
	}
	ctx, cancel := context.WithCancel(context.WithValue(context.Background(), connKey{}, c))
	c.cancelDial = cancel
	t.live[c], t.current[to] = struct{}{}, c
	t.busy.Go(func() {
		defer cancel()
		var stream *quic.Stream
		conn, err := t.quic.Dial(ctx, net.UDPAddrFromAddrPort(network.Endpoint(to)), t.tlsWith(to), t.options)
		if err == nil {
			stream, err = conn.OpenStream()
		}
		t.mu.Lock()
		if err != nil {
			c.end(err)
		}
		wanted := !c.ended
		if wanted {
			c.open(conn, stream)
		}
		t.mu.Unlock()
		if wanted {
			t.cfg.Opened(to, true)
			c.serve()
		} else if conn != nil {
			_ = conn.CloseWithError(codeBroken, "") // cannot fail
		}
	})
	return c
}

// greet makes the state of a connection whose first packet has come.
func (t *Transport) greet(ctx context.Context, client *quic.ClientInfo) (context.Context, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.cfg.MaxHandshakes > 0 && t.handshakes >= t.cfg.MaxHandshakes {
		return nil, errors.New("too many handshakes")
	}
	t.handshakes++
	c := &connection{t: t, remote: peerAt(client.RemoteAddr)}
	c.greeted = sync.OnceFunc(func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.handshakes--
	})
	context.AfterFunc(ctx, c.greeted)
	return context.WithValue(ctx, connKey{}, c), nil
}

func (t *Transport) accept() {
	for {
		conn, err := t.listener.Accept(context.Background())
		if err != nil {
			return
		}
		go t.admit(conn)
	}
}

func (t *Transport) admit(conn *quic.Conn) {
	c := conn.Context().Value(connKey{}).(*connection)
	c.greeted()
	ctx, cancel := context.WithTimeout(context.Background(), t.options.HandshakeIdleTimeout)
	stream, err := conn.AcceptStream(ctx)
	cancel()
	t.mu.Lock()
	if _, abandoned := t.ends.taken(c.name.Load()); err != nil || abandoned || t.leaving {
		t.mu.Unlock()
		_ = conn.CloseWithError(codeBroken, "") // cannot fail
		return
	}
	t.busy.Add(1)
	defer t.busy.Done()
	t.live[c] = struct{}{}
	c.touch()
	if !c.remoteLeft {
		t.choose(c)
	}
	c.open(conn, stream)
	t.mu.Unlock()
	t.cfg.Opened(c.remote, false)
	c.serve()
}

// choose settles which connection takes new messages, now that the other peer has
// dialled. No choice loses a message; a wrong one costs a handshake.
func (t *Transport) choose(incoming *connection) {
	old := t.current[incoming.remote]
	switch {
	case old == nil:
		t.current[incoming.remote] = incoming
	case old.conn == nil:
		t.current[incoming.remote] = incoming
		old.end(errReplaced)
	case old.dialled && t.cfg.Addr < incoming.remote && time.Since(old.opened) < t.cfg.SendTimeout:
		// Both dialled at once, and both keep the lower address's connection.
		incoming.state = retiring
	default:
		t.current[incoming.remote] = incoming
		old.retire()
	}
}

// trim retires the least recently used connection if there is one too many. A dial
// takes no place until it succeeds, so dead peers push out no live ones.
func (t *Transport) trim() {
	if t.cfg.Connections == 0 || len(t.current) <= t.cfg.Connections {
		return
	}
	var stalest *connection
	kept := 0
	for _, c := range t.current {
		if c.conn != nil && c.state == sending {
			kept++
			if stalest == nil || c.used < stalest.used {
				stalest = c
			}
		}
	}
	if kept > t.cfg.Connections {
		stalest.retire()
	}
}
