package tlc

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/zipf"
)

// maxCrowds bounds the list of flash crowds, which is made in advance.
const maxCrowds = 100_000

type scenario struct {
	*params
	world      node.World
	rng        *rand.Rand
	popularity *zipf.Dist
	// salt is part of every key. Peers' ids are the same in every run, so
	// without it every seed would put the hot keys in the same places.
	salt string

	// These cover all the windows so far.
	giniSum, windows, peak float64
}

func (c *params) NewScenario(w node.World) (node.Scenario, error) {
	c = c.resolved()
	_, duration, _ := w.Schedule()
	switch {
	case c.Local > c.RCache:
		return nil, fmt.Errorf("protocol.local: %d entries do not fit in an RCache of %d; lower it, or raise protocol.rcache", c.Local, c.RCache)
	case c.LeafSet%2 != 0:
		return nil, fmt.Errorf("protocol.leaf_set: %d is odd, but half lies on either side; use %d", c.LeafSet, c.LeafSet+1)
	case c.TTLMin > c.TTL:
		return nil, fmt.Errorf("protocol.ttl_min: %v is over the TTL of %v; lower it, or raise protocol.ttl", c.TTLMin, c.TTL)
	case c.FlashLength > c.FlashEvery:
		return nil, fmt.Errorf("protocol.flash_length: crowds of %v, one every %v, would overlap; lower it, or raise protocol.flash_every", c.FlashLength, c.FlashEvery)
	case duration/c.FlashEvery > maxCrowds:
		return nil, fmt.Errorf("protocol.flash_every: one crowd every %v makes over %d in this run; raise it", c.FlashEvery, maxCrowds)
	case c.KeysPerPeer > math.MaxInt32/w.Peers():
		return nil, fmt.Errorf("protocol.keys_per_peer: %d peers can have at most %d each; lower it", w.Peers(), math.MaxInt32/w.Peers())
	}
	return &scenario{
		params: c, world: w, rng: w.Rand("queries"), popularity: zipf.New(c.KeysPerPeer*w.Peers(), c.Zipf),
		salt: strconv.FormatUint(w.Rand("keys").Uint64N(1<<20), 36),
	}, nil
}

func (s *scenario) Content(int) node.Message { return nil }

// Surges adds nothing to a user's log, which has its own crowds.
func (s *scenario) Surges() (crowds []node.Surge) {
	if s.world.Traced() || s.FlashRate == 0 {
		return nil
	}
	_, duration, rate := s.world.Schedule()
	for at := s.FlashAt; at < duration; at += s.FlashEvery {
		crowds = append(crowds, node.Surge{From: at, To: min(at+s.FlashLength, duration), Rate: s.FlashRate * rate})
	}
	return crowds
}

func (s *scenario) Ask(a node.Arrival) (string, node.Message) {
	switch {
	case s.world.Traced():
		return a.Key, nil
	case a.Surge > 0:
		return fmt.Sprintf("flash %s %d.%d", s.salt, a.Surge, 1+s.rng.IntN(s.FlashKeys)), nil
	}
	return "topic " + s.salt + " " + strconv.Itoa(1+s.popularity.Draw(s.rng)), nil
}

func (s *scenario) Judge(a node.Arrival, q node.Query, r node.Result, latency time.Duration, add func(string, float64)) {
	if r.Outcome != node.OK {
		return
	}
	var right, fresh bool
	if r.Answer != nil {
		right, fresh = s.world.Verify(q.Text, r.Answer.Tag, a.At)
	}
	if !right {
		add("wrong_answers", 1)
	} else if !fresh {
		add("stale_answers", 1)
	}
	if r.Cached {
		add("hits", 1)
	}
	if ms := float64(latency) / float64(time.Millisecond); a.Surge > 0 {
		add("flash_answers", 1)
		add("flash_ms", ms)
	} else {
		add("calm_answers", 1)
		add("calm_ms", ms)
	}
}

func (s *scenario) Metrics(span node.Span) map[string]float64 {
	m := map[string]float64{
		"flash_latency_ms": span.Sum("flash_ms") / span.Sum("flash_answers"),
		"calm_latency_ms":  span.Sum("calm_ms") / span.Sum("calm_answers"),
	}
	for _, name := range []string{countReplicas, countRetries, "hits", "origin_requests", "origin_bytes", "stale_answers", "wrong_answers"} {
		m[name] = span.Sum(name)
	}
	if span.Whole() {
		m["load_gini"], m["peak_load"] = s.giniSum/s.windows, s.peak
		return m
	}
	// An idle peer counts, but not one that is idle because it is down.
	var loads []float64
	busiest, byPeer := 0, span.ByPeer(countLoad)
	for i, state := range span.States() {
		record, up := state.(peaks)
		if busiest = max(busiest, record.within(span.Length())); up || byPeer[i] > 0 {
			loads = append(loads, byPeer[i])
		}
	}
	g := gini(loads)
	if !math.IsNaN(g) {
		s.giniSum, s.windows = s.giniSum+g, s.windows+1
	}
	s.peak = max(s.peak, float64(busiest))
	m["load_gini"], m["peak_load"] = g, float64(busiest)
	return m
}

// gini is Equation 1, which holds only for sorted loads. With no load it is NaN.
func gini(loads []float64) float64 {
	slices.Sort(loads)
	var weighted, total float64
	for i, load := range loads {
		weighted += float64(2*(i+1)-len(loads)-1) * load
		total += load
	}
	return weighted / (float64(len(loads)) * total)
}
