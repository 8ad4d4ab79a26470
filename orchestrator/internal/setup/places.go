package setup

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/dataset"
	"github.com/peerbed/peerbed/topologies"
)

// choosePlaces gives the router of each host whose place the experiment decides.
func (s *Setup) choosePlaces(topology *topologies.Topology) (map[int]int32, error) {
	chosen := map[int]int32{s.OriginHost(): network.NoRouter}
	if s.Origin.Router != "" {
		router, err := topology.FindRouter(s.Origin.Router)
		if err != nil {
			return nil, fmt.Errorf("origin.router: %w", err)
		}
		chosen[s.OriginHost()] = router
	}
	if err := s.chooseServerPlace(topology, chosen); err != nil {
		return nil, err
	}
	if s.Topology.Homes != "" && s.Topology.PeerRouters > 0 {
		return nil, errors.New("topology.peer_routers: topology.homes already says which routers have peers; keep one")
	}
	// Group 0 is the peers that follow topology.homes. Each other is a class with places of its own.
	groups := make([][]int, len(s.Kinds))
	for peer, kind := range s.KindOf {
		if class := s.Kinds[kind]; class.Homes == "" && class.Routers == nil {
			kind = 0
		}
		groups[kind] = append(groups[kind], peer)
	}
	for kind, peers := range groups {
		homes, err := s.readHomes(topology, kind)
		if err != nil {
			return nil, err
		}
		if homes != nil {
			spread(peers, homes, seed.Rand(s.Seed, "homes "+s.Kinds[kind].Name), chosen)
		}
	}
	return chosen, nil
}

// readHomes gives the routers of one group of peers, or nil if any will do.
func (s *Setup) readHomes(topology *topologies.Topology, kind int) (homes []dataset.Homes, err error) {
	class, key := s.Kinds[kind].Class, "classes: "+s.Kinds[kind].Name+": "
	if kind == 0 {
		class.Homes, key = s.Topology.Homes, "topology."
	}
	if class.Homes != "" {
		var notes []string
		if homes, notes, err = dataset.ReadHomes(class.Homes, topology.FindRouter); err != nil {
			return nil, fmt.Errorf("%shomes: %w", key, err)
		}
		s.Notes = append(s.Notes, notes...)
	}
	for _, name := range class.Routers {
		router, err := topology.FindRouter(name)
		if err != nil {
			return nil, fmt.Errorf("%srouters: %w", key, err)
		}
		homes = append(homes, dataset.Homes{Router: router, Weight: 1})
	}
	return homes, nil
}

// spread gives each router its share of the peers, rounded up or down. Systematic
// sampling decides which, so that over the seeds every router gets its exact share.
func spread(peers []int, homes []dataset.Homes, r *rand.Rand, chosen map[int]int32) {
	r.Shuffle(len(peers), func(i, j int) { peers[i], peers[j] = peers[j], peers[i] })
	total := 0.0
	for _, h := range homes {
		total += h.Weight
	}
	offset, at, passed := r.Float64(), 0, homes[0].Weight
	for i, peer := range peers {
		for passed <= (float64(i)+offset)/float64(len(peers))*total && at < len(homes)-1 {
			at++
			passed += homes[at].Weight
		}
		chosen[peer] = homes[at].Router
	}
}
