package peercost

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
	return must(p.Receive())
}

// used gives the CPU time of some processes so far, and the messages that they
// have received since the last call.
func used(processes []process) (cpu time.Duration, messages int) {
	for _, p := range processes {
		messages += p.call(control.Collect{}).(control.Report).Received
		var ts unix.Timespec
		check(unix.ClockGettime(int32(^p.pid<<3|2), &ts)) // as clock_getcpuclockid gives it
		cpu += time.Duration(ts.Nano())
	}
	return cpu, messages
}

// BenchmarkMessage runs pairs of each kind side by side, so that both meet the
// same machine. A message's cost is its sender's and its receiver's together.
func BenchmarkMessage(b *testing.B) {
	const pairs, span = 10, 10 * time.Second
	engine, err := lab.Choose(lab.Auto)
	if err != nil {
		b.Skip(err)
	}
	spec := network.Spec{Hosts: make([]network.Host, 4*pairs), Delay: func(int, int) time.Duration { return 5 * time.Millisecond }}
	l, err := lab.Build(b.Context(), engine, spec, 1, nil)
	if err != nil {
		b.Skip(err)
	}
	defer l.Close()
	ca := must(authority.New())
	var kinds [2][]process
	for host := range spec.Hosts {
		kind := host / 2 % 2
		pair := must(unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0))
		ours, theirs := os.NewFile(uintptr(pair[0]), ""), os.NewFile(uintptr(pair[1]), "")
		cmd := exec.Command(must(os.Executable()), []string{control.Argument, bareArgument}[kind])
		cmd.Env, cmd.ExtraFiles = []string{"GOMAXPROCS=1", "QUIC_GO_DISABLE_GSO=1"}, []*os.File{theirs}
		check(l.Start(host, cmd))
		socket := must(net.FileConn(ours))
		check(ours.Close())
		check(theirs.Close())
		b.Cleanup(func() {
			_ = socket.Close()
			_ = cmd.Wait() // the lab has killed it
		})
		p := process{control.NewConn(socket, must(control.NewCodec(family.Messages))), cmd.Process.Pid}
		cfg := control.Config{Addr: network.Addr(host), Variant: "echo", Authority: ca.Certificate(), Connections: 128, SendTimeout: 5 * time.Second}
		cfg.Certificate, cfg.Key, err = ca.Issue(cfg.Addr)
		check(err)
		p.call(cfg)
		var start control.Start
		if host%2 == 1 {
			start.Bootstrap = []node.Addr{network.Addr(host - 1)}
		}
		p.call(start)
		kinds[kind] = append(kinds[kind], p)
	}
	time.Sleep(time.Second)

	var before [2]time.Duration
	for kind, processes := range kinds {
		before[kind], _ = used(processes)
	}
	for b.Loop() {
		time.Sleep(span)
	}
	var cost [2]float64
	for kind, processes := range kinds {
		cpu, messages := used(processes)
		if messages == 0 {
			b.Fatal("no message arrived")
		}
		cost[kind] = float64((cpu - before[kind]).Microseconds()) / float64(messages)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(cost[0], "peer-µs/message")
	b.ReportMetric(cost[1], "bare-µs/message")
	b.ReportMetric(cost[0]/cost[1], "ratio")
}
