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

// route puts a parcel on the current link to a peer, dialling if there is none.
func (t *Transport) route(to node.Addr, p parcel) {
	l := t.current[to]
	if t.closed || to == 0 || t.load+p.weight() > 4*t.cfg.MaxQueued || l != nil && l.load+p.weight() > t.cfg.MaxQueued {
		t.giveBack(to, p)
		return
	}
	if l == nil {
		l = t.dial(to)
	}
	l.touch()
	if l.retiring && !t.leaving {
		// Taking a link back before its "bye" keeps a small pool under load
		// from opening one for each message.
		l.retiring = false
		t.trim()
	}
	l.queue = append(l.queue, p)
	l.carry(p.weight())
	l.flush()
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

func (t *Transport) dial(to node.Addr) *link {
	l := &link{t: t, remote: to, dialled: true, retiring: t.leaving, progress: time.Now()}
	ctx, cancel := context.WithCancel(context.WithValue(context.Background(), linkKey{}, l))
	l.cancelDial = cancel
	t.links[l], t.current[to] = struct{}{}, l
	t.busy.Go(func() {
		defer cancel()
		var stream *quic.Stream
		conn, err := t.quic.Dial(ctx, net.UDPAddrFromAddrPort(network.Endpoint(to)), t.tlsWith(to), t.options)
		if err == nil {
			stream, err = conn.OpenStream()
		}
		t.mu.Lock()
		if err != nil {
			l.end(err)
		}
		wanted := !l.ended
		if wanted {
			l.open(conn, stream)
		}
		t.mu.Unlock()
		if wanted {
			t.cfg.Opened(true)
			l.serve()
		} else if conn != nil {
			_ = conn.CloseWithError(codeBroken, "") // cannot fail
		}
	})
	return l
}

// greet makes the link of a connection whose first packet has come.
func (t *Transport) greet(ctx context.Context, client *quic.ClientInfo) (context.Context, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.cfg.MaxHandshakes > 0 && t.strangers >= t.cfg.MaxHandshakes {
		return nil, errors.New("too many handshakes")
	}
	t.strangers++
	l := &link{t: t, remote: peerAt(client.RemoteAddr)}
	l.greeted = sync.OnceFunc(func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.strangers--
	})
	context.AfterFunc(ctx, l.greeted)
	return context.WithValue(ctx, linkKey{}, l), nil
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
	l := conn.Context().Value(linkKey{}).(*link)
	l.greeted()
	ctx, cancel := context.WithTimeout(context.Background(), t.options.HandshakeIdleTimeout)
	stream, err := conn.AcceptStream(ctx)
	cancel()
	t.mu.Lock()
	if _, abandoned := t.ends.taken(l.name.Load()); err != nil || abandoned || t.leaving {
		t.mu.Unlock()
		_ = conn.CloseWithError(codeBroken, "") // cannot fail
		return
	}
	t.busy.Add(1)
	defer t.busy.Done()
	t.links[l] = struct{}{}
	l.touch()
	if !l.unheard {
		t.choose(l)
	}
	l.open(conn, stream)
	t.mu.Unlock()
	t.cfg.Opened(false)
	l.serve()
}

// choose settles which link takes new messages, now that the other peer has
// dialled. No choice loses a message; a wrong one costs a handshake.
func (t *Transport) choose(incoming *link) {
	old := t.current[incoming.remote]
	switch {
	case old == nil:
		t.current[incoming.remote] = incoming
	case old.conn == nil:
		t.current[incoming.remote] = incoming
		old.end(errReplaced)
	case old.dialled && t.cfg.Addr < incoming.remote && time.Since(old.opened) < t.cfg.SendTimeout:
		// Both dialled at once, and both keep the lower address's link.
		incoming.retiring = true
	default:
		t.current[incoming.remote] = incoming
		old.retire()
	}
}

// trim retires the least recently used link if there is one too many. A dial
// takes no place until it succeeds, so dead peers push out no live ones.
func (t *Transport) trim() {
	if t.cfg.Connections == 0 || len(t.current) <= t.cfg.Connections {
		return
	}
	var stalest *link
	kept := 0
	for _, l := range t.current {
		if l.conn != nil && !l.retiring {
			kept++
			if stalest == nil || l.used < stalest.used {
				stalest = l
			}
		}
	}
	if kept > t.cfg.Connections {
		stalest.retire()
	}
}
