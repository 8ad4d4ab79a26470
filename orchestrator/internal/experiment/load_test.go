package experiment

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/node"
)

type flood struct {
	node.Protocol
	TTL int `key:"ttl" min:"1"`
}

type ring struct {
	node.Protocol
	Leaves int `key:"leaves"`
}

var families = []node.Family{
	{Variants: []string{"dicas", "locaware"}, Items: true, New: func(variant string) node.Protocol { return &flood{TTL: len(variant)} }},
	{Variants: []string{"tlc+"}, Trace: true, New: func(string) node.Protocol { return &ring{Leaves: 16} }},
}

func parse(source string, sets ...string) (*Plan, error) {
	root, err := settings.Parse([]byte(source), "lab.yaml")
	if err != nil {
		return nil, err
	}
	return load(root, "lab", sets, families)
}

// sameAgain says whether the plan's own YAML gives the same runs.
func sameAgain(plan *Plan) error {
	again, err := parse(string(plan.YAML))
	if err != nil || len(again.Runs) != len(plan.Runs) || string(again.YAML) != string(plan.YAML) {
		return fmt.Errorf("another plan (%w) from\n%s", err, plan.YAML)
	}
	for i, r := range plan.Runs {
		alone, err := parse(string(r.YAML))
		if err != nil || again.Runs[i].ID != r.ID || !reflect.DeepEqual(again.Runs[i].Experiment, r.Experiment) ||
			len(alone.Runs) != 1 || !reflect.DeepEqual(alone.Runs[0].Experiment, r.Experiment) {
			return fmt.Errorf("another run %s (%w) from\n%s", r.ID, err, plan.YAML)
		}
	}
	return nil
}

func mustParse(t *testing.T, source string, sets ...string) *Plan {
	t.Helper()
	plan, err := parse(source, sets...)
	if err == nil {
		err = sameAgain(plan)
	}
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func TestQuickstartIsTheDefaults(t *testing.T) {
	plan, err := Load("", nil, families)
	if err != nil {
		t.Fatal(err)
	}
	if want := mustParse(t, "name: quickstart"); string(plan.YAML) != string(want.YAML) {
		t.Errorf("got\n%s\nwant\n%s", plan.YAML, want.YAML)
	}
}

func TestSweeps(t *testing.T) {
	const two = "sweep: {protocol.name: [Dicas, locaware], workload: {rate: [10, 2e1]}}"
	for _, c := range []struct{ source, sets, want string }{
		{"seed: 7", "", "locaware-seed7"},
		{two, "", "dicas-rate10-seed1 dicas-rate20-seed1 locaware-rate10-seed1 locaware-rate20-seed1"},
		{two, "workload.rate=5 repeats=2", "dicas-seed1 locaware-seed1 dicas-seed2 locaware-seed2"},
		{two, "protocol=tlc+ sweep.workload.rate=1,2", "tlc+-rate1-seed1 tlc+-rate2-seed1"},
		{two, "sweep.protocol.name= sweep.access.loss=[1%]", "locaware-rate10-loss1pct-seed1 locaware-rate20-loss1pct-seed1"},
		{two, "sweep={}", "locaware-seed1"},
		{"sweep: {seed: [3, 5]}", "", "locaware-seed3 locaware-seed5"},
		{"sweep: {events: [[], [{at: 1s, crash: 5%}]]}", "", "locaware-events1-seed1 locaware-events2-seed1"},
		{"sweep: {access: [{}, {delay: 1ms, loss: 1%}]}", "access.loss=2%", "locaware-access1-seed1 locaware-access2-seed1"},
		{"sweep: {slurm.account: [a/b, A_b]}", "", "locaware-a_b-seed1 locaware-a_b~2-seed1"},
		{"protocol: {ttl: 3}\nsweep: {protocol: [dicas, tlc+]}", "", "dicas-seed1 tlc+-seed1"},
	} {
		var ids []string
		for _, r := range mustParse(t, c.source, strings.Fields(c.sets)...).Runs {
			ids = append(ids, r.ID)
		}
		if got := strings.Join(ids, " "); got != c.want {
			t.Errorf("%s with %s:\n got %s\nwant %s", c.source, c.sets, got, c.want)
		}
	}
}

func TestDefaultsFollowEachVariant(t *testing.T) {
	plan := mustParse(t, `
classes: [{share: 30%, access: {up: unlimited}}]
sweep: {Protocol.Name: [dicas, locaware], access.delay: [1000us, 5ms], churn.session: [off, 10s]}`)
	first, last := plan.Runs[0], plan.Runs[7]
	got := fmt.Sprintln(plan.Swept, first.Values, first.Protocol.Params.(*flood).TTL, last.Protocol.Params.(*flood).TTL, last.Classes[0].Name, last.Classes[0].Share, last.Classes[0].Access, last.Classes[0].Device, last.Churn.Downtime)
	if want := "[protocol.name access.delay churn.session] [dicas 1ms off] 5 8 class1 0.3 {5ms 0 5e+07 256 0s 0} stb-arm 1s\n"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestEvents(t *testing.T) {
	got := mustParse(t, "peers: 9", "events=[{at: 0, leave: 0.1}, {at: 2s, partition: [30%, 20%]}, {at: 3s, heal: yes}]").Runs[0].Events
	want := []Event{{Kind: "leave", Share: 0.1}, {At: 2 * time.Second, Kind: "partition", Sides: []float64{0.3, 0.2}}, {At: 3 * time.Second, Kind: "heal"}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestPaths(t *testing.T) {
	dir, _ := filepath.EvalSymlinks(t.TempDir())
	t.Chdir(dir)
	err := os.Mkdir("sub", 0o700)
	for _, name := range []string{"sub/lab.yaml", "sub/a.brite", "sub/b.brite", "sub/box", "films #1.csv"} {
		err = errors.Join(err, os.WriteFile(name, []byte("device: box\nsweep: {topology.file: [a.brite, b.brite]}"), 0o600))
	}
	plan, loadErr := Load("sub/lab.yaml", []string{"workload.items=films #1.csv", "workload.items.columns=a,b"}, families)
	if err := errors.Join(err, loadErr); err != nil {
		t.Fatal(err)
	}
	r := plan.Runs[1]
	got := filepath.ToSlash(strings.ReplaceAll(fmt.Sprintln(r.Name, r.Values, r.Topology.File, r.Device, r.Workload.Items.File, r.Workload.Items.Columns), dir, ""))
	if want := "lab [b.brite] /sub/b.brite /sub/box /films #1.csv [a b]\n"; got != want {
		t.Errorf("got %s", got)
	}
	if err := sameAgain(plan); err != nil {
		t.Error(err)
	}
}

func TestErrors(t *testing.T) {
	for _, c := range []struct{ source, set, want string }{
		{"topology:\n  landmark: 3", "", `lab.yaml:2:3: unknown key "landmark"; did you mean "landmarks"?`},
		{"topology.landmarks: 13", "", "lab.yaml:1:21: topology.landmarks: 13 is above the most, 12"},
		{"peers: 200000", "", "lab.yaml:1:8: peers: 200000 is above the most that 198.18.0.0/15 has room for, 131006; set addresses"},
		{"peers: 9", "peer=5", `--set peer: unknown key "peer"; did you mean "peers"?`},
		{"peers: 9", "peers", `--set "peers": expected KEY=VALUE`},
		{"peers: 9", "peers=100,200", "--set peers: write one number without commas, or several as --set 'sweep.peers=[100,200]'"},
		{"peers: 9", "workload.rate=NaN", `--set workload.rate: workload.rate: "NaN" is not a number`},
		{"peers: 9\ncapture: [9]", "", "lab.yaml:2:10: capture: there is no peer 9; they count from 0 to 8"},
		{"access.up: 1Mbit\naccess: {up: 2Mbit}", "", `lab.yaml:2:1: "access" is already set at lab.yaml:1:12`},
		{"protocol: locawere", "", `lab.yaml:1:11: protocol.name: "locawere" is unknown; did you mean "locaware"?`},
		{"protocol: {leaves: 4}", "", `lab.yaml:1:12: unknown key "leaves"; choose from ttl, name`},
		{"device: stb-amr", "", `lab.yaml:1:9: device: "stb-amr" is unknown; did you mean "stb-arm"?`},
		{"topology: {file: none.brite}", "", "lab.yaml:1:18: topology.file: there is no file "},
		{"workload: {trace: load.go}", "", "lab.yaml:1:19: workload.trace.file: protocol locaware cannot use it"},
		{"events: [{at: 20s, crash: 1%}]", "", "lab.yaml:1:15: events.at: 20s is not before the end, as duration is 20s"},
		{"events: [{at: 1s, crash: 1%, join: 1%}]", "", "lab.yaml:1:11: events: each takes exactly one of"},
		{"events: [{at: 1s, partition: [60%, 50%]}]", "", "lab.yaml:1:30: events.partition: the shares add up to 110%"},
		{"classes: [{share: 0.6}, {share: 0.5}]", "", "lab.yaml:1:26: classes.share: the shares add up to 110%"},
		{"churn: {distribution: pareto, shape: 1}", "", "lab.yaml:1:38: churn.shape: a Pareto"},
		{"name: ../x", "", `lab.yaml:1:7: name: "../x" cannot be part of a folder's name`},
		{"sweep: {pears: [5]}", "", `lab.yaml:1:9: unknown key "pears"`},
		{"sweep: {warmup: [1s, 1000ms]}", "", "lab.yaml:1:22: sweep.warmup: 1s is listed twice"},
		{"sweep: {seed: [1, 2]}", "repeats=2", "lab.yaml:1:9: sweep: repeats already varies the seed"},
		{"sweep: {peers: [5, 6]}", "repeats=5001", "lab.yaml:1:9: sweep: with its repeats it makes more than 10000 runs"},
		{"sweep: {access: [{up: 1Mbit}], access.up: [2Mbit]}", "", "lab.yaml:1:32: sweep: access and access.up set the same key"},
		{"sweep: {topology.model: [waxman, plane]}", "topology.file=load.go", "lab.yaml:1:9: sweep: topology.model has no effect"},
	} {
		if _, err := parse(c.source, strings.Fields(c.set)...); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%q %s:\n got %v\nwant %s", c.source, c.set, err, c.want)
		}
	}
}

func TestBlame(t *testing.T) {
	r := mustParse(t, "sweep:\n  protocol.ttl: [1, 2]", "peers=5").Runs[1]
	for message, place := range map[string]string{"protocol.ttl: low": "lab.yaml:2:21: ", "peers: few": "--set peers: ", "seed: odd": "", "a.csv:3: bad": ""} {
		if got := r.Blame(errors.New(message)); got.Error() != place+message {
			t.Error(got)
		}
	}
}

func TestManualHasEveryKey(t *testing.T) {
	page, err := os.ReadFile("../../../docs/experiments.md")
	if err != nil {
		t.Fatal(err)
	}
	e := defaults("")
	for _, key := range append(settings.Keys(&e, ""), settings.Keys(&repetition{1}, "")...) {
		row := fmt.Sprintf("| `%s` | %s |", key.Name, strings.ReplaceAll(key.Type, "|", ", "))
		if key.Value != "" && key.Value != "[]" {
			row += " `" + key.Value + "` |"
		}
		// The topology's own keys have help, and a page of their own.
		if key.Help == "" && !strings.Contains(string(page), row) {
			t.Errorf("no row starts %s", row)
		}
	}
	_, example, _ := strings.Cut(string(page), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	mustParse(t, example)
}

func FuzzLoad(f *testing.F) {
	f.Add("peers: 9\nsweep: {protocol.name: [dicas, tlc+], access: [{up: 1Mbit}, {}]}\n", "access.up=2Mbit")
	f.Add("events: [{at: 1s, partition: 30%}]\nclasses: [{share: 1}]\nchurn.session: 1m\n", "sweep.peers=2,3")
	f.Fuzz(func(t *testing.T, source, set string) {
		if plan, err := parse(source, set, "repeats=1"); err == nil {
			if err := sameAgain(plan); err != nil {
				t.Error(err)
			}
		}
	})
}
