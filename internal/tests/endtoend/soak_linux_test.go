package endtoend

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// A footprint is the mean memory and open files of some processes.
type footprint struct{ mb, files float64 }

func footprintOf(pids ...string) (f footprint) {
	var alive float64
	for _, pid := range pids {
		files, _ := os.ReadDir("/proc/" + pid + "/fd")
		if mb := pssMB(pid); mb > 0 {
			f.mb, f.files, alive = f.mb+mb, f.files+float64(len(files)), alive+1
		}
	}
	return footprint{f.mb / alive, f.files / alive}
}

// runningPeers finds the peers' processes, which churn keeps replacing.
func (j *job) runningPeers() (pids []string) {
	for _, thread := range must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", j.cmd.Process.Pid))) {
		children, _ := os.ReadFile(thread)
		for pid := range strings.FieldsSeq(string(children)) {
			if args, _ := os.ReadFile("/proc/" + pid + "/cmdline"); strings.Contains(string(args), "__peer") {
				pids = append(pids, pid)
			}
		}
	}
	return pids
}

// BenchmarkSoak runs 200 TLC+ peers under churn for 20 minutes. It compares the
// last five with the five before, since pools and caches fill at first. Peers
// that never left are followed apart, as restarts would hide a leak.
func BenchmarkSoak(b *testing.B) {
	needLab(b)
	const minutes = 20
	args := []string{"tlc", "protocol.name=tlc+", fmt.Sprint("duration=", minutes, "m"), "churn.session=10m", "dilation=1"}
	for b.Loop() {
		j := run(b, args...).start()
		j.sleepUntilSays("measuring")
		began, first := time.Now(), j.runningPeers()
		var quarters [4]map[string]footprint
		for minute := range minutes {
			time.Sleep(time.Until(began.Add(time.Duration(minute)*time.Minute + 55*time.Second)))
			now := map[string]footprint{
				"orchestrator": footprintOf(fmt.Sprint(j.cmd.Process.Pid)), "peer": footprintOf(j.runningPeers()...), "veteran": footprintOf(first...),
			}
			b.Log("minute", minute+1, now)
			quarter := &quarters[minute/5]
			if *quarter == nil {
				*quarter = map[string]footprint{}
			}
			for who, f := range now {
				(*quarter)[who] = footprint{(*quarter)[who].mb + f.mb/5, (*quarter)[who].files + f.files/5}
			}
		}
		j.exits(0).checkBooks()
		for who, last := range quarters[3] {
			b.ReportMetric(last.mb, who+"-MB")
			b.ReportMetric(quarters[2][who].mb, who+"-earlier-MB")
			b.ReportMetric(last.files, who+"-files")
			b.ReportMetric(quarters[2][who].files, who+"-earlier-files")
		}
		// The schedule follows from the seed, so the simulator knows every row.
		twin := run(b, append(args, sim)...).exits(0)
		for _, name := range []string{"latency.csv", "energy.csv", "events.csv", "timeline.csv"} {
			if got, want := len(j.table(name)), len(twin.table(name)); got != want {
				b.Errorf("%s has %d rows, want %d", name, got, want)
			}
		}
		summary := j.table("summary.csv")[0]
		b.ReportMetric(summary.number("queries"), "queries")
		b.Log(len(j.table("events.csv")), "events;", j.manifest().Reasons, summary)
	}
}
