package peerbench

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"os"
	"sync/atomic"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
)

// Both echoes send a request of about this size at this interval, from a timer.
const (
	size     = 100
	interval = 50 * time.Millisecond
)

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

type (
	request struct {
		ID   node.QueryID
		Text string
	}
	reply request
)

var family = node.Family{
	Variants: []string{"echo"},
	New:      func(string) node.Protocol { return &protocol{} },
	Messages: []node.Message{request{}, reply{}},
}

type protocol struct{}

func (*protocol) NewScenario(node.World) (node.Scenario, error)  { return nil, errors.ErrUnsupported }
func (*protocol) NewPeer(env node.Env, _ node.Message) node.Peer { return peer{env} }

// A peer asks its bootstrap peer, if it has one.
type peer struct{ node.Env }

func (p peer) Start() {
	p.Ready()
	text := string(make([]byte, size-4))
	var ask func()
	ask = func() {
		p.Send(p.Bootstrap()[0], request{1, text})
		p.After(interval, ask)
	}
	if len(p.Bootstrap()) > 0 {
		ask()
	}
}

func (p peer) Receive(from node.Addr, m node.Message) {
	if r, ok := m.(request); ok {
		p.Send(from, reply(r))
	}
}

func (peer) Query(node.Query)                      {}
func (peer) Undeliverable(node.Addr, node.Message) {}
func (peer) Stop()                                 {}

// bare is the same exchange with nothing but quic-go at its defaults, on one
// stream. It speaks just enough of the control protocol to be driven alike.
func bare() {
	orchestrator := control.NewConn(must(net.FileConn(os.NewFile(control.Descriptor, ""))), must(control.NewCodec(nil)))
	cfg := must(orchestrator.Receive()).(control.Config)
	roots := x509.NewCertPool()
	roots.AddCert(must(x509.ParseCertificate(cfg.Authority)))
	secure := &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{cfg.Certificate}, PrivateKey: must(x509.ParsePKCS8PrivateKey(cfg.Key))}},
		RootCAs:      roots, NextProtos: []string{"echo"},
	}
	address := func(a node.Addr) *net.UDPAddr { return net.UDPAddrFromAddrPort(network.Endpoint(a)) }
	transport := &quic.Transport{Conn: must(net.ListenUDP("udp4", address(cfg.Addr)))}
	listener := must(transport.Listen(secure, nil))
	check(orchestrator.Send(control.Listening{}))
	servers := must(orchestrator.Receive()).(control.Start).Bootstrap
	check(orchestrator.Send(control.Ready{}))

	var received atomic.Int64
	go func() {
		var stream *quic.Stream
		if len(servers) == 0 {
			stream = must(must(listener.Accept(context.Background())).AcceptStream(context.Background()))
		} else {
			stream = must(must(transport.Dial(context.Background(), address(servers[0]), secure, nil)).OpenStream())
			go func() {
				for b := make([]byte, size); ; time.Sleep(interval) {
					must(stream.Write(b))
				}
			}()
		}
		for b := make([]byte, size); ; received.Add(1) {
			if must(io.ReadFull(stream, b)); len(servers) == 0 {
				must(stream.Write(b))
			}
		}
	}()
	for {
		must(orchestrator.Receive())
		check(orchestrator.Send(control.Report{Received: int(received.Swap(0))}))
	}
}
