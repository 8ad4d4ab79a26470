package orchestrator_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/protocols/baseline"
	"github.com/peerbed/peerbed/node/protocols/hon"
	"github.com/peerbed/peerbed/node/protocols/hplr"
	"github.com/peerbed/peerbed/node/protocols/locaware"
	"github.com/peerbed/peerbed/node/protocols/nearby"
	"github.com/peerbed/peerbed/node/protocols/tlc"
	"github.com/peerbed/peerbed/node/protocols/tptc"
)

// An echo peer asks a friend to send a query's number back, and has the bug that its variant names.
type echo struct {
	bug string
	env node.Env
	// open holds the queries in the order asked. A reply is for the one that it names.
	open []node.QueryID
	path []node.Addr
}

type (
	ping struct {
		ID   node.QueryID
		Path []node.Addr
	}
	pong struct{ ID node.QueryID }
)

const echoPatience = 2 * time.Second

func echoFamily() node.Family {
	return node.Family{
		Name: "echo", Variants: []string{"sound", "panics", "mixes", "hangs", "changes", "wanders", "cheats", "sulks"}, Messages: []node.Message{ping{}, pong{}},
		New: func(variant string) node.Protocol { return &echo{bug: variant} },
	}
}

func (e *echo) NewPeer(env node.Env, _ node.Message) node.Peer { return &echo{bug: e.bug, env: env} }
func (e *echo) NewScenario(node.World) (node.Scenario, error)  { return e, nil }
func (e *echo) Content(int) node.Message                       { return nil }
func (e *echo) Metrics(node.Span) map[string]float64           { return nil }
func (e *echo) Ask(node.Arrival) (string, node.Message)        { return "echo", nil }
func (e *echo) Stop()                                          {}

func (e *echo) Judge(_ node.Arrival, q node.Query, r node.Result, _ time.Duration, add func(string, float64)) {
	if reply, ok := r.Detail.(pong); ok && reply.ID != q.ID {
		add(node.WrongAnswers, 1)
	}
}

func (e *echo) Start() {
	if e.bug != "sulks" || len(e.env.Bootstrap()) < 3 {
		e.env.Ready()
	}
}

func (e *echo) Query(q node.Query) {
	friends := e.env.Bootstrap()
	if len(friends) == 0 {
		e.env.Finish(q.ID, node.Result{Outcome: node.NotFound})
		return
	}
	friend := friends[0]
	if e.bug == "wanders" {
		for friend = range map[node.Addr]bool{friends[0]: true, friends[len(friends)-1]: true} {
			break
		}
	}
	e.open, e.path = append(e.open, q.ID), []node.Addr{e.env.Addr()}
	e.env.Logf("asking %v", friend)
	e.env.Send(friend, ping{q.ID, e.path})
	if e.bug != "hangs" {
		e.env.After(echoPatience, func() { e.finish(q.ID, node.Result{Outcome: node.Timeout}) })
	}
}

func (e *echo) finish(id node.QueryID, r node.Result) {
	e.open = slices.DeleteFunc(e.open, func(open node.QueryID) bool { return open == id })
	e.env.Finish(id, r)
}

func (e *echo) Receive(from node.Addr, m node.Message) {
	switch m := m.(type) {
	case ping:
		e.env.Send(from, pong{m.ID})
	case pong:
		id := m.ID
		if e.bug == "mixes" && len(e.open) > 0 {
			id = e.open[0] // as if replies came in order
		}
		e.finish(id, node.Result{Source: node.Remote, Detail: m})
	}
}

func (e *echo) Undeliverable(to node.Addr, m node.Message) {
	switch e.bug {
	case "panics":
		_ = m.(ping) // but a pong can come back too
	case "changes":
		if len(e.path) > 0 {
			e.path[0] = to
		}
	case "cheats":
		e.env.Send(to, struct{}{})
	}
}

func TestCheckFindsAndShrinksEachKindOfBug(t *testing.T) {
	for variant, want := range map[string][]string{
		"panics":  {"has a panic", "interface conversion", "(*echo).Undeliverable", "!runtime/debug.Stack"},
		"mixes":   {"has a wrong answer", "judged the answer to query", " explain "},
		"hangs":   {"has a query that never ends", "had not called Env.Finish for query", " explain "},
		"changes": {"has a message that was changed after it was sent", "orchestrator_test.ping"},
		"wanders": {"does not repeat", "send ping with peer"},
		"cheats":  {"has a broken rule", "not in the family's Messages"},
		"sulks":   {"has peers that never get ready", "did not join"},
	} {
		t.Run(variant, func(t *testing.T) {
			t.Parallel()
			tr := &trial{T: t, dir: t.TempDir(), families: []node.Family{echoFamily()}}
			file := filepath.Join(tr.dir, "small.yaml")
			tr.says(tr.command(1, "check", "--set", "protocol.name="+variant, "--runs", "200", "-o", file), want...)
			if small := tr.read("small.yaml"); strings.Count(small, "\n") > 18 || strings.Contains(small, "peers: 32") {
				t.Errorf("the experiment is not small:\n%s", small)
			}
			// A run that does not repeat may do so by chance.
			if variant != "wanders" {
				tr.says(tr.command(1, "check", file, "--once"), want[0])
			}
			tr.says(tr.command(0, "check", file, "--once", "--set", "protocol.name=sound"), "No failure in 1 run of sound")
		})
	}
}

func TestCheckRefusesBadInput(t *testing.T) {
	tr := &trial{T: t, dir: t.TempDir(), families: []node.Family{echoFamily()}}
	taken := filepath.Join(tr.dir, "mine.yaml")
	tr.check(os.WriteFile(taken, []byte("peers: 3"), 0o644))
	for want, args := range map[string][]string{
		"check runs on sim":           {"--set", "engine=auto"},
		`did you mean "peers"`:        {"--set", "peerz=3"},
		`did you mean "partition"`:    {"--without", "partitions"},
		"cannot run a command":        {"--set", "protocol.name=command"},
		"--runs: 0 is below 1":        {"--runs", "0"},
		"--once needs the experiment": {"--once"},
		"already exists":              {"-o", taken},
	} {
		tr.says(tr.command(2, append([]string{"check"}, args...)...), want)
	}
}

func shipped() []node.Family {
	return []node.Family{locaware.Family(), tlc.Family(), tptc.Family(), hplr.Family(), hon.Family(), baseline.Family(), nearby.Family()}
}

// Each run checks its own physics too, so this is also the engine's test under random conditions.
func TestShippedFamiliesPassAShortCheck(t *testing.T) {
	for _, args := range [][]string{
		{"locaware", "--runs=10", "--set=protocol.file_size=300kB"},
		{"tlc", "--runs=12"},
		{"tpt-c", "--runs=6", "--set=protocol.objects=300", "--set=protocol.bucket=20"},
		{"hplr", "--runs=12"},
		{"hon", "--runs=7"},
		{"--set=task=fetch", "--runs=16", "--set=sweep.protocol.name=[edge, tracker, nearby, tlc+]"},
	} {
		t.Run(args[0], func(t *testing.T) {
			t.Parallel()
			tr := &trial{T: t, families: shipped()}
			args = append(args, "--set=workload.rate=4", "-o", filepath.Join(t.TempDir(), "failure.yaml"))
			tr.says(tr.command(0, append([]string{"check"}, args...)...), "No failure in", "!Not checked")
		})
	}
}
