package peerbench

import (
	"math/rand/v2"
	"net"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/rttprobe"
)

// BenchmarkLocate has all peers locate themselves at once, each with its own
// order of landmarks whose round trips are just over 1 ms apart.
func BenchmarkLocate(b *testing.B) {
	const peers, landmarks = 200, 4
	rng := rand.New(rand.NewPCG(1, 1))
	var truth [peers][landmarks]time.Duration
	for peer := range truth {
		for landmark, rank := range rng.Perm(landmarks) {
			truth[peer][landmark] = 10*time.Millisecond + time.Duration(rank)*1020*time.Microsecond
		}
	}
	r := newRig(b, peers+landmarks, func(from, to int) time.Duration {
		if peer, landmark := min(from, to), max(from, to)-peers; peer < peers && landmark >= 0 {
			return truth[peer][landmark] / 2
		}
		return time.Millisecond
	})
	var order control.Locate
	for host := peers; host < peers+landmarks; host++ {
		order.Landmarks = append(order.Landmarks, network.Default.Addr(host))
		var conn *net.UDPConn
		check(r.Do(host, func() (err error) {
			conn, err = net.ListenUDP("udp4", net.UDPAddrFromAddrPort(network.Endpoint(network.Default.Addr(host))))
			return err
		}))
		defer conn.Close()
		go func() { check(rttprobe.Serve(conn)) }()
	}
	var processes []process
	for host := range peers {
		processes = append(processes, r.spawn(host, control.Argument))
	}

	var wrong int
	least, most := time.Hour, -time.Hour
	for b.Loop() {
		for _, p := range processes {
			check(p.Send(order))
		}
		for peer, p := range processes {
			located := p.reply().(control.Located)
			if located.LocID != network.LocID(truth[peer][:]) {
				wrong++
			}
			for landmark, rtt := range located.RTTs {
				least, most = min(least, rtt-truth[peer][landmark]), max(most, rtt-truth[peer][landmark])
			}
		}
	}
	b.ReportMetric(float64(wrong), "wrong-locIds")
	b.ReportMetric(least.Seconds()*1000, "least-error-ms")
	b.ReportMetric(most.Seconds()*1000, "most-error-ms")
}
