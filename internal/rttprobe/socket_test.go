package rttprobe

import (
	"net"
	"net/netip"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/tests/needs"
)

func listen(t *testing.T) (*net.UDPConn, netip.AddrPort) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return conn, conn.LocalAddr().(*net.UDPAddr).AddrPort()
}

func socket(t *testing.T) (*Socket, netip.AddrPort) {
	conn, at := listen(t)
	s, err := NewSocket(conn)
	if err != nil {
		t.Fatal(err)
	}
	return s, at
}

// read reads until the first datagram that is no probe.
func read(s *Socket) string {
	b := make([]byte, 100)
	n, _, _ := s.ReadFrom(b)
	return string(b[:n])
}

// far is a landmark behind a delay, which loses the probes that lose picks.
func far(t *testing.T, delay time.Duration, lose func(n int64) bool) (netip.AddrPort, *atomic.Int64) {
	conn, at := listen(t)
	count := new(atomic.Int64)
	go func() {
		for {
			b := make([]byte, size)
			_, from, err := conn.ReadFromUDPAddrPort(b)
			if err != nil {
				return
			}
			if b[0] = reply; !lose(count.Add(1)) {
				time.AfterFunc(delay, func() { _, _ = conn.WriteToUDPAddrPort(b, from) })
			}
		}
	}()
	return at, count
}

func TestLeastOutlastsLossAndDistance(t *testing.T) {
	s, _ := socket(t)
	go read(s)
	delays := []time.Duration{firstWait + 200*time.Millisecond, 0, 100 * time.Millisecond}
	distant, _ := far(t, delays[0], func(int64) bool { return false })
	lossy, probes := far(t, delays[1], func(n int64) bool { return n <= network.LandmarkProbes })
	near, _ := far(t, delays[2], func(int64) bool { return false })
	rtts, err := s.Least([]netip.AddrPort{distant, lossy, near}, time.Minute)
	if err != nil {
		t.Fatal(err)
	}
	for i, rtt := range rtts {
		if rtt < delays[i] || rtt > delays[i]+90*time.Millisecond {
			t.Errorf("landmark %d is %v away, and measured %v", i, delays[i], rtt)
		}
	}
	if probes.Load() < 2*network.LandmarkProbes {
		t.Errorf("%d probes, though the first %d were lost", probes.Load(), network.LandmarkProbes)
	}
}

func TestLeastFailsOnlyForALandmarkThatNeverAnswers(t *testing.T) {
	s, _ := socket(t)
	go read(s)
	once, _ := far(t, 0, func(n int64) bool { return n > 1 })
	never, _ := far(t, 0, func(int64) bool { return true })
	_, err := s.Least([]netip.AddrPort{once, never}, 500*time.Millisecond)
	if want := "landmark 1 at " + never.String() + " answered no probe in 500ms"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestWaitingForTheCPUIsLeftOut(t *testing.T) {
	if runtime.GOOS != "linux" {
		needs.Skip(t, "needs the kernel's arrival times")
	}
	const busy = 100 * time.Millisecond
	least := time.Hour
	for range 3 {
		a, _ := socket(t)
		b, at := socket(t)
		rtts := make(chan time.Duration)
		a.Probe(at, time.Minute, func(rtt time.Duration, _ bool) { rtts <- rtt })
		time.Sleep(busy)
		go read(b)
		time.Sleep(busy)
		go read(a)
		least = min(least, <-rtts)
	}
	if least > busy/2 {
		t.Errorf("a round trip on loopback took %v", least)
	}
}

func TestOtherDatagramsPassAndStrayRepliesDoNot(t *testing.T) {
	s, at := socket(t)
	_, silent := listen(t)
	other, _ := listen(t)
	answered := make(chan bool, 2)
	s.Probe(silent, 200*time.Millisecond, func(_ time.Duration, ok bool) { answered <- ok })
	n := s.serial
	long := "\x01" + strings.Repeat("x", size)
	for _, b := range [][]byte{{reply, byte(n >> 24), byte(n >> 16), byte(n >> 8), byte(n), 0, 0, 0, 0}, []byte(long)} {
		if _, err := other.WriteToUDPAddrPort(b, at); err != nil {
			t.Fatal(err)
		}
	}
	if got := read(s); got != long || <-answered {
		t.Errorf("read %q, or took a reply from the wrong host", got)
	}
}

func TestServeEndsWithItsSocket(t *testing.T) {
	conn, _ := listen(t)
	time.AfterFunc(10*time.Millisecond, func() { _ = conn.Close() })
	if err := Serve(conn); err != nil {
		t.Error(err)
	}
}
