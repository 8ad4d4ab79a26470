package transport

import (
	"crypto/sha256"
	"crypto/tls"
	"io"
	"net"
	"sync"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/peerbed/peerbed/internal/dilation"
	"github.com/peerbed/peerbed/node"
)

// Config describes one peer's end. The callbacks may run concurrently, and may
// call [Transport.Send].
type Config struct {
	Addr node.Addr
	// Authority and Certificate are DER; Key is PKCS #8.
	Authority, Certificate, Key []byte
	// KeyLog, unless nil, gets the TLS secrets.
	KeyLog io.Writer
	// Connections bounds the connections kept open. Zero is no bound.
	Connections int
	// SendTimeout is how long a connection may go without progress.
	SendTimeout time.Duration
	// Dilation stretches SendTimeout and QUIC's own timers. Undilated is called,
	// once, if those of this version of quic-go cannot be reached.
	Dilation  dilation.Factor
	Undilated func()
	// MaxMessage bounds a message that arrives.
	MaxMessage int
	// MaxQueued bounds the bytes that wait for one peer. Four times as much
	// may wait in all.
	MaxQueued int
	// MaxHandshakes bounds the connections whose dialler has yet to show a
	// certificate. Zero is no bound.
	MaxHandshakes int

	// Receive may keep the message. It is called in order for each connection.
	Receive func(from node.Addr, message []byte)
	// Undeliverable returns what was given to Send with a frame, no sooner
	// than SendTimeout after.
	Undeliverable func(to node.Addr, m node.Message)
	// Opened hears of each connection, and whether this peer dialled it.
	Opened func(remote node.Addr, dialled bool)
	// Packed, unless nil, hears of each packet with more than an ACK, before it is
	// written to the socket. It must not block.
	Packed func()
	// Refused, unless nil, hears why a peer that was dialled is not admitted,
	// or does not admit this one.
	Refused func(to node.Addr, cause error)
}

// A Transport is one peer's connections. It is safe for concurrent use.
type Transport struct {
	cfg      Config
	tls      *tls.Config
	options  *quic.Config
	quic     *quic.Transport
	listener *quic.Listener
	// busy counts the connections that are not yet closed.
	busy      sync.WaitGroup
	undilated sync.Once

	mu sync.Mutex
	// live holds the connections that have not ended, and current those that take new messages.
	live    map[*connection]struct{}
	current map[node.Addr]*connection
	ends    ends
	// uses is the clock by which the pool is ordered.
	uses uint64
	// load is the sum of the connections', and handshakes counts incoming handshakes.
	load, handshakes int
	leaving, closed  bool
}

// never is an idle timeout that no peer lives to see: an idle connection costs
// nothing, and a dead one is found when it is next used or retired.
const never = 10 * 365 * 24 * time.Hour

// Listen starts to read the socket, which stays the caller's to close.
func Listen(socket net.PacketConn, cfg Config) (*Transport, error) {
	base, err := newTLS(cfg)
	if err != nil {
		return nil, err
	}
	cfg.SendTimeout = cfg.Dilation.Wall(cfg.SendTimeout)
	t := &Transport{cfg: cfg, tls: base, live: map[*connection]struct{}{}, current: map[node.Addr]*connection{}}
	t.options = &quic.Config{
		Versions:                []quic.Version{quic.Version1},
		HandshakeIdleTimeout:    2 * cfg.SendTimeout,
		MaxIdleTimeout:          never,
		MaxIncomingStreams:      1,
		MaxIncomingUniStreams:   -1,
		DisablePathMTUDiscovery: true,
		Tracer:                  trace,
	}
	// A peer that restarts has the same key, and so can reset its old connections.
	resetKey := quic.StatelessResetKey(sha256.Sum256(append([]byte("stateless reset "), cfg.Key...)))
	t.quic = &quic.Transport{
		Conn:              socket,
		StatelessResetKey: &resetKey,
		ConnContext:       t.greet,
	}
	if t.listener, err = t.quic.Listen(t.serverTLS(), t.options); err != nil {
		return nil, err
	}
	go t.accept()
	return t, nil
}

// Send queues a frame, which is a message behind its length as a uvarint, and
// never blocks. m is what Undeliverable gets if the frame does not arrive.
func (t *Transport) Send(to node.Addr, frame []byte, m node.Message) {
	p := parcel{frame: frame, message: m, since: time.Now()}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.route(to, p)
}

// Open counts the connections, including those that are opening or closing.
func (t *Transport) Open() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.live)
}

// EachOpen visits the peers to which a connection is open, with the time since
// it last delivered anything for this peer.
func (t *Transport) EachOpen(visit func(peer node.Addr, idle time.Duration)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for peer, c := range t.current {
		if c.conn != nil {
			visit(peer, time.Since(c.progress))
		}
	}
}

// Leave takes no more messages, delivers those already sent, and closes. It
// takes at most SendTimeout.
func (t *Transport) Leave() {
	t.mu.Lock()
	t.leaving = true
	for c := range t.live {
		c.leave()
	}
	t.mu.Unlock()
	_ = t.listener.Close() // cannot fail
	defer time.AfterFunc(t.cfg.SendTimeout, t.Close).Stop()
	t.busy.Wait()
	t.Close()
}

// Close drops every connection without notice, as a crash would.
func (t *Transport) Close() {
	t.mu.Lock()
	t.closed = true
	t.mu.Unlock()
	_ = t.quic.Close() // fails only on a socket of quic-go's own
}
