package peerbench

import (
	"net"
	"os"
	"os/exec"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/authority"
	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/daemon"
	"github.com/peerbed/peerbed/orchestrator/internal/lab"
)

const bareArgument = "__bare"

func TestMain(m *testing.M) {
	lab.Helper()
	switch append(os.Args, "")[1] {
	case control.Argument:
		daemon.Main([]node.Family{family})
	case bareArgument:
		bare()
	}
	os.Exit(m.Run())
}

type process struct {
	*control.Conn
	pid int
}

func (p process) call(m node.Message) node.Message {
	check(p.Send(m))
	return p.reply()
}

// reply passes over the stalls that a peer may report at any time.
func (p process) reply() node.Message {
	for {
		m := must(p.Receive())
		if _, stalled := m.(control.Stalled); !stalled {
			return m
		}
	}
}

type rig struct {
	*lab.Lab
	b  *testing.B
	ca *authority.Authority
}

func newRig(b *testing.B, hosts int, delay func(from, to int) time.Duration) rig {
	engine, err := lab.Choose(lab.Auto)
	if err != nil {
		b.Skip(err)
	}
	l, err := lab.Build(b.Context(), engine, network.Spec{Hosts: make([]network.Host, hosts), Delay: delay}, 1, nil)
	if err != nil {
		b.Skip(err)
	}
	b.Cleanup(func() { check(l.Close()) })
	return rig{l, b, must(authority.New())}
}

// spawn runs this binary on a host, and waits until it listens.
func (r rig) spawn(host int, argument string) process {
	pair := must(unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0))
	ours, theirs := os.NewFile(uintptr(pair[0]), ""), os.NewFile(uintptr(pair[1]), "")
	defer ours.Close()
	defer theirs.Close()
	cmd := exec.Command(must(os.Executable()), argument)
	cmd.Env, cmd.ExtraFiles = []string{"GOMAXPROCS=1", "QUIC_GO_DISABLE_GSO=1"}, []*os.File{theirs}
	check(r.Start(host, cmd))
	socket := must(net.FileConn(ours))
	r.b.Cleanup(func() {
		_ = socket.Close()
		_ = cmd.Wait() // either kind exits without its socket
	})
	cert, key, err := r.ca.Issue(network.Default.Addr(host))
	check(err)
	p := process{control.NewConn(socket, must(control.NewCodec(family.Messages))), cmd.Process.Pid}
	p.call(control.Config{
		Addr: network.Default.Addr(host), Variant: "echo", Connections: 128, SendTimeout: 5 * time.Second,
		Authority: r.ca.Certificate(), Certificate: cert, Key: key,
	})
	return p
}
