package lab

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
	"unsafe"

	"github.com/vishvananda/netlink"
	libnetns "github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/tests/needs"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/netns"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/userspace"
)

// Each benchmark takes seconds, so run them with -benchtime 1x.

// benchDelay keeps a round trip under 10 ms, where ping prints hundredths.
const benchDelay = 2 * ms

// bareHosts makes two namespaces that no engine serves.
func bareHosts(b *testing.B) (hosts [2]libnetns.NsHandle, handles [2]*netlink.Handle) {
	for i := range hosts {
		must(b, netns.OnThread(func() (err error) {
			if hosts[i], err = netns.New(); err == nil {
				handles[i], err = netlink.NewHandle(unix.NETLINK_ROUTE)
			}
			return err
		}))
		b.Cleanup(func() { handles[i].Close(); _ = hosts[i].Close() })
	}
	return hosts, handles
}

// BenchmarkRTTError pings across the userspace engine, and across
// vde-wirefilter between two TAP devices at the same delay and priority.
func BenchmarkRTTError(b *testing.B) {
	need(b, Userspace)
	launcher := netns.NewLauncher(1)
	defer launcher.Close()
	ours, theirs := newRig(b, Userspace, make([]network.Host, 2), everywhere(benchDelay)).spaces[0], wirefilter(b, launcher)
	var errs [2][]float64
	for b.Loop() {
		// Taking turns spreads the machine's noise over both.
		for turn := range 10 {
			errs[turn%2] = append(errs[turn%2], pingErrors(b, launcher, []libnetns.NsHandle{ours, theirs}[turn%2])...)
		}
	}
	for name, q := range map[string]float64{"p50": 0.5, "p99": 0.99} {
		var at [2]float64
		for i, e := range errs {
			slices.Sort(e)
			at[i] = e[int(q*float64(len(e)))]
		}
		b.ReportMetric(at[0], "engine-"+name+"-ms")
		b.ReportMetric(at[1], "wirefilter-"+name+"-ms")
		b.ReportMetric(at[0]/at[1], name+"-ratio")
	}
	b.ReportMetric(0, "ns/op")
}

func wirefilter(b *testing.B, launcher *netns.Launcher) libnetns.NsHandle {
	hosts, handles := bareHosts(b)
	cmd := exec.Command(needs.Program(b, "wirefilter"), "-v", "./tap0:./tap1", "-d", fmt.Sprint(benchDelay.Milliseconds()))
	cmd.Dir, cmd.Stderr = b.TempDir(), os.Stderr
	for i := range hosts {
		// A plug's address has a colon, which -v would split, but it may be in a file.
		must(b, os.WriteFile(fmt.Sprintf("%s/tap%d", cmd.Dir, i), fmt.Appendf(nil, "tap://tap%d\n", i), 0o644))
	}
	_, err := cmd.StdinPipe() // it ends with its input
	must(b, errors.Join(err, launcher.Start(hosts[0], cmd)))
	b.Cleanup(func() { _ = cmd.Wait() }) // the launcher kills it
	if userspace.RealTime() {
		must(b, unix.SchedSetAttr(cmd.Process.Pid, &unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: 1}, 0))
	}
	var far netlink.Link
	eventually(b, "wirefilter has made its devices", func() bool { far, err = handles[0].LinkByName("tap1"); return err == nil })
	must(b, handles[0].LinkSetNsFd(far, int(hosts[1])))
	mac := net.HardwareAddr{2, 0, 0, 0, 0, 1}
	for i, h := range handles {
		dev, err := h.LinkByName(fmt.Sprint("tap", i))
		must(b, err)
		must(b, errors.Join(h.LinkSetHardwareAddr(dev, mac), netns.Connect(h, dev, network.Default, i, net.IPv4(169, 254, 0, 1), mac)))
	}
	return hosts[0]
}

// pingErrors gives how far, in milliseconds, each round trip is from the set one.
func pingErrors(b *testing.B, launcher *netns.Launcher, from libnetns.NsHandle) (errs []float64) {
	const count = 200
	var out strings.Builder
	cmd := exec.Command(needs.Program(b, "ping"), "-n", "-c", strconv.Itoa(count), "-i", "0.011", network.Default.IP(1).String())
	cmd.Stdout = &out
	must(b, launcher.Start(from, cmd))
	must(b, cmd.Wait())
	for _, match := range regexp.MustCompile(`time=([0-9.]+) ms`).FindAllStringSubmatch(out.String(), -1) {
		rtt, err := strconv.ParseFloat(match[1], 64)
		must(b, err)
		off := rtt - 2*float64(benchDelay)/float64(ms)
		errs = append(errs, max(off, -off))
	}
	if len(errs) < count*99/100 {
		b.Fatalf("%d of %d pings came back", len(errs), count)
	}
	return errs
}

// BenchmarkPackets floods the userspace engine, with its delay, and a thread that
// only copies from one TUN device to another.
func BenchmarkPackets(b *testing.B) {
	need(b, Userspace)
	ours := newRig(b, Userspace, make([]network.Host, 2), everywhere(benchDelay))
	hosts, conns := plainCopy(b)
	floodInTurn(b, map[string]func() float64{"engine": ours.flood, "plain": func() float64 { return flood(b, conns[0], hosts[1]) }})
}

// BenchmarkCoreLinks floods the userspace engine along a route of 12 core links, with and
// without a rate that is never reached, and along a path of the same delay that has no links.
func BenchmarkCoreLinks(b *testing.B) {
	need(b, Userspace)
	const links = 12
	across := func(rate float64) *rig {
		return newRigOf(b, Userspace, onALine(slices.Repeat([]network.CoreLink{{Delay: ms / 2, Rate: rate, Queue: 65536}}, links), 0, links))
	}
	bare := newRig(b, Userspace, make([]network.Host, 2), everywhere(2*ms+links*ms/2))
	floodInTurn(b, map[string]func() float64{"limited": across(1e10).flood, "unlimited": across(0).flood, "bare": bare.flood})
}

// floodInTurn reports the median of each flood. Taking turns spreads the machine's noise over all.
func floodInTurn(b *testing.B, floods map[string]func() float64) {
	rates := map[string][]float64{}
	for b.Loop() {
		for range 5 {
			for name, flood := range floods {
				rates[name] = append(rates[name], flood())
			}
		}
	}
	for name, r := range rates {
		slices.Sort(r)
		b.ReportMetric(r[len(r)/2], name+"-packets/s")
	}
	b.ReportMetric(0, "ns/op")
}

func (r *rig) flood() float64 { return flood(r.t, r.conns[0], r.spaces[1]) }

func plainCopy(b *testing.B) (hosts [2]libnetns.NsHandle, conns [2]*net.UDPConn) {
	hosts, handles := bareHosts(b)
	var devices [2]*os.File
	for i := range hosts {
		must(b, netns.Do(hosts[i], func() (err error) {
			if devices[i], err = userspace.NewDevice(network.Default, i, handles[i]); err == nil {
				conns[i], err = listen(i)
			}
			return err
		}))
		b.Cleanup(func() { _, _ = conns[i].Close(), devices[i].Close() })
	}
	cmd := self("copy")
	cmd.ExtraFiles = devices[:]
	launcher := netns.NewLauncher(1)
	must(b, launcher.Start(hosts[0], cmd))
	b.Cleanup(func() { launcher.Close(); _ = cmd.Wait() })
	return hosts, conns
}

// copyPackets is the role "copy".
func copyPackets([]string) int {
	var data [2048]byte
	for {
		n, _, errno := unix.RawSyscall(unix.SYS_READ, 3, uintptr(unsafe.Pointer(&data)), uintptr(len(data)))
		if errno == 0 {
			_, _, errno = unix.RawSyscall(unix.SYS_WRITE, 4, uintptr(unsafe.Pointer(&data)), n)
		}
		if errno != 0 && errno != unix.EINTR {
			return 1
		}
	}
}

// flood sends packets of QUIC's size for a second, in batches so that the sender
// is not the limit, and gives the rate at which they reach the receiver's device.
func flood(b testing.TB, conn *net.UDPConn, receiver libnetns.NsHandle) float64 {
	received := func() uint64 {
		devices, err := netns.Counters(receiver)
		must(b, err)
		var sum uint64
		for _, d := range devices {
			sum += d.PacketsRecv
		}
		return sum
	}
	must(b, setOption(conn, unix.IPPROTO_UDP, unix.UDP_SEGMENT, 1200))
	batch, before, start := make([]byte, 50*1200), received(), time.Now()
	for time.Since(start) < time.Second {
		_, err := conn.WriteToUDPAddrPort(batch, endpoint(1))
		must(b, err)
	}
	rate := float64(received()-before) / time.Since(start).Seconds()
	time.Sleep(100 * ms) // for the rest to drain
	return rate
}

// BenchmarkBuild makes and closes labs, with no processes on their hosts. Every
// host sends a packet, so a lab beyond the kernel's 1,024 neighbours is tried too.
func BenchmarkBuild(b *testing.B) {
	need(b, Userspace)
	for _, n := range []int{500, 3000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				r := newRig(b, Userspace, make([]network.Host, n), everywhere(ms))
				for host := range n {
					r.send(host, (host+1)%n, 1, 100)
				}
				for host, conn := range r.conns {
					r.receive(host, 1)
					must(b, conn.Close())
				}
				must(b, r.Close())
			}
		})
	}
}
