package hplr

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/bloom"
	"github.com/peerbed/peerbed/node/internal/catalogue"
)

// objectsPerPeer is the ratio of the paper's Table 2.
const objectsPerPeer = 5

// The sums that Judge keeps.
const (
	sumHits       = "hits"
	sumCacheHits  = "cache_hits"
	sumTopHits    = "top_cache_hits"
	sumTailAsked  = "tail_queries"
	sumTailHits   = "tail_hits"
	sumAnswerable = "answerable"
	sumPath       = "path_ms"
	sumDownload   = "download_ms"
)

type scenario struct {
	params  *params
	world   node.World
	objects *catalogue.Catalogue
	rng     *rand.Rand

	rank  map[object]int
	owned [][]int
	// originals counts each object's owners, by rank.
	originals []int

	// byPopularity covers all measured queries, by [band].
	byPopularity map[int]*querySums
	// space counts each object's cached copies at the end of the latest span.
	space []int
}

func (c *params) ContentSize(peers int) (key string, bytes float64) {
	const copyBytes = 18
	objects := float64(cmp.Or(c.Objects, objectsPerPeer*peers))
	names, copies := catalogue.FileBytes*objects, copyBytes*float64(peers)*min(float64(c.OwnedMin+c.OwnedMax)/2, objects)
	if copies > names {
		return "owned_max", names + copies
	}
	return "objects", names + copies
}

func (c *params) NewScenario(w node.World) (node.Scenario, error) {
	if c.OwnedMin > c.OwnedMax {
		return nil, fmt.Errorf("protocol.owned_min: %d is above protocol.owned_max, which is %d; lower the one or raise the other", c.OwnedMin, c.OwnedMax)
	}
	objects, err := catalogue.New(w, catalogue.Spec{Files: cmp.Or(c.Objects, objectsPerPeer*w.Peers()), Zipf: c.Zipf})
	if err != nil {
		return nil, err
	}
	s := &scenario{
		params: c, world: w, objects: objects, rng: w.Rand("queries"),
		rank:         make(map[object]int, objects.Len()),
		owned:        objects.Replicate(w.Peers(), c.OwnedMin, c.OwnedMax, w.Rand("owners")),
		originals:    make([]int, objects.Len()),
		byPopularity: map[int]*querySums{},
	}
	for rank := range objects.Len() {
		s.rank[s.object(rank)] = rank
	}
	for _, ranks := range s.owned {
		for _, rank := range ranks {
			s.originals[rank]++
		}
	}
	return s, nil
}

func (s *scenario) object(rank int) object { return bloom.KeyOf(s.objects.Name(rank)) }

// top is how many objects the most popular 5% are.
func (s *scenario) top() int { return (s.objects.Len() + 19) / 20 }

func (s *scenario) Content(peer int) node.Message {
	h := holdings{NetworkSize: s.params.NetworkSize}
	if h.NetworkSize == 0 {
		h.NetworkSize = s.world.Peers()
	}
	for _, rank := range s.owned[peer] {
		h.Owned = append(h.Owned, s.object(rank))
	}
	return h
}

func (s *scenario) Ask(node.Arrival) (string, node.Message) {
	return s.objects.Name(s.objects.Draw(s.rng)), nil
}

func (s *scenario) Judge(a node.Arrival, q node.Query, r node.Result, _ time.Duration, add func(string, float64)) {
	rank := s.rank[bloom.KeyOf(q.Text)]
	inTail := rank >= s.top()
	answer, ok := r.Detail.(found)
	ok = ok && r.Outcome == node.OK

	addIf := func(name string, is bool) {
		if is {
			add(name, 1)
		}
	}
	addIf(sumAnswerable, s.originals[rank] > 0)
	addIf(sumHits, ok)
	addIf(sumCacheHits, ok && r.Cached)
	addIf(sumTopHits, ok && r.Cached && !inTail)
	addIf(sumTailAsked, inTail)
	addIf(sumTailHits, ok && inTail)
	addIf(node.WrongAnswers, ok && !s.mayHold(s.world.Peer(answer.Holder), rank, r.Cached))

	popularity := float64(s.originals[rank]) / float64(s.world.Peers())
	outcome := querySums{queries: 1, popularity: popularity}
	if ok {
		outcome.hits, outcome.hops, outcome.distance = 1, float64(r.Hops), milliseconds(answer.Distance)
		add(sumPath, outcome.distance)
		if holder := s.world.Peer(answer.Holder); holder >= 0 && holder != a.Peer {
			add(sumDownload, milliseconds(s.world.RTT(a.Peer, holder)))
		}
	}
	if popularity > 0 && a.At >= 0 {
		b := band(popularity)
		if s.byPopularity[b] == nil {
			s.byPopularity[b] = &querySums{}
		}
		s.byPopularity[b].add(outcome)
	}
}

// mayHold says whether a peer can have an object: as its owner, or as a cached
// copy of one that some peer owns.
func (s *scenario) mayHold(peer, rank int, cached bool) bool {
	if peer < 0 || cached {
		return peer >= 0 && s.originals[rank] > 0
	}
	return slices.Contains(s.owned[peer], rank)
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
