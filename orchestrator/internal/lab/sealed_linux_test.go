package lab

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/tests/needs"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/netns"
)

// roles are what this binary does when a test starts it again.
var roles = map[string]func(args []string) int{
	"copy":  copyPackets,
	"sleep": func([]string) int { time.Sleep(time.Hour); return 0 },
	// own builds a lab with a process in it, says so and waits to be killed.
	"own": func(args []string) int {
		ctx := context.Background()
		code, entered, err := Enter(ctx, os.Args[1:], nil, os.Stdout, os.Stderr)
		if entered {
			return code
		}
		var l *Lab
		if err == nil {
			l, err = Build(ctx, args[0], network.Spec{Hosts: make([]network.Host, 3), Delay: everywhere(ms)}, 1, nil)
		}
		if err == nil {
			err = l.Start(1, self("sleep"))
		}
		if fmt.Println(err); err == nil {
			time.Sleep(time.Hour)
		}
		runtime.KeepAlive(l)
		return 7
	},
}

func self(args ...string) *exec.Cmd { return exec.Command("/proc/self/exe", args...) }

// descendants lists the processes below pid.
func descendants(pid int) (pids []int) {
	stats, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, name := range stats {
		if child, parent, _ := status(name); parent == pid {
			pids = append(append(pids, child), descendants(child)...)
		}
	}
	return pids
}

func status(name string) (pid, parent int, alive bool) {
	data, _ := os.ReadFile(name)
	var comm, state string
	_, err := fmt.Sscan(string(data), &pid, &comm, &state, &parent)
	return pid, parent, err == nil && state != "Z"
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(10 * ms) {
		if time.Now().After(deadline) {
			t.Fatalf("still not so: %s", what)
		}
	}
}

// killOwner starts the role "own", kills it, and checks that nothing outlives it.
// An anonymous namespace, and all in it, ends with the last process that holds it.
func killOwner(t *testing.T, owner *exec.Cmd, start func() error, signal syscall.Signal) {
	out, err := owner.StdoutPipe()
	must(t, err)
	owner.Stderr = os.Stderr
	must(t, start())
	line, _ := bufio.NewReader(out).ReadString('\n')
	family := descendants(owner.Process.Pid)
	must(t, owner.Process.Signal(signal))
	_ = owner.Wait() // killed
	if line != "<nil>\n" || len(family) == 0 {
		t.Fatalf("the owner said %q and had %d processes", line, len(family))
	}
	for _, pid := range family {
		eventually(t, fmt.Sprintf("process %d is gone", pid), func() bool {
			_, _, alive := status(fmt.Sprintf("/proc/%d/stat", pid))
			return !alive
		})
	}
}

func TestNothingOutlivesAKilledOwner(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
			owner := self("own", engine)
			killOwner(t, owner, owner.Start, signal)
		}
	})
}

func TestCloseAndInterruptionLeaveNothing(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		state := func() string {
			files, _ := os.ReadDir("/proc/self/fd")
			space, _ := os.Readlink("/proc/self/ns/net")
			devices, _ := net.Interfaces()
			return fmt.Sprint(len(files), space, devices, descendants(os.Getpid()))
		}
		before, spec := state(), network.Spec{Hosts: make([]network.Host, 40), Delay: everywhere(ms)}
		ctx, interrupt := context.WithCancel(t.Context())
		defer interrupt()
		if _, err := Build(ctx, engine, spec, 1, func(int) { interrupt() }); !errors.Is(err, context.Canceled) {
			t.Errorf("an interrupted build gave %v", err)
		}
		spec.Hosts = spec.Hosts[:3]
		var progress []int
		l, err := Build(t.Context(), engine, spec, 1, func(done int) { progress = append(progress, done) })
		must(t, err)
		child := self("sleep")
		must(t, l.Start(2, child))
		if group, _ := unix.Getpgid(child.Process.Pid); group != child.Process.Pid || fmt.Sprint(progress) != "[1 2 3]" {
			t.Errorf("process %d is in group %d; progress was %v", child.Process.Pid, group, progress)
		}
		must(t, errors.Join(l.Close(), l.Close()))
		if err := child.Wait(); fmt.Sprint(err) != "signal: killed" {
			t.Errorf("the child ended with %v", err)
		}
		if err := l.Start(0, self("sleep")); !errors.Is(err, errClosed) || len(l.Failed()) > 0 {
			t.Errorf("after Close, Start gave %v and %d failures wait", err, len(l.Failed()))
		}
		if after := state(); after != before {
			t.Errorf("before: %s\nafter:  %s", before, after)
		}
	})
}

func TestTwoLabsRunSideBySide(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		a, b := newRig(t, engine, make([]network.Host, 2), everywhere(ms)), newRig(t, engine, make([]network.Host, 2), everywhere(ms))
		a.transfer(0, 1, 3, 100)
		b.transfer(0, 1, 5, 100)
		a.settled(3)
		must(t, a.Close())
		b.transfer(1, 0, 1, 100)
		b.settled(6)
	})
}

func TestFullMeshNeedsNoDynamicNeighbourAndHasNoWayOut(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		const n = 60
		r := newRig(t, engine, make([]network.Host, n), func(from, to int) time.Duration { return time.Duration(from+to) * 100 * time.Microsecond })
		for to := range n {
			for from := range n {
				if from != to {
					r.send(from, to, 1, 64)
				}
			}
			r.receive(to, n-1)
		}
		for host := range n {
			must(t, r.Do(host, func() error {
				neighbours, err := netlink.NeighList(0, netlink.FAMILY_ALL)
				if err != nil || len(neighbours) != 1 || neighbours[0].State != netlink.NUD_PERMANENT {
					return errors.Join(err, fmt.Errorf("host %d has the neighbours %+v", host, neighbours))
				}
				dev, err := netlink.LinkByName(Device)
				if err != nil {
					return err
				}
				if addrs, err := netlink.AddrList(dev, netlink.FAMILY_ALL); err != nil || len(addrs) != 1 {
					return errors.Join(err, fmt.Errorf("host %d has the addresses %v", host, addrs))
				}
				routes, err := netlink.RouteList(nil, netlink.FAMILY_V4)
				if err != nil || len(routes) != 1 || routes[0].Dst.String() != "198.18.0.0/15" {
					return errors.Join(err, fmt.Errorf("host %d has the routes %v", host, routes))
				}
				return nil
			}))
		}
		r.settled(n * (n - 1))
	})
}

func TestLinkThatCannotBeShapedIsAnError(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		for want, spec := range map[string]network.Spec{
			"link of host 1: its jitter is 1m0s":          {Hosts: []network.Host{{}, {Link: network.Link{Jitter: time.Minute}}}},
			"link of host 0: its rates are 1 bit/s up":    {Hosts: []network.Host{{Link: network.Link{Up: 1}}}},
			"host 0 to host 1: its delay is 2h0m0s; it m": {Hosts: make([]network.Host, 2), Delay: func(_, to int) time.Duration { return time.Duration(to) * 2 * time.Hour }},
		} {
			if _, err := Build(t.Context(), engine, spec, 1, nil); !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	})
}

func TestStalledEngineOwnsUpAndDeadEngineFails(t *testing.T) {
	need(t, Userspace)
	r := newRig(t, Userspace, make([]network.Host, 2), everywhere(100*ms))
	engine := descendants(os.Getpid())[0]
	must(t, unix.Kill(engine, unix.SIGSTOP))
	var info unix.Siginfo
	must(t, unix.Waitid(unix.P_PID, engine, &info, unix.WSTOPPED, nil))
	r.send(0, 1, 3000, 64)
	must(t, unix.Kill(engine, unix.SIGCONT))
	if s := r.settled(3000); s.Unintended < 900 || s.Unintended+s.Forwarded != 3000 || s.Lateness.Count() != s.Forwarded {
		t.Errorf("%d unintended drops, %d forwarded, %d timed", s.Unintended, s.Forwarded, s.Lateness.Count())
	}
	must(t, unix.Kill(engine, unix.SIGKILL))
	if err := <-r.Failed(); err.Error() != "the userspace engine ended (signal: killed)" {
		t.Error(err)
	}
}

func TestUnprivilegedUserGetsALabOrTheRemedy(t *testing.T) {
	need(t, Userspace)
	if os.Getenv("PEERBED_GUEST") != "" {
		t.Skip("a root that is the initramfs allows no user namespaces")
	}
	// The test's own binary is in a folder that others cannot enter.
	dir, err := os.MkdirTemp("", "peerbed")
	must(t, err)
	defer os.RemoveAll(dir)
	program, err := os.ReadFile("/proc/self/exe")
	must(t, errors.Join(err, os.Chmod(dir, 0o755), os.WriteFile(dir+"/lab.test", program, 0o755)))
	asNobody := func(tunMode uint32) (*exec.Cmd, func() error) {
		cmd := exec.Command(dir+"/lab.test", "own", Userspace)
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
		return cmd, func() error {
			// A private /dev/net, in a mount namespace of this thread's own.
			err := netns.OnThread(func() error {
				for _, step := range []func() error{
					func() error { return unix.Unshare(unix.CLONE_NEWNS) },
					func() error { return unix.Mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, "") },
					func() error { return unix.Mount("tmpfs", "/dev/net", "tmpfs", 0, "mode=755") },
					func() error { return unix.Mknod("/dev/net/tun", unix.S_IFCHR, int(unix.Mkdev(10, 200))) },
					func() error { return unix.Chmod("/dev/net/tun", tunMode) },
					cmd.Start,
				} {
					if err := step(); err != nil {
						return err
					}
				}
				return nil
			})
			if errors.Is(err, unix.EPERM) {
				needs.Skip(t, "acting as another user takes root")
			}
			return err
		}
	}
	var out strings.Builder
	cmd, start := asNobody(0o600)
	cmd.Stdout = &out
	must(t, start())
	if _ = cmd.Wait(); strings.Contains(out.String(), "cannot make network namespaces") {
		needs.Skip(t, out.String())
	}
	if cmd.ProcessState.ExitCode() != 7 || !strings.Contains(out.String(), "sudo chmod 0666 /dev/net/tun") {
		t.Errorf("%v: %s", cmd.ProcessState, &out)
	}
	cmd, start = asNobody(0o666)
	killOwner(t, cmd, start, syscall.SIGKILL)
}
