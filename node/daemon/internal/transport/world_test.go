package transport

import (
	"encoding/binary"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/peerbed/peerbed/internal/authority"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/rttprobe"
	"github.com/peerbed/peerbed/node"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A world is a network in memory, for use under testing/synctest, where long
// delays and timeouts take no time. Its mutex guards its peers too.
type world struct {
	ca          *authority.Authority
	connections int
	timeout     time.Duration
	delay       time.Duration
	perByte     time.Duration
	// carry, if set, takes the place of the delay, the rate and the loss. It is called
	// with the mutex, and so must call deliver.
	carry func(from, to node.Addr, bytes int, deliver func())
	// ownReceivers keeps the Receive of each peer's configuration.
	ownReceivers bool

	mu      sync.Mutex
	rng     *rand.Rand
	loss    float64
	sockets map[node.Addr]*socket
	// muted holds those whose packets are all lost.
	muted map[node.Addr]bool
	// packets holds the IP sizes of what each has sent.
	packets map[node.Addr][]int
	peers   []*peer
}

func newWorld() *world {
	return &world{
		ca: must(authority.New()), timeout: 5 * time.Second, delay: 10 * time.Millisecond, rng: rand.New(rand.NewPCG(1, 2)),
		sockets: map[node.Addr]*socket{}, muted: map[node.Addr]bool{}, packets: map[node.Addr][]int{},
	}
}

func (w *world) close() {
	for _, p := range w.peers {
		p.Close()
	}
	time.Sleep(time.Hour)
}

func (w *world) set(change func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	change()
}

func (w *world) mute(p *peer, muted bool) { w.set(func() { w.muted[p.cfg.Addr] = muted }) }

// sent returns the sizes of a peer's packets since the last call.
func (w *world) sent(p *peer) (sizes []int) {
	w.set(func() { sizes, w.packets[p.cfg.Addr] = w.packets[p.cfg.Addr], nil })
	return sizes
}

type datagram struct {
	from node.Addr
	data []byte
}

type socket struct {
	net.PacketConn
	w     *world
	addr  node.Addr
	inbox chan datagram
	stop  chan struct{}
	once  sync.Once
	free  time.Time
}

func (s *socket) LocalAddr() net.Addr      { return net.UDPAddrFromAddrPort(network.Endpoint(s.addr)) }
func (s *socket) SetReadBuffer(int) error  { return nil }
func (s *socket) SetWriteBuffer(int) error { return nil }

func (s *socket) SetReadDeadline(time.Time) error {
	s.once.Do(func() { close(s.stop) })
	return nil
}

func (s *socket) ReadFrom(b []byte) (int, net.Addr, error) {
	select {
	case d := <-s.inbox:
		return copy(b, d.data), net.UDPAddrFromAddrPort(network.Endpoint(d.from)), nil
	case <-s.stop:
		return 0, nil, os.ErrDeadlineExceeded
	}
}

func (s *socket) WriteTo(b []byte, to net.Addr) (int, error) {
	const headers, queue = 28, 100
	w := s.w
	w.mu.Lock()
	defer w.mu.Unlock()
	w.packets[s.addr] = append(w.packets[s.addr], len(b)+headers)
	d := datagram{s.addr, slices.Clone(b)}
	deliver := func() {
		if there := w.sockets[peerAt(to)]; there != nil {
			select {
			case there.inbox <- d:
			default:
			}
		}
	}
	if w.carry != nil {
		w.carry(s.addr, peerAt(to), len(b)+headers, deliver)
		return len(b), nil
	}
	wait := max(time.Until(s.free), 0)
	if w.muted[s.addr] || w.rng.Float64() < w.loss || w.perByte > 0 && wait > queue*1300*w.perByte {
		return len(b), nil
	}
	// The extra nanosecond keeps packets in order.
	wait += time.Duration(len(b)+headers)*w.perByte + 1
	s.free = time.Now().Add(wait)
	time.AfterFunc(wait+w.delay, func() { w.set(deliver) })
	return len(b), nil
}

// A peer notes the numbers of the messages that it got, and got back.
type peer struct {
	*Transport
	w               *world
	got, returned   []int
	refusals        []error
	opened, dialled atomic.Int32
}

func (w *world) config(addr node.Addr) Config {
	cert, key, err := w.ca.Issue(addr)
	if err != nil {
		panic(err)
	}
	return Config{
		Addr: addr, Authority: w.ca.Certificate(), Certificate: cert, Key: key,
		Connections: w.connections, SendTimeout: w.timeout, MaxMessage: 1 << 20, MaxQueued: 5 << 19,
	}
}

func (w *world) add() *peer { return w.start(w.config(network.Default.Addr(len(w.peers)))) }

func (w *world) start(cfg Config) *peer {
	s := &socket{w: w, addr: cfg.Addr, inbox: make(chan datagram, 4096), stop: make(chan struct{})}
	w.set(func() { w.sockets[cfg.Addr] = s })
	return w.listen(s, cfg)
}

// addReal puts a peer on loopback instead.
func (w *world) addReal() (*peer, net.PacketConn) {
	conn := must(net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.MustParseAddrPort("127.0.0.1:0"))))
	return w.listen(must(rttprobe.NewSocket(conn)), w.config(peerAt(conn.LocalAddr()))), conn
}

func (w *world) listen(s net.PacketConn, cfg Config) *peer {
	p := &peer{w: w}
	if !w.ownReceivers {
		cfg.Receive = func(_ node.Addr, b []byte) {
			w.set(func() { p.got = append(p.got, int(binary.BigEndian.Uint32(b))) })
		}
	}
	cfg.Undeliverable = func(_ node.Addr, m node.Message) { w.set(func() { p.returned = append(p.returned, m.(int)) }) }
	cfg.Refused = func(_ node.Addr, err error) { w.set(func() { p.refusals = append(p.refusals, err) }) }
	cfg.Opened = func(_ node.Addr, dialled bool) {
		if p.opened.Add(1); dialled {
			p.dialled.Add(1)
		}
	}
	p.Transport = must(Listen(s, cfg))
	w.peers = append(w.peers, p)
	return p
}

// send sends a numbered message of four bytes or more.
func (p *peer) send(to *peer, number, size int) {
	body := make([]byte, max(size, 4))
	binary.BigEndian.PutUint32(body, uint32(number))
	p.Send(to.cfg.Addr, append(binary.AppendUvarint(nil, uint64(len(body))), body...), number)
}

func (p *peer) seen() (got, returned []int) {
	p.w.set(func() { got, returned = slices.Clone(p.got), slices.Clone(p.returned) })
	return got, returned
}
