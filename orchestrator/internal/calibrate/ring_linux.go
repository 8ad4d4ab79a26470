package calibrate

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/authority"
	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
)

const (
	fewestPeers, mostPeers = 5, 16
	// connections is what a peer keeps: one to each of its neighbours in the ring.
	connections = 2
	// replyPatience is how long a peer may take to start or to answer.
	replyPatience = 30 * time.Second
)

// A ring is real peers on loopback, each a process that ends when its control socket closes.
type ring struct {
	peers []*process
	relay relay
	epoch time.Duration
	asked node.QueryID
}

type process struct {
	*control.Conn
	cmd     *exec.Cmd
	socket  *os.File
	sampler *energy.Sampler
	addr    node.Addr
	// unwatch ends the watch for Ctrl-C.
	unwatch func() bool
}

func startRing(ctx context.Context, peers int) (*ring, error) {
	r := &ring{epoch: control.Clock()}
	if err := r.start(ctx, peers); err != nil {
		r.close()
		return nil, err
	}
	return r, nil
}

func (r *ring) start(ctx context.Context, peers int) error {
	ca, err := authority.New()
	if err != nil {
		return err
	}
	var addrs []node.Addr
	for i := range peers {
		p, err := spawn(ctx)
		if err != nil {
			return fmt.Errorf("starting a peer: %w", err)
		}
		r.peers = append(r.peers, p)
		port, err := r.relay.add()
		if err != nil {
			return err
		}
		p.addr = network.PeerAt(addressOf(port.front))
		if err := p.listen(ca, control.Config{Bind: network.PeerAt(port.behind), Seed: [2]uint64{1, uint64(i)}, Epoch: r.epoch}); err != nil {
			return err
		}
		addrs = append(addrs, p.addr)
	}
	r.relay.start()
	for i, p := range r.peers {
		if _, err := call[control.Ready](p, control.Start{Bootstrap: slices.Concat(addrs[i+1:], addrs[:i])}); err != nil {
			return err
		}
	}
	return nil
}

func spawn(ctx context.Context) (*process, error) {
	codec, err := control.NewCodec(wire.Types(&family))
	if err != nil {
		return nil, err
	}
	ours, theirs, err := control.SocketPair()
	if err != nil {
		return nil, err
	}
	defer theirs.Close()
	p := &process{Conn: control.NewConn(ours, codec), socket: ours, cmd: control.PeerCommand(argument, theirs)}
	p.cmd.Stderr = os.Stderr
	if err := p.cmd.Start(); err != nil {
		ours.Close()
		return nil, err
	}
	p.unwatch = context.AfterFunc(ctx, func() { ours.Close() })
	return p, nil
}

func (p *process) listen(ca *authority.Authority, cfg control.Config) (err error) {
	if p.sampler, err = energy.NewSampler(p.cmd.Process.Pid, "lo"); err != nil {
		return err
	}
	cfg.Addr, cfg.Variant, cfg.Dilation, cfg.Connections, cfg.SendTimeout = p.addr, variant, 1, connections, 3*time.Second
	cfg.Authority = ca.Certificate()
	if cfg.Certificate, cfg.Key, err = ca.Issue(p.addr); err != nil {
		return err
	}
	_, err = call[control.Listening](p, cfg)
	return err
}

// call sends an order and waits for its reply. It passes over what a peer may say at any time.
func call[Reply any](p *process, order node.Message) (reply Reply, err error) {
	_ = p.socket.SetDeadline(time.Now().Add(replyPatience)) // if it is closed, Send says so
	for err = p.Send(order); err == nil; {
		var m node.Message
		m, err = p.Receive()
		switch m := m.(type) {
		case control.Failed:
			return reply, fmt.Errorf("a peer failed: %s", m.Cause)
		case Reply:
			return m, nil
		}
	}
	return reply, fmt.Errorf("peer process %d has ended or does not answer: %w", p.cmd.Process.Pid, err)
}

// order has some peers send for a time.
func (r *ring) order(peers []*process, t traffic, length time.Duration) error {
	t.Until = control.Clock() - r.epoch + length
	for _, p := range peers {
		r.asked++
		_ = p.socket.SetDeadline(time.Now().Add(replyPatience)) // if it is closed, Send says so
		if err := p.Send(control.Ask{Query: node.Query{ID: r.asked, Data: t}}); err != nil {
			return fmt.Errorf("peer process %d has ended: %w", p.cmd.Process.Pid, err)
		}
	}
	return nil
}

// usage gives the peers' CPU time so far, and the counters of loopback, which
// has the whole machine's traffic.
func (r *ring) usage() (all energy.Usage, err error) {
	for _, p := range r.peers {
		u, err := p.sampler.Sample()
		if err != nil {
			return all, err
		}
		u.CPU += all.CPU
		all = u
	}
	return all, nil
}

// collect adds to a step what the peers have counted since the last call.
func (r *ring) collect(s *step) error {
	for _, p := range r.peers {
		report, err := call[control.Report](p, control.Collect{})
		if err != nil {
			return err
		}
		for _, sent := range report.Sent {
			s.sent += sent.N
		}
		s.received += float64(report.Received)
		s.handshakes += float64(report.Handshakes + report.Accepted)
	}
	return nil
}

func (r *ring) close() {
	defer r.relay.close()
	for _, p := range r.peers {
		p.unwatch()
		p.socket.Close()
		_ = p.cmd.Process.Signal(unix.SIGKILL) // it may have ended by itself
		_ = p.cmd.Wait()
		if p.sampler != nil {
			p.sampler.Close()
		}
	}
}
