package orchestrator_test

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/node"
)

// simulated gives a trial whose folder holds a small run.
func simulated(t *testing.T, families []node.Family, sets ...string) *trial {
	tr := &trial{T: t, dir: filepath.Join(t.TempDir(), "out"), families: families}
	args := []string{"run", "-o", tr.dir, "--engine", "sim"}
	for _, set := range slices.Concat([]string{"sweep=", "peers=12", "topology.routers=100", "warmup=1s", "duration=8s", "workload.rate=5"}, sets) {
		args = append(args, "--set", set)
	}
	tr.command(0, args...)
	return tr
}

// rows gives the rows of latency.csv that have an outcome.
func (t *trial) rows(outcome string) (found []map[string]string) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(t.read("latency.csv"))).ReadAll()
	t.check(err)
	for _, cells := range rows[1:] {
		row := map[string]string{}
		for i, name := range rows[0] {
			row[name] = cells[i]
		}
		if row["outcome"] == outcome {
			found = append(found, row)
		}
	}
	if len(found) == 0 {
		t.Fatalf("no query ended as %s", outcome)
	}
	return found
}

// explain leaves out the progress of a simulation.
func (t *trial) explain(row map[string]string, flags ...string) string {
	t.Helper()
	out := t.command(0, append([]string{"explain", t.dir, row["query_id"]}, flags...)...)
	return out[strings.Index(out, "Query "):]
}

// micros sums the milliseconds that begin the lines of a section.
func micros(story, heading string) (sum int) {
	_, section, _ := strings.Cut(story, heading)
	section, _, _ = strings.Cut(section, "\n\n")
	for _, match := range regexp.MustCompile(`(?m)^ +(\d+)\.(\d{3})  (.*)`).FindAllStringSubmatch(section, -1) {
		if n, _ := strconv.Atoi(match[1] + match[2]); match[3] != "in all" {
			sum += n
		}
	}
	return sum
}

func TestTheTimeOfAnAnswerAddsUpInEveryFamily(t *testing.T) {
	for _, sets := range [][]string{
		{"protocol.name=locaware", "protocol.file_size=300kB", "peers=30", "workload.rate=20"},
		{"protocol.name=tlc+", "peer_speed=device"},
		{"protocol.name=tpt-c", "protocol.objects=300", "protocol.bucket=20"},
		{"protocol.name=hplr", "reorder=30ms"},
		{"protocol.name=hon-lru"},
		{"protocol.name=edge", "task=fetch", "objects.size=1500kB", "objects.count=3"},
		{"protocol.name=nearby", "task=fetch", "objects.size=600kB", "objects.count=5", "classes=[{share: 50%, sleep: {idle: 2s, keep_cache: true}}]"},
	} {
		t.Run(sets[0], func(t *testing.T) {
			t.Parallel()
			sets = append(sets, "churn.session=20s", "access.loss=1%")
			plain, kept := simulated(t, shipped(), sets...), simulated(t, shipped(), append(sets, "journal=true")...)
			if plain.read("latency.csv") != kept.read("latency.csv") || plain.read("load.csv") != kept.read("load.csv") {
				t.Error("the journal changed the run")
			}
			rows := slices.DeleteFunc(kept.rows("ok"), func(row map[string]string) bool { return row["latency_ms"] == "0.000" })
			for _, row := range rows[:min(len(rows), 5)] {
				story := kept.explain(row)
				ms, _ := strconv.ParseFloat(row["latency_ms"], 64)
				if want := int(math.Round(1000 * ms)); micros(story, "Where the time went") != want || micros(story, "by kind") != want {
					t.Errorf("the parts do not add up to %s:\n%s", row["latency_ms"], story)
				}
				// An event takes no time on sim, so all of it must have a cause between events.
				kept.says(story, "asked for", "at "+row["time_s"]+" s", "!%  work\n", "!silence")
			}
			if again, read := plain.explain(rows[0]), kept.explain(rows[0]); again != read {
				t.Errorf("simulating again tells\n%s\nand the journal\n%s", again, read)
			}
		})
	}
}

func TestExplainSplitsAMessagesTime(t *testing.T) {
	// Each way is 2 x 10 ms of access delay, and a handshake is one round trip.
	tr := simulated(t, []node.Family{echoFamily()}, "protocol.name=sound", "peers=2", "warmup=0s", "workload.rate=2",
		"topology.delay_scale=0", "access={delay: 10ms, up: unlimited, down: unlimited}")
	file := filepath.Join(t.TempDir(), "query.json")
	story := tr.explain(tr.rows("ok")[0], "-o", file)
	tr.says(story, "answered after 80.000 ms", `logs "asking 198.18.0.`, "receives message ping from peer", "after 60.000 ms (handshake 40.000, path delay 20.000)",
		"40.000   50%  handshake", "40.000   50%  path delay", "!What went wrong")

	var trace struct {
		TraceEvents []struct {
			Ph      string
			Ts, Dur int
		}
	}
	data, err := os.ReadFile(file)
	tr.check(err)
	tr.check(json.Unmarshal(data, &trace))
	var spans string
	for _, e := range trace.TraceEvents {
		if e.Ph == "X" || e.Ph == "b" || e.Ph == "e" {
			spans += fmt.Sprint(e.Ph, e.Ts/1000, "+", e.Dur/1000, " ")
		}
	}
	if want := "X0+60 X60+20 b0+0 e60+0 b0+0 e2000+0 b60+0 e80+0 "; spans != want {
		t.Errorf("the viewer's spans are %s, want %s", spans, want)
	}
	tr.says(tr.read("report.html"), "Slowest queries", "<td>80.000</td>")
}

func TestExplainNamesTheDeadPeerAndTheWait(t *testing.T) {
	for variant, wait := range map[string]string{"sound": "2000.000  a timer of 2s at peer", "hangs": "3000.000  message ping from peer"} {
		tr := simulated(t, []node.Family{echoFamily()}, "protocol.name="+variant, "duration=20s", "churn={session: 10s, crash: 100%}")
		for _, row := range tr.rows("timeout")[:3] {
			story := tr.explain(row)
			dead := regexp.MustCompile(`to peer (\d+) never arrived: peer (\d+) crashed at (\S+) s\. It came back undelivered after 3000`).FindStringSubmatch(story)
			if dead == nil || dead[1] != dead[2] || !strings.Contains(tr.read("events.csv"), dead[3]+",crash,"+dead[1]+",") {
				t.Fatalf("no crash of events.csv is named in:\n%s", story)
			}
			tr.says(story, wait)
		}
		tr.says(tr.explain(tr.rows("peer_down")[0]), "Query ")
	}
}

func TestExplainShowsTheSlowLinkBehindATimeout(t *testing.T) {
	// 500 kB take 4 s at 1 Mbit/s.
	tr := simulated(t, shipped(), "protocol.name=edge", "task=fetch", "objects={size: 500kB, chunk: 500kB}", "access.down=1Mbit", "workload={rate: 1, timeout: 3s}")
	tr.says(tr.explain(tr.rows("timeout")[0]), "server appears here", "3000.000  a timer of 3s at peer", "had not arrived by the query's end", "transfer ")
}

func TestExplainRefusesWhatItCannotVouchFor(t *testing.T) {
	topology := filepath.Join(t.TempDir(), "net.csv")
	write := func(path, text string) {
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	write(topology, "from,to,delay_ms\na,b,5\nb,c,7\n")
	tr := simulated(t, []node.Family{echoFamily()}, "protocol.name=sound", "topology.file="+topology)
	id := tr.rows("ok")[0]["query_id"]
	tr.says(tr.command(0, "explain", tr.dir, id), "!warning")
	tr.says(tr.command(2, "explain", tr.dir, "1"), "has no query_id 1; they run from")
	tr.says(tr.command(2, "explain", tr.dir, "first"), "is not a number")

	tr.editManifest("", func(m map[string]any) { m["program_sha256"] = "0123456789abcdef" })
	tr.says(tr.command(0, "explain", tr.dir, id), "warning: this is not the program that made the run")
	write(filepath.Join(tr.dir, "experiment.yaml"), strings.Replace(tr.read("experiment.yaml"), "delay_scale: 1\n", "delay_scale: 9\n", 1))
	tr.says(tr.command(2, "explain", tr.dir, id), "gives another run", "!What happened")
	write(topology, "from,to,delay_ms\na,b,5\nb,c,8\n")
	tr.says(tr.command(2, "explain", tr.dir, id), "net.csv has changed since the run")
	tr.editManifest("", func(m map[string]any) { m["engine"] = "userspace" })
	tr.says(tr.command(2, "explain", tr.dir, id), "--set journal=true")
	tr.editManifest("", func(m map[string]any) { m["runs"] = []string{"a", "b"} })
	tr.says(tr.command(2, "explain", tr.dir, id), "holds 2 runs", filepath.Join(tr.dir, "runs", "a"))
}
