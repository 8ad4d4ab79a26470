package lab

import (
	"net"
	"net/netip"
	"os"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/network"
)

func TestHostThatIsOffIsSilent(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		r := newRig(t, engine, []network.Host{{AS: 1}, {AS: 2}}, everywhere(ms))
		must(t, r.SwitchOff(1))
		r.send(1, 0, 1, 100)
		// Its kernel would answer a datagram to a closed port with ICMP, and a SYN with a reset.
		closed := netip.AddrPortFrom(network.Default.IP(1), 9)
		_, err := r.conns[0].WriteToUDPAddrPort([]byte{0}, closed)
		must(t, err)
		if s := r.settled(2); s.Off != 2 {
			t.Errorf("%d packets were dropped for a host that is off, want 2", s.Off)
		}
		if err := r.Do(0, func() error {
			_, err := net.DialTimeout("tcp4", closed.String(), 200*ms)
			return err
		}); !os.IsTimeout(err) {
			t.Errorf("a dial gave %v, want a timeout", err)
		}
		if s, err := r.Stats(); err != nil || s.Forwarded != 0 || s.BorderBytes[1] != 0 {
			t.Errorf("%d packets were forwarded, with the border bytes %v; %v", s.Forwarded, s.BorderBytes, err)
		}
		must(t, r.SwitchOn(1))
		r.transfer(0, 1, 1, 100)
		r.transfer(1, 0, 1, 100)
	})
}

func TestPowerCutLosesWhatWaitsAndNotWhatHasLeft(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		// A small packet leaves in 40 ms and a large one in 1.5 s. The path takes a second.
		slow := network.Host{AS: 1, Link: network.Link{Up: 8000, Queue: 2}}
		r := newRig(t, engine, []network.Host{slow, {AS: 2}}, everywhere(time.Second))
		r.send(0, 1, 1, 40)
		time.Sleep(200 * ms)
		r.send(0, 1, 4, 1500)
		time.Sleep(200 * ms)
		must(t, r.CutPower(0))
		must(t, r.SwitchOn(0))
		start := time.Now()
		r.send(0, 1, 1, 50)
		r.receive(1, 2)
		if took := time.Since(start); took > 3*time.Second {
			t.Errorf("the first packet of the next life took %v, so it waited behind those that were lost", took)
		}
		if s := r.settled(6); s.Forwarded != 2 || s.Off != 3 || s.Overflowed != 1 || s.BorderBytes[0] != 90 {
			t.Errorf("%d forwarded, %d off, %d overflowed and %d border bytes, want 2, 3, 1 and 90", s.Forwarded, s.Off, s.Overflowed, s.BorderBytes[0])
		}
	})
}

// The kernel goes on sending what a dead process wrote to a TCP socket.
func TestConnectionsDoNotOutliveAPowerCut(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		r := newRig(t, engine, make([]network.Host, 2), everywhere(ms))
		sender, receiver := r.connect(0, 1)
		must(t, r.CutPower(0))
		_, err := sender.Write([]byte("too late"))
		must(t, err)
		must(t, sender.Close())
		time.Sleep(50 * ms)
		must(t, r.SwitchOn(0))
		must(t, receiver.SetReadDeadline(time.Now().Add(1500*ms)))
		if n, _ := receiver.Read(make([]byte, 10)); n > 0 {
			t.Errorf("%d bytes came from before the power cut", n)
		}
	})
}

func TestTCPOwesNothingToTheMachine(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		const setting = "/proc/sys/net/ipv4/tcp_congestion_control"
		before, err := os.ReadFile(setting)
		must(t, err)
		r := newRig(t, engine, make([]network.Host, 2), everywhere(ms))
		dialled, accepted := r.connect(0, 1)
		for _, conn := range []*net.TCPConn{dialled, accepted} {
			raw, err := conn.SyscallConn()
			must(t, err)
			must(t, raw.Control(func(fd uintptr) {
				if name, err := unix.GetsockoptString(int(fd), unix.IPPROTO_TCP, unix.TCP_CONGESTION); name != "reno" {
					t.Errorf("the congestion control is %q; %v", name, err)
				}
			}))
		}
		if values, unpinned, err := r.Sysctls(); err != nil || len(unpinned) > 0 || values["net.ipv4.tcp_rmem"] != "4096 131072 6291456" {
			t.Errorf("the settings are %v, of which %v are not pinned; %v", values, unpinned, err)
		}
		if after, _ := os.ReadFile(setting); string(after) != string(before) {
			t.Errorf("the machine's own setting went from %s to %s", before, after)
		}
	})
}

// connect gives the two ends of a TCP connection.
func (r *rig) connect(from, to int) (dialled, accepted *net.TCPConn) {
	address := net.TCPAddrFromAddrPort(endpoint(to))
	var listener *net.TCPListener
	must(r.t, r.Do(to, func() (err error) {
		config := net.ListenConfig{}
		config.SetMultipathTCP(false)
		l, err := config.Listen(r.t.Context(), "tcp4", address.String())
		listener, _ = l.(*net.TCPListener)
		return err
	}))
	defer listener.Close()
	must(r.t, r.Do(from, func() (err error) {
		dialled, err = net.DialTCP("tcp4", nil, address)
		return err
	}))
	accepted, err := listener.AcceptTCP()
	must(r.t, err)
	r.t.Cleanup(func() {
		dialled.Close()
		accepted.Close()
	})
	return dialled, accepted
}
