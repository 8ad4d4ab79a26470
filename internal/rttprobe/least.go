package rttprobe

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
)

const (
	// gap is the time between probes, so that none queues behind another.
	gap = 2 * time.Millisecond
	// agreement is how close the quickest few round trips must be to count as
	// the path's own time: a delay on a busy host is seldom the same twice.
	agreement = 200 * time.Microsecond
	agreeing  = 3
	// enough ends the probing of a path whose jitter never lets them agree.
	enough = 4 * network.LandmarkProbes
	// firstWait is how long a round waits for its replies before more are
	// sent. It doubles, and a late reply still counts.
	firstWait = 500 * time.Millisecond
)

// Locate finds a peer's locId by [Socket.Least].
func (s *Socket) Locate(landmarks []node.Addr, patience time.Duration) (control.Located, error) {
	var endpoints []netip.AddrPort
	for _, a := range landmarks {
		endpoints = append(endpoints, network.Endpoint(a))
	}
	rtts, err := s.Least(endpoints, patience)
	return control.Located{LocID: network.LocID(rtts), RTTs: rtts}, err
}

// Least gives the least round trip to each landmark, of network.LandmarkProbes
// or more. Once patience has run out it makes do with fewer, and fails only if
// a landmark has never answered. The socket must be being read.
func (s *Socket) Least(landmarks []netip.AddrPort, patience time.Duration) ([]time.Duration, error) {
	type sample struct {
		landmark int
		rtt      time.Duration
	}
	var (
		rtts     = make([][]time.Duration, len(landmarks)) // each in order
		replies  = make(chan sample, enough*len(landmarks))
		deadline = time.Now().Add(s.Dilation.Wall(patience))
	)
	for wait := firstWait; time.Now().Before(deadline); {
		var open []int
		for i := range landmarks {
			if !settled(rtts[i]) {
				open = append(open, i)
			}
		}
		if open == nil {
			break
		}
		for range network.LandmarkProbes {
			for _, i := range open {
				s.Probe(landmarks[i], s.Dilation.Lab(time.Until(deadline)), func(rtt time.Duration, ok bool) {
					if ok {
						select {
						case replies <- sample{i, rtt}:
						default: // there are plenty, or Least has returned
						}
					}
				})
				time.Sleep(s.Dilation.Wall(gap))
			}
		}
		timeout := time.After(min(s.Dilation.Wall(wait), time.Until(deadline)))
		for missing := network.LandmarkProbes * len(open); missing > 0; missing-- {
			select {
			case r := <-replies:
				at, _ := slices.BinarySearch(rtts[r.landmark], r.rtt)
				rtts[r.landmark] = slices.Insert(rtts[r.landmark], at, r.rtt)
			case <-timeout:
				missing = 0
			}
		}
		if slices.ContainsFunc(rtts, func(r []time.Duration) bool { return r == nil }) {
			wait = min(2*wait, 4*firstWait)
		}
	}
	least := make([]time.Duration, len(landmarks))
	for i, r := range rtts {
		if r == nil {
			return nil, fmt.Errorf("landmark %d at %s answered no probe in %s", i, landmarks[i], patience)
		}
		least[i] = r[0]
	}
	return least, nil
}

func settled(sorted []time.Duration) bool {
	return len(sorted) >= enough || len(sorted) >= network.LandmarkProbes && sorted[agreeing-1]-sorted[0] <= agreement
}
