package main

import (
	"fmt"
	"math"
	"time"
)

// The topology is four routers in a row. Every answer from a peer crosses the middle
// link, and the origin is behind the first router.
const (
	peers       = 12
	middleDelay = 20 * time.Millisecond
	topology    = "from,to,delay_ms\na,b,2\nb,c,20\nc,d,4\n"
)

const (
	// The queries keep the uplinks so busy, but are at most mostQueries and mostBytes
	// a second, so that two cores carry a dozen cells at once.
	uplinkLoad  = 0.3
	mostQueries = 20
	mostBytes   = 1e6
	// A core link that fewer than leastBytes a second would fill is too slow for the handshakes.
	leastBytes = 80e3
	// coreLoad is the share of a full core link that the answers take on average, each
	// with queryBytes for its request. Queries come at random, so its queue is often full.
	coreLoad, queryBytes = 0.65, 250
)

// A cell is one experiment, which runs on both engines.
type cell struct {
	// name is that of its folder, and labels are its first columns in the table.
	name   string
	labels []string
	set    []string
	peers  int
	// length is about how long it takes on real sockets.
	length time.Duration
}

type amount struct {
	text  string
	value float64
}

var (
	sizes   = []amount{{"1kB", 1e3}, {"20kB", 20e3}, {"300kB", 300e3}, {"5MB", 5e6}}
	losses  = []amount{{"0%", 0}, {"2%", 0.02}}
	uplinks = []amount{{"512kbit", 512e3}, {"10Mbit", 10e6}, {"100Mbit", 100e6}}
)

func cells() []cell {
	var all []cell
	for _, transport := range []string{"quic", "tcp"} {
		for _, size := range sizes {
			for _, uplink := range uplinks {
				// The origin's answers do not cross an uplink, and one segment shows nothing of TCP.
				if transport == "tcp" && (uplink != uplinks[1] || size == sizes[0]) {
					continue
				}
				for _, loss := range losses {
					all = append(all, transfers(transport, size, uplink, loss, false), transfers(transport, size, uplink, loss, true))
				}
			}
		}
	}
	return append(all,
		wholeProtocol("10kB", "10Mbit", "0%", 10),
		wholeProtocol("10kB", "10Mbit", "2%", 15),
		wholeProtocol("100kB", "10Mbit", "0%", 8),
		wholeProtocol("100kB", "2Mbit", "0.5%", 5),
		wholeProtocol("300kB", "10Mbit", "1%", 3),
		wholeProtocol("1MB", "100Mbit", "0%", 2),
	)
}

func transfers(transport string, size, uplink, loss amount, fullCore bool) cell {
	bytes := min(uplinkLoad*peers*uplink.value/8, mostBytes, mostQueries*size.value)
	if fullCore {
		bytes = max(bytes, leastBytes)
	}
	rate := bytes / size.value
	// A cell has a dozen queries if they fit in the time, which is also the wait for the last.
	duration := min(max(12/rate, 40), 120)
	timeout := math.Ceil(10 + 3*size.value/min(uplink.value/8, 150e3))
	c := cell{
		labels: []string{map[string]string{"quic": "Peer", "tcp": "Origin"}[transport], size.text, uplink.text, loss.text, ""},
		name:   fmt.Sprintf("%s-%s-%s-loss%g", transport, size.text, uplink.text, 100*loss.value),
		peers:  peers, length: time.Duration(duration+timeout) * time.Second,
		set: []string{
			"protocol.name=" + transport, fmt.Sprintf("protocol.size=%.0f", size.value), "topology.file=" + topologyFile,
			"access.up=" + uplink.text, "access.down=100Mbit", "access.loss=" + loss.text,
			fmt.Sprintf("workload.rate=%.4g", rate), fmt.Sprintf("workload.timeout=%gs", timeout), "warmup=4s", fmt.Sprintf("duration=%.0fs", duration),
		},
	}
	// Half of the peers' answers go each way. Three quarters of the origin's cross the first link.
	share := 0.5
	if transport == "tcp" {
		share = 0.75
		c.set = append(c.set, "origin.router=a", "origin.delay=20ms", "origin.size="+size.text, fmt.Sprintf("origin.timeout=%gs", timeout))
	}
	if fullCore {
		capacity := fmt.Sprintf("%.0fkbit", 8*(bytes+rate*queryBytes)*share/coreLoad/1e3)
		c.name, c.labels[4], c.set = c.name+"-full", capacity, append(c.set, "topology.capacity="+capacity, fmt.Sprint("protocol.connect=", transport == "quic"))
	}
	return c
}

// wholeProtocol is a cell of TLC+, with its overlay, caches and origin, on the default topology.
func wholeProtocol(size, uplink, loss string, rate int) cell {
	return cell{
		labels: []string{"TLC+", size, uplink, loss, ""}, name: fmt.Sprintf("tlc-%s-%s-loss%s", size, uplink, loss[:len(loss)-1]),
		peers: 24, length: time.Minute,
		set: []string{
			"protocol={name: tlc+, unit: 5s, transfer: 50ms, flash_rate: 0}", "origin.lifetime=10m", "origin.timeout=5s", "origin.size=" + size,
			"access.up=" + uplink, "access.loss=" + loss, fmt.Sprint("workload.rate=", rate), "workload.timeout=10s", "warmup=2s", "duration=40s",
		},
	}
}
