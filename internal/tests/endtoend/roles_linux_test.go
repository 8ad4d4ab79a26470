package endtoend

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

func experimentOf(t *testing.T, yaml string, args ...string) *job {
	return run(t, append([]string{write(t, "lab.yaml", "warmup: 0s\ntopology: {model: plane}\n"+yaml)}, args...)...)
}

func (t table) column(name string) (cells []string) {
	for _, r := range t {
		cells = append(cells, r[name])
	}
	return cells
}

const roles = `
peers: 6
duration: 1m
window: 500ms
workload: {timeout: 100ms}
events: [{at: 200ms, leave: 20%}, {at: 50s, class: index, crash: 100%}]
classes:
  - {name: index, peers: [5], service: true, await_ready: true, command: [sh, -c, 'sleep 0.3; echo index >>"$PEERBED_SHARED/order"; echo peerbed: ready; echo peerbed: latency_ms=0; while :; do sleep 0.01; done']}
  - {name: slow dsl, count: 2, env: {SECONDS_TO_TAKE: 1.2}}
  - {name: fibre, share: 100%}
protocol:
  name: command
  prepare: [sh, -c, 'echo "prepare $PEERBED_CLASS_INDEX" >"$PEERBED_SHARED/order"']
  env: {SECONDS_TO_TAKE: 0.6}
  command: [sh, -c, 'echo "$PEERBED_CLASS" >>"$PEERBED_SHARED/order"; sleep $SECONDS_TO_TAKE']
  query: exit
  await_done: true
`

func TestRolesAndTheirLifeCycle(t *testing.T) {
	t.Parallel()
	needLab(t)
	j := experimentOf(t, roles).exits(0)
	if order := string(j.read("homes/shared/order")); !strings.HasPrefix(order, "prepare 198.18.0.6\nindex\n") || strings.Count(order, "slow dsl") != 2 || strings.Count(order, "fibre") != 3 {
		t.Errorf("the roles started as\n%s", order)
	}
	// With no warm-up, each has a row: in the window of its start, and whether or not it ended.
	rows, events, timeline := j.table("latency.csv"), j.table("events.csv"), j.table("timeline.csv")
	if len(events) != 1 || events[0]["peer"] == "5" || len(rows) != 5 || len(rows.with("outcome", "ok")) != 4 || rows.with("outcome", "peer_down")[0]["peer"] != events[0]["peer"] {
		t.Errorf("the events are %v, and the rows %v", events, rows)
	}
	for _, r := range rows.with("outcome", "ok") {
		class := j.table("load.csv").with("peer", r["peer"])[0]["class"]
		if least := map[string]float64{"slow dsl": 1200, "fibre": 600}[class]; least == 0 || r.number("latency_ms") < least {
			t.Errorf("a peer of class %q has the row %v", class, r)
		}
	}
	early := rows.where(func(r row) bool { return r.number("time_s") < 0.5 })
	if timeline[0].number("queries") != float64(len(early)) || timeline.sum("queries") != 5 || timeline.sum("window_s") > 30 ||
		slices.ContainsFunc(j.table("rtt.csv"), func(r row) bool { return r.number("time_s") > 40 }) {
		t.Errorf("the timeline is %v", timeline)
	}
	// The service has its own row in classes.csv, and counts nowhere else.
	summary, classes := j.table("summary.csv")[0], j.table("classes.csv")
	if summary["peers"] != "5" || len(j.table("energy.csv").with("peer", "5")) != 0 || len(j.table("load.csv")) != 5 || !(classes[0].number("cpu_j") > 0) ||
		!slices.Equal(classes.column("peers"), []string{"1", "2", "3"}) || !slices.Equal(classes.column("queries"), []string{"0", "2", "3"}) {
		t.Errorf("the summary is %v, and the classes %v", summary, classes)
	}
	for _, column := range []string{"idle_j", "marginal_j"} {
		near(t, "the classes' "+column, classes.with("service", "0").sum(column), summary.number(column))
		near(t, "the peers' "+column, j.table("load.csv").sum(column), summary.number(column))
	}
	if page := string(j.read("report.html")); !strings.Contains(page, "slow dsl") || strings.Contains(page, "missing or damaged") {
		t.Error("the report does not show the classes whole")
	}
	run(t, filepath.Join(j.dir, "experiment.yaml"), "duration=300ms", "events=[]").exits(0)
}

func TestDeclaredQueries(t *testing.T) {
	t.Parallel()
	needLab(t)
	j := script(t, `
		cat "$PEERBED_START"
		echo "peerbed: begin id=a query=ends"; echo "peerbed: begin id=b query=never ends"
		sleep 1.2
		echo "peerbed: end id=a hops=2"; echo "peerbed: latency_ms=1100 query=undeclared"
		sleep 600`, "workload.timeout=100ms", "window=1s", "duration=3s").exits(0)
	rows := j.table("latency.csv")
	if ended := rows.with("query", "ends").with("hops", "2"); len(rows) != 6 || len(ended) != 2 || ended[0].number("latency_ms") < 1100 || len(rows.with("query", "never ends").with("outcome", "timeout")) != 2 {
		t.Errorf("the rows are %v", rows)
	}
	near(t, "success_rate", j.table("summary.csv")[0].number("success_rate"), 4.0/6)
	first := rows.where(func(r row) bool { return r.number("time_s") < 1 })
	near(t, "the first window's queries", j.table("timeline.csv")[0].number("queries"), float64(len(first)))

	script(t, `echo "peerbed: begin"; echo "peerbed: ready"; sleep 600`, "protocol.await_ready=true", "duration=100ms").exits(0, "2 queries began while the peers were joining")
	script(t, `echo "peerbed: end id=1"; sleep 600`).exits(1, "no query with that id has begun")
	failed := script(t, "exit 3", "protocol.query=exit", "duration=500ms").exits(0)
	if rows := failed.table("latency.csv"); len(rows.with("outcome", "not_found")) != 2 {
		t.Errorf("the rows are %v", rows)
	}
	script(t, "no-such-program", "protocol.query=exit").exits(1, "status 127")
}

// place is what a program sees of its place.
const place = `echo $(ls /sys/class/net) $(cat /sys/class/net/lab0/mtu) multicast=$(( $(cat /sys/class/net/lab0/flags) & 0x1000 )) $(cat "$PEERBED_HOME/name" "$TMPDIR/name")`

func TestEachPeerHasAPlaceOfItsOwn(t *testing.T) {
	t.Parallel()
	needRoot(t)
	home := filepath.Join(filepath.Dir(binary), "places")
	if err := os.Mkdir(home, 0o777); err != nil || os.Chown(home, nobody, nobody) != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(home)
	program := filepath.Join(home, "peer")
	if err := os.WriteFile(program, []byte(`#!/bin/sh
		for file in "$PEERBED_LOGS/state.$$" "$PEERBED_HOME/name" "$TMPDIR/name" /dev/shm/peerbed-name; do hostname >"$file"; done
		ipcmk --shmem 1000 >/dev/null; echo peerbed: ready; cat "$PEERBED_START"
		`+place+` $(cat "$PEERBED_LOGS/state.$$" /dev/shm/peerbed-name) segments=$(ipcs -m | grep -c ^0x) $PEERBED_ADDRESS; sleep 600`), 0o755); err != nil {
		t.Fatal(err)
	}
	for _, user := range []string{"0", "65534"} {
		lab := upInto(t, filepath.Join(home, user), "peers=3", "topology.file=", "addresses=10.9.0.0/24", "protocol.name=command", "protocol.command=["+program+"]", "protocol.await_ready=true")
		lab.cmd.Dir = home
		lab.under("unshare", "-m", "sh", "-ec", `mount -t tmpfs none /dev/net; mknod -m 666 /dev/net/tun c 10 200
			exec setpriv --reuid $0 --regid $0 --clear-groups "$@"`, user)
		alive := lab.marked()
		lab.untilReady().until("peer 1 has looked around", func() bool { return bytes.Contains(lab.read("logs/peer1.log"), []byte("segments")) })
		if log, want := string(lab.read("logs/peer1.log")), "lab0 lo 1500 multicast=0 peer1 peer1 peer1 peer1 segments=1 10.9.0.2\n"; !strings.HasSuffix(log, want) {
			t.Errorf("as user %s, peer 1 saw %q, want %q", user, log, want)
		}
		visit := lab.on(t, "2", "sh", "-c", place)
		visit.cmd.Dir = home
		visit.under("setpriv", "--reuid", user, "--regid", user, "--clear-groups").exits(0, "lab0 lo 1500 multicast=0 peer2 peer2")

		_ = lab.cmd.Process.Signal(syscall.SIGKILL)
		lab.until("no process is left", func() bool { return len(alive()) == 0 })
		if _, err := os.Stat("/dev/shm/peerbed-name"); err == nil || bytes.Contains(must(os.ReadFile("/proc/self/mountinfo")), []byte(home)) {
			t.Error("a peer's shared memory or mount shows on the machine")
		}
	}
}

func TestBadRoles(t *testing.T) {
	t.Parallel()
	const protocol = "peers: 4\nprotocol: {name: command, command: [sleep, 1]}\n"
	for yaml, want := range map[string]string{
		"classes: [{peers: [4]}]":                                        "there is no peer 4",
		"classes: [{peers: [1]}, {peers: [1]}]":                          `peer 1 is in class "class1" already`,
		"classes: [{count: 5}]":                                          "name or count 5 peers",
		"classes: [{count: 1, share: 10%}]":                              "both share and count",
		"classes: [{count: 4, service: true}]":                           "nothing would be measured",
		"classes: [{name: a, count: 1, command: [no-such-program]}]":     `classes.command: cannot run "no-such-program"`,
		"classes: [{count: 1, env: {PEERBED_PEER: 1}}]":                  "cannot be set",
		"classes: [{count: 1, await_ready: true, query: exit}]":          "would start only with the measurement",
		"protocol.needs: {no-such-program: apt install no-such-package}": "no-such-program is not installed (apt install no-such-package)",
		"addresses: 127.0.0.0/8":                                         "reserved for loopback",
	} {
		experimentOf(t, protocol+yaml).exits(2, want)
	}
	experimentOf(t, "classes: [{count: 1, service: true}]", sim).exits(2, "only a program of yours has roles")
	needLab(t)
	experimentOf(t, protocol+"protocol.prepare: [sh, -c, 'echo no disk; exit 4']").exits(1, "protocol.prepare", "status 4", "no disk")
	experimentOf(t, protocol+"protocol.await_port: 80", "protocol.command=[true]").exits(1, "without listening on port 80")
}

func TestBitTorrent(t *testing.T) {
	t.Parallel()
	needLab(t)
	for _, program := range []string{"aria2c", "opentracker", "mktorrent"} {
		needs.Program(t, program)
	}
	deserted := run(t, "bittorrent", "peers=5", "warmup=0s", "duration=2s", "workload.timeout=100ms", "events=[{at: 100ms, class: seeder, leave: 100%}]").start()
	j := run(t, "bittorrent", "peers=5", "warmup=1s", "protocol.env.BYTES=2000000").exits(0)
	rows, film := j.table("latency.csv").with("outcome", "ok"), j.read("homes/shared/film")
	if len(rows) != 3 || len(film) != 2e6 {
		t.Fatalf("the rows are %v", j.table("latency.csv"))
	}
	for _, r := range rows {
		load := j.table("load.csv").with("peer", r["peer"])[0]
		// Neither its own downlink nor the seeder's uplink can be beaten.
		bound := 8 * 2e6 / map[string]float64{"dsl": 16e6, "fibre": 50e6}[load["class"]] * 1e3
		if r.number("latency_ms") < bound || load.number("rx_bytes") < 2e6 || !(load.number("cpu_j") > 0) || !bytes.Equal(j.read("homes/peer"+r["peer"]+"/film"), film) {
			t.Errorf("a leecher has the rows %v and %v, or a wrong file", r, load)
		}
	}
	if rows := deserted.exits(0).table("latency.csv"); len(rows) != 3 || len(rows.with("outcome", "timeout")) != 3 {
		t.Errorf("with the seeder gone, the rows are %v", rows)
	}
}

func TestIPFS(t *testing.T) {
	t.Parallel()
	needLab(t)
	needs.Program(t, "ipfs")
	needs.Program(t, "curl")
	j := run(t, "ipfs", "peers=4", "warmup=1s", "protocol.env.BYTES=200000").exits(0)
	rows := j.table("latency.csv").with("outcome", "ok")
	if len(rows) != 2 {
		t.Fatalf("the rows are %v", j.table("latency.csv"))
	}
	for _, r := range rows {
		if load := j.table("load.csv").with("peer", r["peer"])[0]; load.number("rx_bytes") < 200e3 || !(load.number("marginal_j") > 0) {
			t.Errorf("a reader has the rows %v and %v", r, load)
		}
	}
}
