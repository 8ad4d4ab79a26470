package setup

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/network"
)

// Probers is the number of hosts that measure the network itself.
const Probers = 8

// Patience is how long to wait for work that takes many round trips: least,
// unless the network is very slow.
func (s *Setup) Patience(least time.Duration) time.Duration {
	return max(least, (50 * s.Longest).Round(time.Second))
}

// Landmark is a landmark's host.
func (s *Setup) Landmark(i int) int { return s.Peers + i }

// Prober is a prober's host.
func (s *Setup) Prober(i int) int { return s.Peers + s.Topology.Landmarks + i }

// OriginHost follows the probers. It is there whether or not it serves.
func (s *Setup) OriginHost() int { return s.Prober(Probers) }

func (s *Setup) chooseKinds() error {
	s.KindOf = s.Deal()
	for i := range len(s.Classes) + 1 {
		class := s.Class(i)
		profile, err := energy.Load(class.Device)
		if err != nil && i == 0 {
			return fmt.Errorf("device: %w", err)
		} else if err != nil {
			return fmt.Errorf("classes: %s: %w", class.Name, err)
		}
		s.Kinds = append(s.Kinds, Kind{class, profile})
	}
	return nil
}

func (s *Setup) buildNetwork() error {
	topology, err := s.Topology.Load(s.Topology.Source, s.Seed)
	if err != nil {
		return err
	}
	s.Described, s.Notes = topology.String(), append(s.Notes, topology.Notes()...)
	chosen, err := s.choosePlaces(topology)
	if err != nil {
		return err
	}
	if s.Placement, err = topology.PlaceOn(s.Peers, s.hosts()-s.Peers, s.Seed, chosen); err != nil {
		return err
	}
	backbone, err := s.buildBackbone()
	if err != nil {
		return err
	}

	origin := s.OriginHost()
	hosts := make([]network.Host, s.hosts())
	access := make([]time.Duration, s.hosts())
	for i := range origin {
		hosts[i], access[i] = network.Host{AS: s.Placement.AS(i), Core: true}, s.Access.Delay
		if i < s.Peers {
			a := s.Kinds[s.KindOf[i]].Access
			hosts[i].Link = a.Link()
			hosts[i].Core, access[i] = false, a.Delay
		}
	}
	longest := s.Topology.DelayScale*float64(s.Placement.Longest()) + 2*float64(slices.Max(access))
	hosts[origin], access[origin] = network.Host{Core: true}, s.Origin.Delay
	if rate := s.Origin.Rate; rate > 0 {
		hosts[origin].Link = network.Link{Up: rate, Down: rate, Queue: autoQueue(rate)}
	}
	if s.Served() {
		hosts[s.ServerHost()] = s.placedServer()
	}
	for i := range hosts {
		hosts[i].AccessDelay = access[i]
	}

	if longest > float64(network.MaxDelay) {
		return fmt.Errorf("topology.delay_scale: the longest path would take over %v; check the scale and the file's unit", network.MaxDelay)
	}
	s.Longest = time.Duration(longest)
	if err := s.checkDilation(hosts, backbone, max(time.Duration(longest), 2*slices.Max(access))); err != nil {
		return err
	}
	// A first message takes two round trips to be acknowledged.
	if need := time.Duration(4 * longest); need > s.SendTimeout {
		s.Notes = append(s.Notes, fmt.Sprintf(
			"warning: round trips reach %v, so the farthest peers will take each other for dead; to avoid that, set send_timeout and workload.timeout above %v",
			(need/2).Round(time.Millisecond), need.Round(time.Millisecond)))
	}
	placement, scale := s.Placement, s.Topology.DelayScale
	s.Spec = network.Spec{Hosts: hosts, Backbone: backbone, Addresses: s.Range(), Delay: func(from, to int) time.Duration {
		return access[from] + access[to] + time.Duration(math.Ceil(scale*float64(placement.Delay(from, to))))
	}}
	return nil
}

// RTT is the set round-trip time between two hosts.
func (s *Setup) RTT(a, b int) time.Duration {
	if a == b {
		return 0
	}
	return s.Spec.Delay(a, b) + s.Spec.Delay(b, a)
}
