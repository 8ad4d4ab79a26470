package daemon

import (
	"bytes"
	"net"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/authority"
	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
)

func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == control.Argument {
		Main([]node.Family{puppets})
	}
	os.Exit(m.Run())
}

// A process is a peer, with the orchestrator's end of its control socket.
type process struct {
	// overlay is what the last report said of it.
	overlay *control.Overlay
	testing.TB
	*control.Conn
	cfg    control.Config
	cmd    *exec.Cmd
	socket net.Conn
	stderr bytes.Buffer
	asked  node.QueryID
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func loopback() (*net.UDPConn, node.Addr) {
	conn := must(net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	return conn, network.PeerAt(conn.LocalAddr().(*net.UDPAddr).AddrPort())
}

func configure(ca *authority.Authority) control.Config {
	conn, addr := loopback()
	defer conn.Close()
	cert, key, err := ca.Issue(addr)
	if err != nil {
		panic(err)
	}
	return control.Config{
		Addr: addr, Seed: [2]uint64{1, 2}, Epoch: control.Clock(), Variant: "puppet",
		Authority: ca.Certificate(), Certificate: cert, Key: key, Connections: 8, SendTimeout: 20 * time.Second,
	}
}

// spawn runs this test binary with an argument, and sends it its Config.
func spawn(tb testing.TB, argument string, cfg control.Config) *process {
	pair := must(syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, 0))
	ours, theirs := os.NewFile(uintptr(pair[0]), ""), os.NewFile(uintptr(pair[1]), "")
	defer ours.Close()
	defer theirs.Close()
	p := &process{TB: tb, cfg: cfg, cmd: exec.Command(must(os.Executable()), argument), socket: must(net.FileConn(ours))}
	p.Conn = control.NewConn(p.socket, must(control.NewCodec(puppets.Messages)))
	p.cmd.Env = append(os.Environ(), "GOMAXPROCS=1", "GORACE=atexit_sleep_ms=0")
	p.cmd.ExtraFiles, p.cmd.Stderr = []*os.File{theirs}, &p.stderr
	if err := p.cmd.Start(); err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(p.kill)
	p.say(cfg)
	return p
}

func listen(tb testing.TB, cfg control.Config) *process {
	p := spawn(tb, control.Argument, cfg)
	expect[control.Listening](p)
	return p
}

func (p *process) start(bootstrap ...node.Addr) *process {
	p.say(control.Start{Bootstrap: bootstrap})
	expect[control.Ready](p)
	return p
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill()
	p.exitCode()
	_ = p.socket.Close()
}

func (p *process) exitCode() int {
	_ = p.cmd.Wait()
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) say(m node.Message) {
	if err := p.Send(m); err != nil {
		p.Fatal(err)
	}
}

func expect[T any](p *process) T {
	p.Helper()
	_ = p.socket.SetReadDeadline(time.Now().Add(time.Minute))
	m, err := p.Receive()
	got, ok := m.(T)
	if _, stalled := m.(control.Stalled); stalled && !ok {
		return expect[T](p) // a busy machine may stall a peer at any time
	}
	if !ok {
		p.kill()
		p.Fatalf("got %#v, %v; want a %T\n%s", m, err, got, &p.stderr)
	}
	return got
}

func (p *process) ask(order node.Message) {
	p.asked++
	p.say(control.Ask{Query: node.Query{ID: p.asked, Data: order}})
}

func (p *process) do(order node.Message) control.Finished {
	p.Helper()
	p.ask(order)
	f := expect[control.Finished](p)
	if f.ID != p.asked {
		p.Fatalf("query %d finished, want %d", f.ID, p.asked)
	}
	return f
}

func (p *process) see(order node.Message) saw { return p.do(order).Result.Detail.(saw) }

func (p *process) collect() control.Report {
	p.say(control.Measure{Window: 1, Duration: 8, First: 7}) // a window that is over
	p.say(control.Collect{})
	defer func() { equal(p.TB, expect[control.Report](p), control.Report{Window: control.Rest}) }()
	report := expect[control.Report](p)
	p.overlay, report.Overlay = report.Overlay, nil
	return report
}
