package conformance

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator"
)

// A fault is one way to break the contract. It strikes at a peer's first query
// from a second into the measurement, unless it is in the scenario.
type fault struct {
	name   string
	strike func(env node.Env, id node.QueryID)
	// says is what the error must say, besides the peer.
	says string
}

type unlisted struct{}

func finishWith(r node.Result) func(node.Env, node.QueryID) {
	return func(env node.Env, id node.QueryID) { env.Finish(id, r) }
}

var faults = []fault{
	{"elapsed", finishWith(node.Result{Answered: 80 * time.Millisecond}), "Result.Answered is 80ms; it must be zero, or a reading of Env.Now"},
	{"future", finishWith(node.Result{Answered: time.Hour}), "Result.Answered is 1h0m0s"},
	{"outcome", finishWith(node.Result{Outcome: 9}), "Result.Outcome is 9"},
	{"source", finishWith(node.Result{Source: 9}), "Result.Source is 9"},
	{"hops", finishWith(node.Result{Hops: -1}), "Result.Hops is -1"},
	{"detail", finishWith(node.Result{Detail: unlisted{}}), "Result.Detail: type conformance.unlisted is not in"},
	{"count", func(env node.Env, _ node.QueryID) { env.Count("x", math.NaN()) }, `Env.Count: NaN was added to "x"`},
	{"panic", func(node.Env, node.QueryID) { panic("a broken protocol") }, "panic: a broken protocol"},
	{"chain", func(env node.Env, _ node.QueryID) {
		var again func()
		again = func() { env.After(0, again); env.After(0, again) }
		again()
	}, "Env.After: 1000000 timers with no delay"},
	{"busy", func(env node.Env, _ node.QueryID) {
		for {
			env.After(time.Hour, func() {})
		}
	}, "endless loop"},
	{"stuck", func(node.Env, node.QueryID) { time.Sleep(time.Hour) }, "has not returned after"},
	{"content", nil, "Scenario.Content: type conformance.unlisted is not in"},
	{"data", nil, "Scenario.Ask: type conformance.unlisted is not in"},
	{"state", nil, "Inspector.Inspect: type conformance.unlisted is not in"},
}

// A breaker is the protocol, its scenario and one of its peers.
type breaker struct {
	fault fault
	env   node.Env
}

func breakers() node.Family {
	family := node.Family{Name: "breakers", Payloads: []node.Message{note{}}}
	for _, f := range faults {
		family.Variants = append(family.Variants, "breaks-"+f.name)
	}
	family.New = func(variant string) node.Protocol {
		for _, f := range faults {
			if variant == "breaks-"+f.name {
				return &breaker{fault: f}
			}
		}
		return nil
	}
	return family
}

func (b *breaker) unlistedIn(place string) node.Message {
	if b.fault.name == place {
		return unlisted{}
	}
	return nil
}

func (b *breaker) NewPeer(env node.Env, _ node.Message) node.Peer { return &breaker{b.fault, env} }
func (b *breaker) NewScenario(node.World) (node.Scenario, error)  { return b, nil }
func (b *breaker) Content(int) node.Message                       { return b.unlistedIn("content") }
func (b *breaker) Inspect() node.Message                          { return b.unlistedIn("state") }
func (b *breaker) Metrics(node.Span) map[string]float64           { return nil }
func (b *breaker) Start()                                         { b.env.Ready() }
func (b *breaker) Receive(node.Addr, node.Message)                {}
func (b *breaker) Undeliverable(node.Addr, node.Message)          {}
func (b *breaker) Stop()                                          {}

func (b *breaker) Judge(node.Arrival, node.Query, node.Result, time.Duration, func(string, float64)) {
}

func (b *breaker) Ask(a node.Arrival) (string, node.Message) {
	if a.At < time.Second || a.Peer != 1 {
		return "fine", nil
	}
	return "strike", b.unlistedIn("data")
}

func (b *breaker) Query(q node.Query) {
	if q.Text == "strike" && b.fault.strike != nil {
		b.fault.strike(b.env, q.ID)
	}
	b.env.Finish(q.ID, node.Result{})
}

func TestABrokenContractFailsTheRunAndKeepsItsRows(t *testing.T) {
	for _, engine := range []string{"sim", "userspace"} {
		t.Run(engine, func(t *testing.T) {
			need(t, engine)
			var group sync.WaitGroup
			atOnce := make(chan struct{}, 5)
			for i := range faults {
				f := faults[len(faults)-1-i] // the slow ones first
				atOnce <- struct{}{}
				group.Go(func() {
					t.Run(f.name, func(t *testing.T) { f.check(t, engine) })
					<-atOnce
				})
			}
			group.Wait()
		})
	}
}

func (f fault) check(t *testing.T, engine string) {
	// A peer that is stuck must be found also when the run ends soon after.
	dir, duration := t.TempDir(), "1m"
	if f.name == "stuck" {
		duration = "2s"
	}
	code, output := peerbed(t, dir, "run", "--engine", engine, "-o", filepath.Join(dir, "out"), "--set", "protocol.name=breaks-"+f.name,
		"--set", "peers=2", "--set", "warmup=0s", "--set", "window=2s", "--set", "duration="+duration, "--set", "topology.model=plane")
	if code != 1 || !strings.Contains(output, f.says) || !strings.Contains(output, "peerbed: peer ") {
		t.Fatalf("exit code %d, want 1 and a peer that is said to break %q:\n%s", code, f.says, output)
	}
	if manifest := string(readFile(t, dir, "out", "run.json")); !strings.Contains(manifest, `"status": "failed"`) {
		t.Errorf("run.json: %s", manifest)
	}
	if rows := strings.Count(string(readFile(t, dir, "out", "latency.csv")), ",ok,"); rows < 20 && f.name != "content" {
		t.Errorf("only %d rows of the first second's 40 or so are kept", rows)
	}
}

func TestFamiliesAreCheckedAtTheDoor(t *testing.T) {
	for says, change := range map[string]func(f *node.Family){
		`Family.Variants: the name "breaks-panic" is taken by family breakers`: func(f *node.Family) { f.Variants = []string{"breaks-panic"} },
		`the name "command" is taken`:                                          func(f *node.Family) { f.Variants = []string{"command"} },
		"Family.Variants: there must be at least one":                          func(f *node.Family) { f.Variants = nil },
		"Family.New is nil":                                                    func(f *node.Family) { f.New = nil },
		`Family.New("mine") gives <nil>`:                                       func(f *node.Family) { f.New = breakers().New },
		`Family.Metrics: the name "m" is empty or used twice`:                  func(f *node.Family) { f.Metrics = []node.Metric{{Name: "m"}, {Name: "m"}} },
		`Family.Figures: the name "../f"`:                                      func(f *node.Family) { f.Figures = []node.Figure{{Name: "../f"}} },
	} {
		mine := node.Family{Name: "mine", Variants: []string{"mine"}, New: func(string) node.Protocol { return &breaker{} }}
		change(&mine)
		var output strings.Builder
		if code := orchestrator.Run(context.Background(), []string{"list"}, os.Stdout, &output, breakers(), mine); code != 1 || !strings.Contains(output.String(), says) {
			t.Errorf("exit code %d, want 1 and %q: %s", code, says, &output)
		}
	}
}
