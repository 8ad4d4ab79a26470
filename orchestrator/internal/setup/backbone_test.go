package setup

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

type noProtocol struct{ node.Protocol }

func (*noProtocol) NewScenario(node.World) (node.Scenario, error) { return noScenario{}, nil }

func trySetup(t *testing.T, sets ...string) (*Setup, error) {
	family := node.Family{Name: "test", Variants: []string{"test"}, New: func(string) node.Protocol { return &noProtocol{} }}
	plan, err := experiment.Load("", append([]string{"engine=sim", "peers=20", "sweep={}", "events=[]", "protocol=test"}, sets...), []node.Family{family})
	if err != nil {
		return nil, err
	}
	s, _, err := New(t.Context(), &plan.Runs[0])
	return s, err
}

func mustSetup(t *testing.T, sets ...string) *Setup {
	t.Helper()
	s, err := trySetup(t, sets...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func fileOf(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "input")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// chain has a pair of parallel links, a link with no capacity, and one with an absurd capacity.
func chain(t *testing.T) string {
	return "topology={format: edges, file: " + fileOf(t, "from,to,delay,capacity\n"+
		"a,b,1,100Mbit\na,b,1,20Mbit\nb,c,2,\nc,d,3,5bit\nd,e,4,1Gbit\n") + "}"
}

func TestCapacitiesFollowTheStatedRules(t *testing.T) {
	for sets, want := range map[string]string{
		"":                        "ab 0 0, bc 0 0, cd 0 0, de 0 0",
		"topology.capacity=2Mbit": "ab 2 32, bc 2 32, cd 2 32, de 2 32",
		"topology.capacity=file":  "ab 120 1000, bc 100 834, cd 100 834, de 1000 8334",
		"topology.capacity=file topology.capacity_scale=0.01 topology.queue=7": "ab 1.2 7, bc 1 7, cd 1 7, de 10 7",
	} {
		s := mustSetup(t, append(strings.Fields(sets), chain(t))...)
		var got []string
		for _, l := range s.Spec.Backbone.Links {
			if from, to := s.Placement.RouterID(l.From), s.Placement.RouterID(l.To); from < to {
				got = append(got, fmt.Sprint(from, to, " ", l.Rate/1e6, l.Queue))
			}
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%s: got %q, want %s", sets, got, want)
		}
		for _, note := range []string{`no capacity, such as the link from "b" to "c"`, `"c" to "d" with 5bit`, "parallel links"} {
			if has := strings.Contains(strings.Join(s.Notes, "\n"), note); has != strings.Contains(sets, "file") {
				t.Errorf("%s: the note on %s is there: %v", sets, note, has)
			}
		}
	}
}

func TestRoutesAgreeWithTheDelays(t *testing.T) {
	s := mustSetup(t, "topology={routers: 200, ases: 5, delay_scale: 3}", "origin.router=7")
	hosts, backbone := s.Spec.Hosts, s.Spec.Backbone
	for from := range s.Peers {
		for _, to := range []int{(from + 1) % s.Peers, s.Landmark(0), s.OriginHost()} {
			delay := hosts[from].AccessDelay + hosts[to].AccessDelay
			for _, link := range backbone.AppendRoute(nil, from, to) {
				delay += backbone.Links[link].Delay
			}
			if set := s.Spec.Delay(from, to); (set - delay).Abs() > 100*time.Nanosecond {
				t.Errorf("the route from host %d to %d takes %v, and the delay is %v", from, to, delay, set)
			}
		}
	}
	if route := backbone.AppendRoute(nil, s.Prober(0), s.Prober(1)); route != nil {
		t.Errorf("a probe crosses the links %v", route)
	}
}

func TestPlaces(t *testing.T) {
	for _, table := range []string{"router,weight\na,300\nc,100\nd,0\n", "c,25%\na,75%\n", "Homes by site\n\nSubscribers;PoP\n1,5;A\n0,5;C\n2;Total\n"} {
		s := mustSetup(t, chain(t), "topology.homes="+fileOf(t, table), "classes=[{name: far, share: 20%, routers: [d, e]}]", "origin={router: b, rate: 1Gbit}")
		peersAt := map[string]int{}
		for peer := range s.Peers {
			peersAt[s.Kinds[s.KindOf[peer]].Name+s.Placement.Router(peer)]++
		}
		if got, want := fmt.Sprint(peersAt), "map[a:12 c:4 fard:2 fare:2]"; got != want {
			t.Errorf("%q gives %s, want %s", table, got, want)
		}
		onC := slices.IndexFunc(s.Spec.Backbone.RouterOf, func(r int32) bool { return s.Placement.RouterID(r) == "c" })
		origin := s.Spec.Hosts[s.OriginHost()].Link
		if delay := s.Spec.Delay(onC, s.OriginHost()); delay != (2+2+40)*time.Millisecond || origin != (network.Link{Up: 1e9, Down: 1e9, Queue: 8334}) {
			t.Errorf("the origin is %v from router c, with the link %v", delay, origin)
		}
	}
}

func TestSetEventsAddUp(t *testing.T) {
	s := mustSetup(t, "peers=2", "topology.model=plane", "classes=[{name: dsl, share: 50%, access: {up: 2Mbit}}]",
		"events=[{at: 2s, set: {access.down: unlimited}}, {at: 1s, class: DSL, set: {access: {loss: 1%}}}]")
	var got []string
	for _, e := range s.Timeline.List {
		got = append(got, fmt.Sprint(e.At, " ", s.Kinds[s.KindOf[e.Peer]].Name, *e.Link))
	}
	if want := []string{"1s dsl{2e+06 5e+07 256 0s 0.01}", "2s {1e+07 0 256 0s 0}", "2s dsl{2e+06 0 256 0s 0.01}"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestBadBackbonesAreRefused(t *testing.T) {
	matrix := "topology.file=" + fileOf(t, "0 10 20\n10 0 30\n20 30 0\n")
	homes := func(table string) []string { return []string{chain(t), "topology.homes=" + fileOf(t, table)} }
	for want, sets := range map[string][]string{
		"topology.capacity: a plane has no links":     {"topology={model: plane, capacity: 1Mbit}"},
		"topology.capacity: a matrix has no links":    {matrix, "topology.capacity=file"},
		"gives no link a capacity":                    {"topology={routers: 60, capacity: file}"},
		"the slowest link would carry 1kbit":          {chain(t), "topology={capacity: file, capacity_scale: 0.00001}"},
		"origin.router: a plane has no routers":       {"topology.model=plane", "origin.router=1"},
		`no router with the id or label "z"`:          {chain(t), "origin.router=z"},
		`input:3: router "a" is already at line 2`:    homes("router,weight\na,1\na,2\n"),
		"input:3: the weight is missing":              homes("router,weight\na,1\nb,\n"),
		`input:1: the topology has no router`:         homes("z,1\nb,2\n"),
		"no router has a weight above 0":              homes("router,weight\na,0\n"),
		"events.set.access.delay: a path's delay":     {"events=[{at: 1s, set: {access.delay: 1ms}}]"},
		"events.set: it sets nothing":                 {"events=[{at: 1s, set: {}}]"},
		`events.class: "fibre" is unknown`:            {"classes=[{name: dsl, share: 1}]", "events=[{at: 1s, class: fibre, set: {access.up: 1Mbit}}]"},
		"sets a jitter of 5s":                         {chain(t), "engine=userspace", "events=[{at: 1s, set: {access.jitter: 5s}}]"},
		"a core link would carry less than 800 bit/s": {chain(t), "engine=userspace", "dilation=20", "topology.capacity=8kbit"},
	} {
		if _, err := trySetup(t, sets...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if s := mustSetup(t, matrix); s.Spec.Backbone != nil || !slices.Contains(s.Notes, "a matrix has no links, so the run has no link loads") {
		t.Errorf("a matrix has the notes %q", s.Notes)
	}
}
