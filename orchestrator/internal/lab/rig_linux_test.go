package lab

import (
	"encoding/binary"
	"net"
	"net/netip"
	"os"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/tests/needs"
)

const (
	ms = time.Millisecond
	// patience bounds a wait for what must come.
	patience = 30 * time.Second
	// headers is the size of a packet's IP and UDP headers.
	headers = 28
)

func TestMain(m *testing.M) {
	Helper()
	if len(os.Args) > 1 && roles[os.Args[1]] != nil {
		os.Exit(roles[os.Args[1]](os.Args[2:]))
	}
	os.Exit(m.Run())
}

func need(t testing.TB, engine string) {
	t.Helper()
	_, err := Choose(engine)
	if err != nil && engine == Netem && os.Getenv("PEERBED_NETEM_IN_GUEST") != "" {
		t.Skip("scripts/guest runs this test")
	}
	if err != nil {
		needs.Skip(t, err.Error())
	}
}

// onBothEngines runs one body of tests on each engine.
func onBothEngines(t *testing.T, test func(t *testing.T, engine string)) {
	for _, engine := range []string{Userspace, Netem} {
		t.Run(engine, func(t *testing.T) {
			need(t, engine)
			test(t, engine)
		})
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func everywhere(d time.Duration) func(int, int) time.Duration {
	return func(int, int) time.Duration { return d }
}

// A rig is a lab with a UDP socket on each host.
type rig struct {
	*Lab
	t     testing.TB
	conns []*net.UDPConn
}

func newRig(t testing.TB, engine string, hosts []network.Host, delay func(from, to int) time.Duration) *rig {
	t.Helper()
	return newRigOf(t, engine, network.Spec{Hosts: hosts, Delay: delay})
}

func newRigOf(t testing.TB, engine string, spec network.Spec) *rig {
	t.Helper()
	l, err := Build(t.Context(), engine, spec, 1, nil)
	must(t, err)
	t.Cleanup(func() { must(t, l.Close()) })
	r := &rig{Lab: l, t: t, conns: make([]*net.UDPConn, len(spec.Hosts))}
	for host := range spec.Hosts {
		must(t, l.Do(host, func() (err error) {
			r.conns[host], err = listen(host)
			return err
		}))
		t.Cleanup(func() { _ = r.conns[host].Close() })
	}
	return r
}

func endpoint(host int) netip.AddrPort {
	return netip.AddrPortFrom(network.Default.IP(host), network.Port)
}

func listen(host int) (*net.UDPConn, error) {
	conn, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(endpoint(host)))
	if err == nil {
		// Room for a whole burst, where we may have it.
		_ = setOption(conn, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, 16<<20)
	}
	return conn, err
}

func setOption(conn *net.UDPConn, level, name, value int) (err error) {
	raw, err := conn.SyscallConn()
	if err == nil {
		_ = raw.Control(func(fd uintptr) { err = unix.SetsockoptInt(int(fd), level, name, value) })
	}
	return err
}

// send sends count IP packets of a size, numbered from 0.
func (r *rig) send(from, to, count, size int) {
	r.t.Helper()
	data := make([]byte, size-headers)
	for i := range count {
		binary.BigEndian.PutUint32(data, uint32(i))
		_, err := r.conns[from].WriteToUDPAddrPort(data, endpoint(to))
		must(r.t, err)
	}
}

// receive waits for count packets and gives their numbers.
func (r *rig) receive(host, count int) (numbers []int) {
	r.t.Helper()
	var data [2048]byte
	must(r.t, r.conns[host].SetReadDeadline(time.Now().Add(patience)))
	for range count {
		if _, err := r.conns[host].Read(data[:]); err != nil {
			r.t.Fatalf("host %d got %d of %d packets: %v", host, len(numbers), count, err)
		}
		numbers = append(numbers, int(binary.BigEndian.Uint32(data[:])))
	}
	return numbers
}

// transfer times packets from the first sent to the last received.
func (r *rig) transfer(from, to, count, size int) time.Duration {
	r.t.Helper()
	start := time.Now()
	r.send(from, to, count, size)
	r.receive(to, count)
	return time.Since(start)
}

// takes checks that no try is early, and that one is within slack. A busy
// machine makes tries late, never early.
func (r *rig) takes(what string, want, slack time.Duration, try func() time.Duration) {
	r.t.Helper()
	least := time.Hour
	for range 10 {
		if least = min(least, try()); least < want {
			r.t.Fatalf("%s took %v, less than %v", what, least, want)
		}
		if least <= want+slack {
			return
		}
	}
	r.t.Errorf("%s took at least %v, want %v to %v", what, least, want, want+slack)
}

// settled waits until so many packets are accounted for, and gives the counts.
func (r *rig) settled(packets uint64) Stats {
	r.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(10 * ms) {
		s, err := r.Stats()
		must(r.t, err)
		sum := s.Forwarded + s.Lost + s.Overflowed + s.Partitioned + s.Off + s.Stray + s.Unintended
		if sum == packets {
			// The counters are read one after another, so the first of them may have been behind.
			s, err = r.Stats()
			must(r.t, err)
			return s
		}
		if sum > packets || time.Now().After(deadline) {
			r.t.Fatalf("%d packets were sent, but %d forwarded, %d lost, %d overflowed, %d partitioned, %d off, %d stray and %d unintended",
				packets, s.Forwarded, s.Lost, s.Overflowed, s.Partitioned, s.Off, s.Stray, s.Unintended)
		}
	}
}
