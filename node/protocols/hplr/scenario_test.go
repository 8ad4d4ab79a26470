package hplr

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/bloom"
	"github.com/peerbed/peerbed/node/nodetest"
)

// A world has round trips that tell its peers apart.
type world struct{ node.World }

func newWorld(peers int, items node.Items) world { return world{nodetest.NewWorld(peers, 1, items)} }

func (world) Peer(a node.Addr) int       { return int(a) }
func (world) RTT(a, b int) time.Duration { return time.Duration(a+b) * time.Millisecond }

type span struct {
	node.Span
	queries float64
	sums    map[string]float64
	states  []node.Message
}

func (s span) Whole() bool               { return true }
func (s span) Queries() float64          { return s.queries }
func (s span) Sum(name string) float64   { return s.sums[name] }
func (s span) Sent(node.Message) float64 { return 8 }
func (s span) States() []node.Message    { return s.states }

func newScenario(t *testing.T, c *params, w world) *scenario {
	s, err := c.NewScenario(w)
	if err != nil {
		t.Fatal(err)
	}
	return s.(*scenario)
}

func TestMetricsAndTables(t *testing.T) {
	s := newScenario(t, newParams("hplr"), newWorld(200, nil))
	// Ranks 49 and 50 lie on either side of the top 5%.
	s.originals[0], s.originals[49], s.originals[50], s.originals[999] = 10, 10, 1, 0
	sp := span{queries: 4, sums: map[string]float64{countPings: 12, countFarVisits: 3, countNearVisits: 1}}
	judge := func(at time.Duration, rank int, r node.Result) {
		s.Judge(node.Arrival{At: at, Peer: 1}, node.Query{Text: s.objects.Name(rank)}, r, 0, func(name string, n float64) {
			if at >= 0 {
				sp.sums[name] += n
			}
		})
	}
	judge(-1, 0, node.Result{Hops: 99, Detail: found{2, time.Second}})
	judge(0, 0, node.Result{Cached: true, Detail: found{Holder: 1}})
	judge(1, 49, node.Result{Hops: 3, Detail: found{5, 30 * time.Millisecond}})
	judge(2, 50, node.Result{Cached: true, Hops: 7, Detail: found{8, 60 * time.Millisecond}})
	judge(3, 999, node.Result{Outcome: node.NotFound})
	sp.states = []node.Message{
		snapshot{Cached: []object{s.object(0), s.object(49), s.object(50)}, Local: 4, Remote: 1},
		nil,
		snapshot{Cached: []object{s.object(0)}, Local: 2, Remote: 1},
	}

	got := s.Metrics(sp)
	want := map[string]float64{
		"cache_hit_share": 2.0 / 3, "answerable_share": 0.75, "tail_success_rate": 0.5, "top5_hit_share": 1.0 / 3,
		"top5_space_share": 0.75, "cached_objects": 3, "cache_fill": 0.1,
		"path_distance_ms": 30, "download_distance_ms": 5, "popular_hops": 1.5, "popular_distance_ms": 15, "rare_hops": 7,
		"remote_visit_share": 0.75, "query_messages_mean": 2, "answer_messages_mean": 4, "placement_messages_mean": 5,
		"popularity_messages_mean": 4, "index_messages_mean": 4, "overhead_messages_mean": 19,
		"degree_mean": 4, "local_link_share": 0.75, "late_answers": 0,
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
	for _, m := range metrics {
		if _, ok := got[m.Name]; !ok || len(metrics) != len(got) {
			t.Errorf("%d metrics are declared and %d given; %s is given: %v", len(metrics), len(got), m.Name, ok)
		}
	}

	tables := s.Tables()
	if rows := tables[0].Rows; len(rows) != 1000 || !slices.Equal(rows[49], []float64{50, 0.05, 1, 0.75}) || rows[999][3] != 1 {
		t.Errorf("cache space has %d rows, and at 5%%: %v", len(rows), rows[49])
	}
	if want := [][]float64{{0.005, 1, 1, 7, 60}, {0.05, 2, 1, 1.5, 15}}; !reflect.DeepEqual(tables[1].Rows, want) {
		t.Errorf("hops by popularity: %v", tables[1].Rows)
	}
	for _, f := range Family().Figures {
		for _, table := range tables {
			if table.Name == f.Table && (!slices.Contains(table.Columns, f.X) || !slices.Contains(table.Columns, f.Y)) {
				t.Errorf("figure %s names a column that %s lacks", f.Name, f.Table)
			}
		}
	}
}

func TestWorkloadIsThePapers(t *testing.T) {
	s := newScenario(t, newParams("hplr"), newWorld(10000, nil))
	other := newScenario(t, newParams("random-walk"), newWorld(10000, nil))
	var unowned, unanswerable float64
	rng := nodetest.Rand(1, "test")
	for _, n := range s.originals {
		if n == 0 {
			unowned += 1.0 / 50000
		}
		if s.originals[s.objects.Draw(rng)] == 0 {
			unanswerable += 1.0 / 50000
		}
	}
	// These follow from 12.5 draws a peer out of 50,000 objects, at exponent 0.7.
	if math.Abs(unowned-0.26) > 0.015 || math.Abs(unanswerable-0.12) > 0.015 {
		t.Errorf("%.3f of objects and %.3f of queries have no copy", unowned, unanswerable)
	}
	for peer := range 100 {
		asked, _ := s.Ask(node.Arrival{})
		if same, _ := other.Ask(node.Arrival{}); same != asked || !reflect.DeepEqual(s.Content(peer), other.Content(peer)) {
			t.Fatal("two variants see different workloads")
		}
	}
}

func TestUsersTitles(t *testing.T) {
	films := []string{"Amélie", "21 & Over", "=Rush"}
	s := newScenario(t, newParams("hplr"), newWorld(5, nodetest.Texts(films)))
	for range 20 {
		text, _ := s.Ask(node.Arrival{})
		if !slices.Contains(films, text) || !slices.Contains(s.Content(0).(holdings).Owned, bloom.KeyOf(text)) {
			t.Fatalf("%q is not one of the titles, all of which a peer owns", text)
		}
	}
}

func TestOwnedRangeIsChecked(t *testing.T) {
	c := newParams("hplr")
	c.OwnedMax = 4
	if _, err := c.NewScenario(newWorld(5, nil)); err == nil || !strings.HasPrefix(err.Error(), "protocol.owned_min: 5 is above") {
		t.Errorf("got %v", err)
	}
}

func TestAnswerFromAPeerThatCannotHaveTheObjectIsWrong(t *testing.T) {
	s := newScenario(t, newParams("hplr"), newWorld(200, nil))
	s.owned[1], s.owned[2], s.originals[0], s.originals[1] = []int{0}, nil, 1, 0
	for _, c := range []struct {
		rank   int
		holder node.Addr
		cached bool
		wrong  float64
	}{{0, 1, false, 0}, {0, 2, true, 0}, {0, 2, false, 1}, {1, 2, true, 1}} {
		sums := map[string]float64{}
		s.Judge(node.Arrival{}, node.Query{Text: s.objects.Name(c.rank)}, node.Result{Cached: c.cached, Detail: found{Holder: c.holder}}, 0,
			func(name string, n float64) { sums[name] += n })
		if sums[node.WrongAnswers] != c.wrong {
			t.Errorf("%+v counts %v", c, sums[node.WrongAnswers])
		}
	}
}
