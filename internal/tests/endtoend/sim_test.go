package endtoend

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const sim = "engine=sim"

func TestShippedExperimentsOnSim(t *testing.T) {
	files, err := filepath.Glob("../../../experiments/*.yaml")
	if err != nil || len(files) == 0 {
		t.Fatal("no experiments: ", err)
	}
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".yaml")
		if strings.Contains(string(must(os.ReadFile(file))), "name: command") {
			continue // other programs run only on real sockets
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			j := run(t, small(name, sim, "repeats=1")...).exits(0, "modelled")
			runs := j.table("summary.csv")
			for _, r := range runs {
				one := &job{t: t, dir: j.dir}
				if len(runs) > 1 {
					one.dir = filepath.Join(j.dir, "runs", r["run"])
				}
				// Twenty peers hold next to nothing in hon-paper's 10,000 cells, and rightly say so.
				summary, sparse := one.checkBooks(), name == "hon-paper" && len(one.table("latency.csv").with("outcome", "timeout")) == 0
				if summary.number("queries") < 30 || !(summary.number("success_rate") > 0 || sparse) {
					t.Errorf("%s answered %s of %s queries", r["run"], r["success_rate"], r["queries"])
				}
			}
		})
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestSameSeedSameRows(t *testing.T) {
	t.Parallel()
	for _, protocol := range oneOfEachFamily {
		var first []byte
		for _, procs := range []string{"1", "8"} {
			j := run(t, sim, "protocol.name="+protocol, "peers=40", "churn.session=30s", "access.loss=1%", "access.jitter=1ms")
			j.cmd.Env = append(os.Environ(), "GOMAXPROCS="+procs)
			j.exits(0)
			if rows := append(j.read("latency.csv"), j.read("energy.csv")...); first == nil {
				first = rows
			} else if !bytes.Equal(first, rows) {
				t.Errorf("%s: two runs of one seed differ", protocol)
			}
		}
	}
}

var oneOfEachFamily = []string{"locaware", "tlc+", "tpt-c", "hplr", "hon-lru"}

func schedule(rows table) (s string) {
	for _, r := range rows {
		s += fmt.Sprintln(r["time_s"], r["peer"], r["query"])
	}
	return s
}

func TestVariantsSeeTheSameQueries(t *testing.T) {
	t.Parallel()
	flooding := run(t, small(sim, "protocol.name=flooding")...).exits(0).table("latency.csv")
	if len(flooding) != 30 {
		t.Fatalf("%d rows, want rate times duration, 30", len(flooding))
	}
	if schedule(flooding) != schedule(run(t, small(sim)...).exits(0).table("latency.csv")) {
		t.Error("two variants got different queries")
	}
	if schedule(flooding) == schedule(run(t, small(sim, "seed=2")...).exits(0).table("latency.csv")) {
		t.Error("two seeds got the same queries")
	}
}

func TestSavedExperimentRunsAgain(t *testing.T) {
	t.Parallel()
	first := run(t, small(sim, "protocol.name=dicas", "seed=7", "events=[{at: 1s, crash: 10%}]")...).exits(0)
	again := run(t, filepath.Join(first.dir, "experiment.yaml")).exits(0)
	if !bytes.Equal(first.read("latency.csv"), again.read("latency.csv")) {
		t.Error("the saved experiment gives other rows")
	}
}

func TestBadInputStartsNothing(t *testing.T) {
	t.Parallel()
	brite := string(must(os.ReadFile("testdata/ring.brite")))
	for name, c := range map[string]struct {
		args []string
		want string
	}{
		"unknown key":     {[]string{write(t, "lab.yaml", "peers: 20\ntopology:\n  landmark: 3\n")}, `lab.yaml:3:3: unknown key`},
		"out of range":    {[]string{write(t, "lab.yaml", "seed: 1\npeers: -5\n")}, "lab.yaml:2:"},
		"truncated":       {[]string{"topology.file=" + write(t, "cut.brite", brite[:len(brite)-60])}, "cut.brite:"},
		"device":          {[]string{"device=" + write(t, "box.yaml", "idle_w: 1\ncpu_range_w: -2\n")}, "box.yaml:2:"},
		"too many events": {[]string{"events=[{at: 1s, crash: 60%}, {at: 2s, leave: 60%}]"}, "earlier events leave 80"},
		"flag":            {[]string{"--engin", "sim"}, "unknown flag"},
		"one bad variant": {[]string{sim, "sweep.topology.file=[testdata/ring.brite, doc.go]"}, "doc.go"},
	} {
		t.Run(name, func(t *testing.T) {
			j := run(t, c.args...).exits(2, c.want)
			if _, err := os.Stat(j.dir); err == nil {
				t.Error("a results folder was made")
			}
		})
	}
}

func TestNothingIsOverwritten(t *testing.T) {
	t.Parallel()
	first := run(t, small(sim)...).exits(0)
	rows := first.read("latency.csv")
	runInto(t, first.dir, small(sim, "seed=2")...).exits(2, "already holds results")
	if !bytes.Equal(rows, first.read("latency.csv")) {
		t.Error("the results changed")
	}
	own := write(t, "experiment.yaml", "engine: sim # mine\n")
	runInto(t, filepath.Dir(own), own, "--resume").exits(2, "already holds experiment.yaml")
	if string(must(os.ReadFile(own))) != "engine: sim # mine\n" {
		t.Error("the user's file changed")
	}
}

func TestResume(t *testing.T) {
	t.Parallel()
	topology := write(t, "net.brite", string(must(os.ReadFile("testdata/ring.brite"))))
	args := []string{sim, "duration=200s", "repeats=3", "sweep.protocol.name=[dicas, locaware]", "topology.file=" + topology}
	alone := run(t, args...).exits(0, "±")
	if order := alone.table("summary.csv"); order[1]["protocol"] != "locaware" || order[1]["seed"] != "1" {
		t.Errorf("variants are not interleaved: the second run is %s", order[1]["run"])
	}

	killed := run(t, append(args, "--jobs=1")...).start().untilSays("[2/6]")
	if err := killed.cmd.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	<-killed.exited
	runInto(t, killed.dir, append(args, "--resume", "peers=199")...).exits(2, "has changed", "peers: 199")
	kept := must(os.Stat(filepath.Join(killed.dir, "runs", "dicas-seed1", "latency.csv"))).ModTime()
	resumed := runInto(t, killed.dir, "--resume").exits(0, "are complete already")
	if !must(os.Stat(filepath.Join(killed.dir, "runs", "dicas-seed1", "latency.csv"))).ModTime().Equal(kept) {
		t.Error("a complete run was run again")
	}
	got := resumed.table("summary.csv")
	for i, want := range alone.table("summary.csv") {
		for column := range want {
			if got[i][column] != want[column] && !strings.Contains("setup_s join_s teardown_s", column) {
				t.Errorf("%s of %s is %s, want %s", column, want["run"], got[i][column], want[column])
			}
		}
		if name := filepath.Join("runs", want["run"], "latency.csv"); !bytes.Equal(alone.read(name), resumed.read(name)) {
			t.Errorf("%s differs", name)
		}
	}

	if err := os.WriteFile(topology, append(must(os.ReadFile(topology)), '\n'), 0o644); err != nil {
		t.Fatal(err)
	}
	runInto(t, killed.dir, "--resume").exits(2, "net.brite has changed")
}

// checkRecovery crashes 30% of the peers inside a partition, heals it, and brings 10% back.
func checkRecovery(t *testing.T, args ...string) {
	j := run(t, append(args, "protocol.name=flooding", "warmup=0s", "duration=24s", "window=3s", "workload.rate=5",
		"send_timeout=1s", "protocol.heartbeat=1s",
		"events=[{at: 1s, partition: 40%}, {at: 2s, crash: 20%}, {at: 2s, leave: 10%}, {at: 7s, heal: true}, {at: 12s, join: 10%}]")...).exits(0)
	peers := j.checkBooks().number("peers")
	events, queries, energy := j.table("events.csv"), j.table("latency.csv"), j.table("energy.csv")
	for kind, share := range map[string]float64{"partition": 0.4, "crash": 0.2, "leave": 0.1, "heal": 0.4, "join": 0.1} {
		near(t, kind+" rows", float64(len(events.with("event", kind))), share*peers)
	}
	if len(queries) != 120 {
		t.Errorf("%d rows for 120 queries", len(queries))
	}
	for _, crash := range events.with("event", "crash") {
		down := func(r row) bool {
			return r["peer"] == crash["peer"] && r.number("time_s") >= 3 && r.number("time_s") < 11
		}
		if rows := energy.where(down); len(rows) != 8 || rows.sum("power_w") != 0 {
			t.Errorf("peer %s drew %v W over %d rows while it was down", crash["peer"], rows.sum("power_w"), len(rows))
		}
		if rows := queries.where(down); len(rows.with("outcome", "peer_down")) != len(rows) {
			t.Errorf("peer %s took queries while it was down: %v", crash["peer"], rows)
		}
	}
	for _, join := range events.with("event", "join") {
		rows := energy.where(func(r row) bool { return r["peer"] == join["peer"] && r.number("time_s") >= 15 })
		if rows.sum("up_s") < 8 || rows.sum("tx_bytes") == 0 {
			t.Errorf("peer %s did not come back", join["peer"])
		}
	}
	timeline := j.table("timeline.csv")
	if split, last := timeline[1].number("connected_share"), timeline[len(timeline)-1].number("connected_share"); split > 0.95 || last != 1 {
		t.Errorf("the overlay's largest part held %v of the peers in the partition, and %v at the end", split, last)
	}
}

func TestRecoveryOnSim(t *testing.T) { checkRecovery(t, sim, "peers=200") }

func TestClassesAndDevices(t *testing.T) {
	t.Parallel()
	j := run(t, small(sim, "classes=[{name: '=dsl', share: 70%, access: {delay: 30ms}, device: stb-dvr-2011}]")...).exits(0)
	peers := j.table("peers.csv")
	if dsl := peers.with("class", "'=dsl").with("device", "stb-dvr-2011"); len(dsl) != 14 {
		t.Fatalf("%d of 20 peers are in a class of 70%%: %v", len(dsl), peers)
	}
	near(t, "idle_j", j.checkBooks().number("idle_j"), 3*(14*29+6*1.52))
	priced := command(t, "energy", j.dir, "--device", "gateway-modern", "--class==dsl").exits(0)
	priced.dir = filepath.Join(j.dir, "energy-gateway-modern-_dsl")
	near(t, "idle_j with the class's device changed", priced.table("summary.csv").sum("idle_j"), 3*(14*12.1+6*1.52))
}

func TestTraceIsPlayedInOrderAndStaysText(t *testing.T) {
	t.Parallel()
	trace := write(t, "log.csv", "query\n=1+1\n\"a,b\"\nTwo  Words\n")
	j := run(t, small(sim, "protocol.name=dht", "warmup=0s", "workload.trace.file="+trace, "workload.trace.column=query")...)
	rows := j.exits(0, "played again from its start").table("latency.csv")
	for i, want := range []string{"'=1+1", "a,b", "two words", "'=1+1"} {
		if rows[i]["query"] != want {
			t.Errorf("query %d is %q, want %q", i, rows[i]["query"], want)
		}
	}
	if len(j.manifest().Inputs[trace]) != 64 {
		t.Errorf("run.json has no checksum of the trace: %v", j.manifest().Inputs)
	}
}

func TestTraceAtItsOwnPace(t *testing.T) {
	t.Parallel()
	trace := write(t, "log.csv", "when,who,q\n2020-01-01 10:00:00,ann,a\n2020-01-01 10:00:01,bob,b\n2020-01-01 10:00:05,ann,c\n2020-01-01 11:00:00,bob,d\n")
	rows := run(t, small(sim, "protocol.name=dht", "warmup=0s",
		"workload.trace={file: "+trace+", column: q, time_column: when, user_column: who, speed: 2}")...).exits(0).table("latency.csv")
	rows = rows.where(func(r row) bool { return len(r["query"]) == 1 }) // not the flash crowds'
	if len(rows) != 3 || rows[1].number("time_s") != 0.5 || rows[2].number("time_s") != 2.5 || rows[0]["peer"] != rows[2]["peer"] {
		t.Errorf("the rows are %v", rows)
	}
}

// checkBadOrigin expects every query to fail, by the protocol's own word.
func checkBadOrigin(t *testing.T, engine string) {
	for _, fault := range []string{"origin.down=true", "origin.errors=100%", "origin.think=1m"} {
		j := run(t, small(engine, fault, "protocol.name=tlc+", "origin.timeout=500ms", "duration=2s")...).exits(0)
		if rows := j.table("latency.csv"); len(rows) < 20 || len(rows.with("outcome", "not_found")) != len(rows) {
			t.Errorf("%s: %v", fault, rows)
		}
	}
}

func TestBadOriginOnSim(t *testing.T) { checkBadOrigin(t, sim) }

func TestPricingAgainEqualsRunningAgain(t *testing.T) {
	t.Parallel()
	args := small(sim, "repeats=2", "events=[{at: 1500ms, crash: 10%}]")
	first, other := run(t, args...).exits(0), run(t, append(args, "device=powerpi-2014")...).exits(0)
	summary := first.read("summary.csv")
	priced := command(t, "energy", first.dir, "--device", "powerpi-2014").exits(0, "modelled")
	priced.dir = filepath.Join(first.dir, "energy-powerpi-2014")
	for i, want := range other.table("summary.csv") {
		for _, column := range []string{"idle_j", "marginal_j", "marginal_j_per_query", "overloaded_peers"} {
			near(t, column, priced.table("summary.csv")[i].number(column), want.number(column))
		}
		if name := filepath.Join("runs", want["run"], "energy.csv"); !bytes.Equal(priced.read(name), other.read(name)) {
			t.Errorf("%s differs", name)
		}
	}
	if !bytes.Equal(summary, first.read("summary.csv")) {
		t.Error("the run's own summary changed")
	}
	command(t, "energy", first.dir, "--device", "stb-arm", "-o", first.dir).exits(2, "already holds results")
	command(t, "energy", first.dir, "--device", "stb-arm", "--class", "dsl").exits(2, `no peer of class "dsl"`)
}

func TestRunOutlastsItsReader(t *testing.T) {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	reader.Close()
	j := run(t, small(sim)...)
	j.cmd.Stdout, j.cmd.Stderr = writer, writer
	j.exits(0).checkBooks()
}
