package tlc

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/origin"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

var site = origin.Site{Lifetime: time.Minute}

type world struct {
	node.World
	traced bool
}

func newWorld(traced bool) world { return world{nodetest.NewWorld(4, 1, nil), traced} }

func (w world) Traced() bool { return w.traced }

func (world) Schedule() (warmup, duration time.Duration, rate float64) {
	return 0, 652 * time.Second, 4
}

func (world) Verify(key, tag string, at time.Duration) (right, fresh bool) {
	return site.Verify(key, tag, at)
}

type span struct {
	node.Span
	loads  []float64
	states []node.Message
}

func (s span) Whole() bool             { return s.loads == nil }
func (span) Length() time.Duration     { return time.Second }
func (span) Sum(string) float64        { return 0 }
func (s span) ByPeer(string) []float64 { return s.loads }
func (s span) States() []node.Message  { return s.states }

func newScenario(t *testing.T, w world) *scenario {
	s, err := newParams("tlc").NewScenario(w)
	if err != nil {
		t.Fatal(err)
	}
	return s.(*scenario)
}

func TestFlashCrowds(t *testing.T) {
	s := newScenario(t, newWorld(false))
	want := []node.Surge{{From: 150 * time.Second, To: 155 * time.Second, Rate: 20}, {From: 650 * time.Second, To: 652 * time.Second, Rate: 20}}
	if got := s.Surges(); !slices.Equal(got, want) {
		t.Errorf("crowds are %v, want %v", got, want)
	}
	keys := map[string]bool{}
	for i := range 400 {
		key, _ := s.Ask(node.Arrival{Surge: 1 + i%2})
		keys[key] = true
	}
	if len(keys) != 20 {
		t.Errorf("two crowds ask %d keys, want 10 new ones each", len(keys))
	}
}

func TestLogIsReplayedAsItIs(t *testing.T) {
	s := newScenario(t, newWorld(true))
	if key, _ := s.Ask(node.Arrival{Key: "weather"}); key != "weather" || s.Surges() != nil {
		t.Errorf("asked %q, with the crowds %v", key, s.Surges())
	}
}

func TestJudge(t *testing.T) {
	s, sums := newScenario(t, newWorld(false)), map[string]float64{}
	judge := func(surge int, r node.Result) {
		s.Judge(node.Arrival{At: time.Hour, Surge: surge}, node.Query{Text: "key"}, r, 2*time.Millisecond, func(name string, n float64) { sums[name] += n })
	}
	judge(1, node.Result{Answer: &node.Answer{Tag: site.Tag("key", time.Hour)}})
	judge(0, node.Result{Answer: &node.Answer{Tag: site.Tag("key", 0)}, Cached: true})
	judge(0, node.Result{Answer: &node.Answer{Tag: site.Tag("other", time.Hour)}})
	judge(0, node.Result{})
	judge(0, node.Result{Outcome: node.NotFound})
	want := map[string]float64{"flash_answers": 1, "flash_ms": 2, "calm_answers": 3, "calm_ms": 6, "hits": 1, "stale_answers": 1, "wrong_answers": 2}
	if !maps.Equal(sums, want) {
		t.Errorf("counted %v, want %v", sums, want)
	}
}

func TestGiniIsTheMeanOfTheWindows(t *testing.T) {
	s, idle := newScenario(t, newWorld(false)), peaks{}
	busy := peaks{Records: []peak{{Load: 7}}}
	for _, test := range []struct {
		span       span
		gini, peak float64
	}{
		{span{loads: []float64{8, 0, 0, 0}, states: []node.Message{busy, idle, idle, idle}}, 0.75, 7},
		{span{loads: []float64{3, 0, 0, 1}, states: []node.Message{idle, nil, nil, idle}}, 0.25, 0},
		{span{loads: []float64{0, 0, 0, 0}, states: []node.Message{idle, idle, idle, idle}}, math.NaN(), 0},
		{span{}, 0.5, 7},
	} {
		m := s.Metrics(test.span)
		if g := m["load_gini"]; g != test.gini && (!math.IsNaN(g) || !math.IsNaN(test.gini)) || m["peak_load"] != test.peak {
			t.Errorf("loads %v: Gini %v and peak %v, want %v and %v", test.span.loads, g, m["peak_load"], test.gini, test.peak)
		}
	}
}

func TestParametersThatClashAreRefused(t *testing.T) {
	for key, change := range map[string]func(*params){
		"local":        func(c *params) { c.RCache = 10 },
		"leaf_set":     func(c *params) { c.LeafSet = 7 },
		"ttl_min":      func(c *params) { c.TTLMin = time.Hour },
		"flash_length": func(c *params) { c.FlashEvery = time.Second },
		"flash_every":  func(c *params) { c.FlashEvery, c.FlashLength = time.Millisecond, time.Millisecond },
	} {
		c := newParams("tlc")
		change(c)
		if _, err := c.NewScenario(newWorld(false)); err == nil || !strings.HasPrefix(err.Error(), "protocol."+key+": ") {
			t.Errorf("%s: got %v", key, err)
		}
	}
}
