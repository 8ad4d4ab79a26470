package endtoend

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

// script runs a shell script, beside its experiment, as the peers.
func script(t *testing.T, text string, args ...string) *job {
	file := write(t, "lab.yaml", "peers: 2\nwarmup: 0s\nduration: 2s\nprotocol: {name: command, command: [./peer]}\n")
	if err := os.WriteFile(filepath.Join(filepath.Dir(file), "peer"), []byte("#!/bin/bash\n"+text), 0o755); err != nil {
		t.Fatal(err)
	}
	return run(t, append([]string{file}, args...)...)
}

func TestIperf3AsThePeers(t *testing.T) {
	t.Parallel()
	needLab(t)
	needs.Program(t, "iperf3")
	j := run(t, small("iperf3", "peers=6", "warmup=2s")...).exits(0)
	for peer := range 6 {
		// 500 kbit/s for 3 s.
		rows := j.table("energy.csv").with("peer", strconv.Itoa(peer))
		if tx := rows.sum("tx_bytes"); tx < 90e3 || tx > 400e3 || rows.sum("rx_bytes") < 90e3 || !(rows.sum("cpu_s") > 0 && rows.sum("net_j") > 0) {
			t.Errorf("peer %d has the rows %v", peer, rows)
		}
	}
	if s := j.table("summary.csv")[0]; s["messages"]+s["handshakes"]+s["hit_ratio"]+s["latency_p50_ms"] != "" {
		t.Errorf("the summary has what nobody measured: %v", s)
	}
	run(t, filepath.Join(j.dir, "experiment.yaml"), "peers=2", "warmup=0s", "duration=100ms").exits(0)
}

func TestProgramsAreToldAndHeard(t *testing.T) {
	t.Parallel()
	needLab(t)
	j := script(t, `
		trap 'echo goodbye; exit 1' TERM
		echo "I am $PEERBED_PEER of $PEERBED_PEERS at $PEERBED_ADDRESS in $PEERBED_LOC_ID, told [$PEERBED_BOOTSTRAP]"
		head -c 40000 /dev/zero | tr '\0' x; echo "peerbed: no report"
		echo "peerbed: latency_ms=60000 query=before the start"
		echo "peerbed: ready"
		while :; do
			echo "peerbed: latency_ms=12.5 query==1+1, \"$PEERBED_PEER\""
			echo "peerbed: latency_ms=12.5 hops=3"
			echo "peerbed: outcome=not_found"
			sleep 0.2 & wait
		done`,
		"peers=4", "protocol.await_ready=true", "workload.timeout=500ms", "duration=3s", "events=[{at: 500ms, leave: 25%}, {at: 1s, join: 25%}]").exits(0)
	leaver := j.table("events.csv")[0]["peer"]
	for _, p := range j.table("peers.csv") {
		log, told := string(j.read("logs/peer"+p["peer"]+".log")), map[string]string{"0": "]", "1": "198.18.0.1]"}[p["peer"]]
		if want := "I am " + p["peer"] + " of 4 at " + p["address"] + " in " + p["loc_id"] + ", told [" + told; !strings.HasPrefix(log, want) {
			t.Errorf("the log does not begin %q: %.100s", want, log)
		}
		if left := p["peer"] == leaver; strings.Contains(log, "goodbye") != left || (strings.Count(log, "I am") == 2) != left {
			t.Errorf("peer %s left, and peer %s's log is %s", leaver, p["peer"], strings.ReplaceAll(log, "xx", ""))
		}
		if rows := j.table("latency.csv").with("query", `'=1+1, "`+p["peer"]+`"`); len(rows) == 0 || len(rows.with("peer", p["peer"]).with("hops", "")) != len(rows) {
			t.Errorf("peer %s's rows are %v", p["peer"], rows)
		}
	}
	s, rows := j.table("summary.csv")[0], j.table("latency.csv")
	near(t, "queries", j.table("timeline.csv").sum("queries"), float64(len(rows)))
	near(t, "success_rate", s.number("success_rate"), float64(len(rows.with("outcome", "ok")))/float64(len(rows)))
	if s["latency_p99_ms"] != "12.5" || s["hops_mean"] != "3" || s["hit_ratio"] != "" || len(rows.with("outcome", "not_found")) == 0 {
		t.Errorf("the summary is %v", s)
	}
}

func TestChildrensCPUIsCharged(t *testing.T) {
	needLab(t)
	// Each peer but the last burns 0.3 s of CPU, by the burner's own account, in another kind of child.
	burner := write(t, "burn", `while read -ra f </proc/$$/stat; ((f[13] + f[14] < 30)); do :; done; exec sleep $1`)
	j := script(t, `
		until [ -e "$PEERBED_LOGS/go" ]; do sleep 0.3; done
		case $PEERBED_PEER in
		0) bash `+burner+` 600 ;;
		1) bash `+burner+` 0; sleep 600 ;;
		2) setsid bash `+burner+` 0 & ;;
		3) bash `+burner+` 1 & exec env --ignore-signal=CHLD sleep 600 ;;
		esac`, "peers=5", "duration=10m", "interval=200ms").start().untilRows("energy.csv", 1)
	if err := os.WriteFile(filepath.Join(j.dir, "logs", "go"), nil, 0o644); err != nil {
		t.Fatal(err)
	}
	charged := func(peer int) float64 { return j.table("energy.csv").with("peer", strconv.Itoa(peer)).sum("cpu_s") }
	for peer := range 4 {
		j.until("the burner is charged", func() bool { return charged(peer) > 0.27 })
	}
	// By then the burners that end have done so, and must not be charged again.
	j.untilRows("energy.csv", len(j.table("energy.csv"))+5*8)
	for peer, want := range []float64{0.3, 0.3, 0.3, 0.3, 0} {
		if got := charged(peer); got > want+0.2 {
			t.Errorf("peer %d was charged %v s, want %v", peer, got, want)
		}
	}
}

func TestBadPrograms(t *testing.T) {
	t.Parallel()
	command(t, "list").exits(0, "family command", "await_ready")
	run(t, "iperf3", sim).exits(2, "cannot run on sim")
	run(t, "protocol.name=command").exits(2, "name the program")
	run(t, "protocol.name=command", "protocol.command=sleep 5").exits(2, "item of a list")
	run(t, "protocol.name=command", "protocol.command=[/etc/passwd]").exits(2, "chmod +x")
	needLab(t)
	script(t, "echo starting; echo no licence >&2; exit 3").exits(1, "./peer exited with status 3", ".log ends")
	script(t, "echo peerbed: latency_ms=1,5; sleep 600").exits(1, `"peerbed: latency_ms=1,5"`, "not a number")
	script(t, "true", "protocol.await_ready=true").exits(1, "without the line")
}
