package locaware

import (
	"reflect"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

// A world has round trips and locIds that tell its peers apart.
type world struct {
	node.World
	traced bool
}

func newWorld(peers int, traced bool, items node.Items) world {
	return world{nodetest.NewWorld(peers, 1, items), traced}
}

func (w world) Traced() bool             { return w.traced }
func (world) RTT(a, b int) time.Duration { return time.Duration(a+b) * 10 * time.Millisecond }
func (world) LocID(peer int) int         { return peer % 2 }

type span struct {
	node.Span
	sums   map[string]float64
	states []node.Message
}

func (s span) Sum(name string) float64   { return s.sums[name] }
func (s span) Sent(node.Message) float64 { return 20 }
func (s span) States() []node.Message    { return s.states }

func scenarioOf(t *testing.T, pr *protocol, w world) node.Scenario {
	s, err := pr.NewScenario(w)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestMetrics(t *testing.T) {
	s := scenarioOf(t, newProtocol("locaware"), newWorld(4, false, nil))
	at := nodetest.Addr
	counted := span{sums: map[string]float64{}, states: []node.Message{
		state{Names: 3, Addresses: 6, Neighbours: []node.Addr{at(1), at(2), at(3)}},
		state{Neighbours: []node.Addr{at(0)}},
		state{},
		nil,
	}}
	for _, r := range []node.Result{
		{Source: node.Local, Detail: outcome{Name: "a b"}},
		{Source: node.Remote, Detail: outcome{Name: "a", Provider: at(1), Took: time.Second}},
		{Source: node.Remote, Detail: outcome{Name: "b", Provider: at(2), Took: 2 * time.Second}},
		{Outcome: node.NotFound, Detail: outcome{Offered: true}},
		{Outcome: node.Timeout},
	} {
		s.Judge(node.Arrival{}, node.Query{Data: wish{"a"}}, r, 0, func(name string, n float64) { counted.sums[name] += n })
	}
	want := map[string]float64{
		"remote_success_rate": 0.5, "query_messages_mean": 5, "response_messages_mean": 5, "filter_messages_mean": 5,
		"download_rtt_ms": 15, "same_loc_share": 0.5, "time_to_file_ms": 1500,
		"dead_answer_share": 0.25, "late_answer_share": 0, "wrong_answers": 1,
		"index_names_mean": 1, "index_addresses_mean": 2, "degree_mean": 2.0 / 3, "connected_share": 2.0 / 3,
	}
	if got := s.Metrics(counted); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

func TestTraceKeys(t *testing.T) {
	ask := func(s node.Scenario, key string) keywords {
		text, data := s.Ask(node.Arrival{Key: key})
		if text != key {
			t.Errorf("%q is shown as %q", key, text)
		}
		return data.(wish).Words
	}
	s := scenarioOf(t, newProtocol("locaware"), newWorld(2, true, nodetest.Texts{"Iron Man"}))
	if got := ask(s, "Man, iron"); got != "iron man" {
		t.Errorf("with titles, the query is %q", got)
	}
	s = scenarioOf(t, newProtocol("locaware"), newWorld(50, true, nil))
	x, y, names := ask(s, "x"), ask(s, "y"), s.(*scenario).names
	if !names[0].Satisfies(x) || !names[1].Satisfies(y) || ask(s, "x") != x {
		t.Errorf("without titles, the queries are %q and %q for %q", x, y, names[:2])
	}
}

// Every variant gets the same queries, and ends each one, while peers crash.
func TestWholeRuns(t *testing.T) {
	const peers, queries = 60, 600
	obtained := map[string]int{}
	var asked [queries]string
	for _, variant := range Family().Variants {
		pr := newProtocol(variant)
		s := scenarioOf(t, pr, newWorld(peers, false, nil))
		bed := nodetest.New(t, Family(), pr, nodetest.Options{
			Peers: peers, Seed: 1, Connections: 8, Disorder: 20 * time.Millisecond,
			Content: s.Content, LocID: world{}.LocID,
		})
		bed.JoinAll()
		wishes := map[node.QueryID]keywords{}
		for i := range queries {
			if i%20 == 0 && i < 20*peers/3 {
				bed.Crash(peers - 1 - i/20)
			}
			text, data := s.Ask(node.Arrival{})
			if asked[i] != "" && asked[i] != text {
				t.Fatalf("%s is asked %q, and the others %q", variant, text, asked[i])
			}
			asked[i], wishes[bed.Ask(i%(peers*2/3), text, data)] = text, data.(wish).Words
			bed.Run(100 * time.Millisecond)
		}
		for id := node.QueryID(1); id <= queries; id++ {
			if r := bed.Await(id); r.Outcome == node.OK {
				obtained[variant]++
				if name := r.Detail.(outcome).Name; !name.Satisfies(wishes[id]) {
					t.Errorf("%s: %q for %q", variant, name, wishes[id])
				}
			}
		}
		for i := range peers * 2 / 3 {
			if n := len(bed.Peer(i).(*peer).searches); n > 0 {
				t.Errorf("%s: peer %d keeps %d searches", variant, i, n)
			}
		}
	}
	if obtained["flooding"] <= obtained["locaware"] || min(obtained["locaware"], obtained["dicas"], obtained["dicas-keys"]) < queries/5 {
		t.Errorf("files obtained: %v", obtained)
	}
}
