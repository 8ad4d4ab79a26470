package daemon

import (
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/authority"
	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/origin"
	"github.com/peerbed/peerbed/internal/rttprobe"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/node"
)

func equal(t testing.TB, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestAPeerKnowsWhatItWasTold(t *testing.T) {
	cfg := configure(must(authority.New()))
	cfg.Params = []byte(`{"Greeting":"hello"}`)
	p := listen(t, cfg)
	var landmarks []node.Addr
	for range 3 {
		conn, addr := loopback()
		defer conn.Close()
		go rttprobe.Serve(conn) //nolint:errcheck // ends with the test
		landmarks = append(landmarks, addr)
	}
	p.say(control.Locate{Landmarks: landmarks})
	located := expect[control.Located](p)
	equal(t, len(located.RTTs), 3)
	equal(t, located.LocID, network.LocID(located.RTTs))

	p.say(control.Start{Bootstrap: landmarks, Content: note{Text: "mine"}})
	expect[control.Ready](p)
	before := control.Clock() - cfg.Epoch
	f := p.do(nil)
	equal(t, f.Result.Detail, saw{Texts: []string{fmt.Sprint("hello ", note{Text: "mine"}, landmarks, located.LocID, seed.From(cfg.Seed).Uint64())}})
	if times := []time.Duration{before - time.Millisecond, f.Started, f.Result.Answered, control.Clock() - cfg.Epoch + time.Millisecond}; !slices.IsSorted(times) {
		t.Errorf("asked, started, answered and heard at %v", times)
	}
	// Neither the second Ready nor the second Finish comes first, and landmark probes are not counted.
	equal(t, p.collect(), control.Report{Window: 7, State: saw{}})
}

func TestReportsCountAsTheSimulatorDoes(t *testing.T) {
	ca := must(authority.New())
	cfg := configure(ca)
	cfg.KeyLog = filepath.Join(t.TempDir(), "keys")
	a, b := listen(t, cfg).start(), listen(t, configure(ca)).start()
	for _, order := range []call{{To: b.cfg.Addr}, {To: b.cfg.Addr, Bytes: 1 << 20}, {To: a.cfg.Addr}} {
		equal(t, a.do(order).Result.Outcome, node.OK)
	}
	equal(t, a.see(probe{b.cfg.Addr}).Texts, []string{"true"})
	equal(t, a.see(probe{a.cfg.Addr}), saw{[]string{"true"}, []time.Duration{0}})
	equal(t, a.collect(), control.Report{
		Window: 7, Sent: []control.Count{{Name: "ping", N: 2}, {Name: "probe", N: 1}}, Counts: []control.Count{{Name: "calls", N: 3}},
		Received: 3, Handshakes: 1, State: saw{},
	})
	equal(t, b.collect(), control.Report{
		Window: 7, Sent: []control.Count{{Name: "pong", N: 2}, {Name: "probe", N: 1}}, Received: 3, Accepted: 1, State: saw{},
	})
	equal(t, a.collect(), control.Report{Window: 7, State: saw{}})
	if open := a.overlay.Connections; len(open) != 1 || open[0].Peer != b.cfg.Addr || a.overlay.Builds {
		t.Errorf("a's place in the overlay is %+v", a.overlay)
	}
	if keys := must(os.ReadFile(cfg.KeyLog)); !strings.Contains(string(keys), "CLIENT_TRAFFIC_SECRET_0") {
		t.Errorf("the key log holds %q", keys)
	}
}

func TestWindowsAreCutAtTheirEndsByThePeer(t *testing.T) {
	ca := must(authority.New())
	a, b := listen(t, configure(ca)).start(), listen(t, configure(ca)).start()
	a.do(call{To: b.cfg.Addr}) // in the warm-up
	now := func() time.Duration { return control.Clock() - a.cfg.Epoch }
	a.say(control.Measure{Zero: now() - time.Hour, Window: time.Hour, Duration: 2 * time.Hour, First: -1})
	a.ask(tell{To: b.cfg.Addr, Text: "in the second window"})
	equal(t, expect[control.Report](a), control.Report{Window: 0, State: saw{}})
	expect[control.Finished](a)
	a.say(control.Collect{})
	equal(t, expect[control.Report](a), control.Report{Window: control.Rest, Sent: []control.Count{{Name: "note", N: 1}}})

	// An idle peer reports unasked, and never early. The last window is short.
	zero := now()
	a.say(control.Measure{Zero: zero, Window: 200 * time.Millisecond, Duration: 300 * time.Millisecond})
	for window, end := range []time.Duration{200 * time.Millisecond, 300 * time.Millisecond} {
		report := expect[control.Report](a)
		equal(t, report.Overlay != nil, window == 1)
		report.Overlay = nil
		equal(t, report, control.Report{Window: window, State: saw{}})
		if early := zero + end - now(); early > 0 {
			t.Errorf("window %d was reported %v early", window, early)
		}
	}
}

func TestTimersKeepOrderAndAreNeverEarly(t *testing.T) {
	p := listen(t, configure(must(authority.New()))).start()
	const ms = time.Millisecond
	s := p.see(alarms{[]time.Duration{0, -ms, 0, 200 * ms, 200 * ms}})
	equal(t, s.Texts, []string{"0", "1", "2", "3", "4"})
	if s.Times[3] < 200*ms {
		t.Errorf("a timer of 200ms ran after %v", s.Times[3])
	}
	equal(t, p.see(tell{To: p.cfg.Addr, Text: "self"}).Texts, []string(nil)) // not from inside Send
}

func TestMessagesWaitForStartAndOutliveLeave(t *testing.T) {
	ca := must(authority.New())
	late, stranger := listen(t, configure(ca)), listen(t, configure(ca)).start()
	leaver := listen(t, configure(ca)).start(late.cfg.Addr, stranger.cfg.Addr)
	leaver.do(tell{To: late.cfg.Addr, Text: "early"})
	leaver.say(control.Leave{})
	last := expect[control.Report](leaver)
	equal(t, last, control.Report{Window: control.Rest, Sent: []control.Count{{Name: "note", N: 3}}, Handshakes: 2})
	equal(t, leaver.collect(), control.Report{Window: 7})
	equal(t, leaver.socket.Close(), nil)
	equal(t, leaver.exitCode(), 0)
	equal(t, late.start().collect().State, saw{Texts: []string{"early", "farewell"}})
	equal(t, stranger.collect().State, saw{Texts: []string{"farewell"}})
}

func TestKillAndRestart(t *testing.T) {
	ca := must(authority.New())
	cfg := configure(ca)
	cfg.SendTimeout = 1500 * time.Millisecond
	a, b := listen(t, cfg).start(), listen(t, configure(ca)).start()
	equal(t, a.do(call{To: b.cfg.Addr}).Result.Outcome, node.OK)
	b.kill()
	b = listen(t, b.cfg).start()
	equal(t, a.do(call{To: b.cfg.Addr}).Result.Outcome, node.OK)

	b.kill()
	a.ask(probe{b.cfg.Addr})
	a.ask(call{To: b.cfg.Addr})
	for range 2 {
		f := expect[control.Finished](a)
		if f.ID == a.asked {
			equal(t, f.Result.Outcome, node.NotFound)
		} else {
			equal(t, f.Result.Detail.(saw).Texts, []string{"false"})
		}
		if took := f.Result.Answered - f.Started; took < cfg.SendTimeout {
			t.Errorf("query %d gave up after %v", f.ID, took)
		}
	}
}

func TestFetch(t *testing.T) {
	site := origin.Site{Size: 3000}
	server := httptest.NewServer(site.Handler(func() time.Duration { return 0 }, seed.Rand(1, "")))
	defer server.Close()
	cfg := configure(must(authority.New()))
	cfg.Origin, cfg.OriginTimeout = server.URL+"/search", time.Minute
	p := listen(t, cfg).start()
	const key = "c++ & q=é#"
	equal(t, p.do(askOrigin{key}).Result.Answer, &node.Answer{Tag: site.Tag(key, 0), Type: origin.MediaType})
	equal(t, p.collect().Counts, []control.Count{{Name: control.OriginRequests, N: 1}, {Name: control.OriginBytes, N: 3000}})

	without := listen(t, configure(must(authority.New()))).start()
	equal(t, without.see(askOrigin{key}).Texts, []string{"the family has no origin"})
}

func TestFaultsAreFatal(t *testing.T) {
	ca := must(authority.New())
	for how, want := range map[string]string{
		"unlisted":  "Env.Send: type daemon.puppetParams is not in the family's Messages or Payloads",
		"detail":    "Env.Finish: Result.Detail: type daemon.puppetParams is not in the family's Messages or Payloads",
		"oversized": "Env.Send: a daemon.note of 16777222 bytes is over the limit of 16777216",
	} {
		p := listen(t, configure(ca)).start()
		p.ask(misbehave{how})
		equal(t, expect[control.Failed](p).Cause, want)
		equal(t, p.exitCode(), 1)
	}

	cfg := configure(ca)
	cfg.Variant = "nonesuch"
	equal(t, expect[control.Failed](spawn(t, control.Argument, cfg)).Cause, `this program has no protocol named "nonesuch"`)

	p := listen(t, configure(ca)).start()
	p.ask(misbehave{"the protocol's own words"})
	if code := p.exitCode(); code != 2 || !strings.Contains(p.stderr.String(), "panic: the protocol's own words") {
		t.Errorf("a panic gave exit code %d and %q", code, &p.stderr)
	}
}

func TestAStuckPeerExitsWithItsOrchestrator(t *testing.T) {
	p := listen(t, configure(must(authority.New()))).start()
	p.ask(misbehave{"stuck"})
	p.say(control.Collect{})
	equal(t, p.socket.Close(), nil)
	equal(t, p.exitCode(), 0)
}
