package locaware

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
)

var abc = []string{"Abc"}

// chain is peers 0 to hops in a line, with the file at the far end.
func chain(hops int) []role {
	roles := []role{{name: "0"}}
	for i := 1; i <= hops; i++ {
		roles = append(roles, role{name: fmt.Sprint(i), neighbours: fmt.Sprint(i - 1)})
	}
	roles[hops].files = abc
	return roles
}

func TestTTL(t *testing.T) {
	for _, variant := range Family().Variants {
		for hops, want := range map[int]node.Outcome{7: node.OK, 8: node.NotFound} {
			s := newStage(t, newProtocol(variant), nil, chain(hops)...)
			if r, _ := s.search("0", "abc"); r.Outcome != want || s.Sent("query") != 7 {
				t.Errorf("%s, %d hops away: %+v after %v queries", variant, hops, r, s.Sent("query"))
			}
		}
	}
}

func TestFloodingCarriesOnAndDropsDuplicates(t *testing.T) {
	s := newStage(t, newProtocol("flooding"), nil,
		role{name: "a"}, role{name: "b", neighbours: "a", files: abc}, role{name: "c", neighbours: "a b"}, role{name: "d", neighbours: "b", files: abc})
	if r, o := s.search("a", "abc"); r.Hops != 1 || r.Cached || o.Provider != s.addr("b") {
		t.Errorf("got %+v", r)
	}
	// Each of 4 links is crossed both ways, but for the 3 that first reach a peer.
	if queries, responses := s.Sent("query"), s.Sent("response"); queries != 5 || responses != 3 {
		t.Errorf("%v queries and %v responses, want 5 and 3", queries, responses)
	}
	if r, _ := s.search("a", "abc"); r.Outcome != node.OK || r.Source != node.Local {
		t.Errorf("the downloader does not have the file: %+v", r)
	}
}

func TestRoutingOrder(t *testing.T) {
	for want, change := range map[string]func(*protocol){
		"filter":     func(*protocol) {},
		"filter gid": func(pr *protocol) { pr.Union = true },
		"gid":        func(pr *protocol) { pr.Filters = false },
		"hub":        func(pr *protocol) { pr.Filters, pr.Groups = false, 1000 },
		"":           func(pr *protocol) { pr.Filters, pr.Groups, pr.Fallback = false, 1000, false },
	} {
		pr := newProtocol("locaware")
		gid := gidOf(pr, "abc")
		change(pr)
		s := newStage(t, pr, nil,
			role{name: "q", gid: -1}, role{name: "filter", gid: -1, neighbours: "q"}, role{name: "gid", gid: gid, neighbours: "q"},
			role{name: "hub", gid: -1, neighbours: "q"}, role{name: "p", gid: -1, neighbours: "hub", files: abc})
		s.plant("filter", "abc", "p")
		var got []string
		s.Watch = func(from, to int, m node.Message) {
			if _, ok := m.(query); ok && from == 0 {
				got = append(got, s.roles[to].name)
			}
		}
		if s.search("q", "abc"); strings.Join(got, " ") != want {
			t.Errorf("the query went to %q, want %q", got, want)
		}
	}
}

func TestFilterIsSentAtAlphaAndOnNewLinks(t *testing.T) {
	pr := newProtocol("locaware")
	pr.Alpha = 0.5
	s := newStage(t, pr, nil, role{name: "a"}, role{name: "b", neighbours: "a"}, role{name: "late"})
	for i := range 10 {
		s.plant("a", fmt.Sprint("name", i), "b")
	}
	if sent := s.Sent("filter_update"); sent != 4 {
		t.Errorf("%v updates, want one each at 1, 2, 4 and 8 names", sent)
	}
	s.at("late").overlay.Open(s.addr("a"), nil, func(bool) {})
	s.Run(time.Second)
	for who, want := range map[string]bool{"b": false, "late": true} {
		p := s.at(who)
		if n := p.overlay.All()[0].Data; p.passes("name9", n.filter) != want || n.degree != 2 {
			t.Errorf("%s knows %+v", who, n)
		}
	}
}

// market has an index that offers three near providers, newest first, then a far one.
func market(t *testing.T, pr *protocol) *stage {
	delay := func(from, to int) time.Duration { return time.Duration(50-5*max(from, to)) * time.Millisecond }
	s := newStage(t, pr, delay,
		role{name: "q", gid: -1, locID: 1}, role{name: "index", gid: -1, neighbours: "q"},
		role{name: "near1", locID: 1, files: abc}, role{name: "near2", locID: 1, files: abc},
		role{name: "empty", locID: 1}, role{name: "far", locID: 2, files: abc})
	s.plant("index", "abc", "far", "empty", "near2", "near1")
	return s
}

func TestProvidersAreTriedInTurn(t *testing.T) {
	for down, want := range map[string]string{"": "near1", "near1": "near2", "near1 near2": "far", "near1 near2 far": ""} {
		s := market(t, newProtocol("locaware"))
		for who := range strings.FieldsSeq(down) {
			s.Crash(s.Named(who))
		}
		began := s.Now()
		r, o := s.search("q", "abc")
		switch took := s.Now() - began - time.Second; {
		case took > 4100*time.Millisecond:
			t.Errorf("with %q down, the search took %v", down, took)
		case want == "" && (r.Outcome != node.NotFound || !o.Offered):
			t.Errorf("with all down: %+v", r)
		case want != "" && (o.Provider != s.addr(want) || r.Answered-began > 100*time.Millisecond):
			t.Errorf("with %q down: %+v, want %s and latency up to the response alone", down, r, want)
		}
	}
}

func TestPingFindsTheNearest(t *testing.T) {
	pr := newProtocol("locaware")
	pr.Ping = true
	s := market(t, pr)
	s.Crash(s.Named("near1"))
	if _, o := s.search("q", "abc"); o.Provider != s.addr("far") {
		t.Errorf("got %+v, want the provider with the least RTT, whatever its locId", o)
	}
}

func TestLingerWaitsForTheSameLocID(t *testing.T) {
	for linger, want := range map[time.Duration]string{0: "first", time.Second: "near"} {
		pr := newProtocol("locaware")
		pr.Linger, pr.Groups = linger, 1
		delay := func(from, to int) time.Duration {
			return time.Duration(from+to) * time.Duration(from+to) * 20 * time.Millisecond
		}
		s := newStage(t, pr, delay,
			role{name: "q", locID: 1}, role{name: "first", neighbours: "q", files: abc},
			role{name: "spare"}, role{name: "near", locID: 1, neighbours: "q", files: abc})
		if _, o := s.search("q", "abc"); o.Provider != s.addr(want) {
			t.Errorf("linger %v: got %+v, want %s", linger, o, want)
		}
	}
}

func TestOwnIndexComesFirstAndIsOnlyAHint(t *testing.T) {
	for hinted, queries := range map[string]float64{"2": 0, "1": 2} {
		s := newStage(t, newProtocol("dicas"), nil, chain(2)...)
		s.plant("0", "abc", hinted)
		if r, _ := s.search("0", "abc"); r.Outcome != node.OK || r.Source != node.Remote || s.Sent("query") != queries {
			t.Errorf("with a hint at %s: %+v after %v queries", hinted, r, s.Sent("query"))
		}
	}
}

func TestCopiesExpire(t *testing.T) {
	pr := newProtocol("flooding")
	pr.Keep = 10 * time.Second
	s := newStage(t, pr, nil, chain(1)...)
	for _, want := range []node.Source{node.Remote, node.Local, node.Remote} {
		if r, _ := s.search("0", "abc"); r.Source != want {
			t.Errorf("at %v: %+v, want source %v", s.Now(), r, want)
		}
		s.Run(5 * time.Second)
	}
}

func TestSlowLinksLoseNoAnswer(t *testing.T) {
	for _, rtt := range []time.Duration{500 * time.Millisecond, 900 * time.Millisecond} {
		s := newStage(t, newProtocol("locaware"), func(int, int) time.Duration { return rtt / 2 }, chain(7)...)
		if r, _ := s.search("0", "abc"); r.Outcome != node.OK || s.Sent("download_request") != 1 {
			t.Errorf("RTT %v: %+v", rtt, r)
		}
	}
}

func TestLateAnswersAreCounted(t *testing.T) {
	pr := newProtocol("locaware")
	pr.Wait = 100 * time.Millisecond
	s := newStage(t, pr, func(from, to int) time.Duration { return time.Duration(1+200*min(from, to)) * time.Millisecond }, chain(2)...)
	if r, _ := s.search("0", "abc"); r.Outcome != node.NotFound || s.Sum(lateAnswers) != 1 {
		t.Errorf("%+v, with %v late answers", r, s.Sum(lateAnswers))
	}
}
