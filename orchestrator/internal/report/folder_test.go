package report

import (
	"fmt"
	"html"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// writeRun makes a run of four queries: a local answer, remote ones after 10
// and 50 ms, and a failure. Only a complete run has a summary.
func writeRun(t testing.TB, folder results.Folder, status, protocol string, seed int, joules float64) {
	t.Helper()
	must(t, folder.Make())
	must(t, folder.WriteManifest(&results.Manifest{
		Format: 1, Status: status, Name: "trial", Engine: "userspace", CPU: results.Measured, Fidelity: "good", Notes: []string{"delays are taken as ms"},
		Figures: []results.Figure{{Name: "depth", Title: "Depth", Table: "levels", X: "level", Y: "lookups", LogY: true}},
	}))
	files := map[string]string{
		results.LatencyFile: "time_s,peer,query,outcome,source,cached,hops,latency_ms\n" +
			"0.1,0,'=a,ok,local,1,0,0.000\n0.2,1,'=a,ok,peer,0,1,10.000\n1.1,0,b,ok,origin,0,0,50.000\n1.2,1,c,timeout,,,,\n",
		results.EnergyFile:    "time_s,peer,interval_s,idle_j,cpu_j,net_j\n0,0,2,3,0.5,0.25\n0,1,2,3,1,0.25\n",
		results.TimelineFile:  "time_s,window_s,queries,success_rate,hit_ratio,messages,peers_up_mean\n0,1,2,1,0.5,4,2\n1,1,2,0.5,0,4,2\n",
		results.EventsFile:    "time_s,event,peer,side\n1.000000,crash,0,\n",
		results.LoadFile:      "peer,load\n0,6\n1,2\n",
		results.RTTFile:       "expected_ms,measured_ms\n10,10.5\n20,\n",
		results.RoutersFile:   "router,x,y\na,0,0\nb,1,1\n",
		results.LinksFile:     "from,to\na,b\n",
		results.PeersFile:     "router,loc_id\na,0\nb,1\n",
		results.LandmarksFile: "router,landmark\na,0\n",
		"levels.csv":          "level,lookups\n0,0\n1,5\n2,50\n",
	}
	if status == results.Complete {
		files[results.SummaryFile] = "run,protocol,peers,seed,queries,success_rate,messages,idle_j,cpu_j,net_j,marginal_j,marginal_j_per_query,core_j,latency_mean_ms,overloaded_peers,protocol.name\n" +
			fmt.Sprintf("r,%[1]s,2,%[2]d,4,0.75,8,6,%[3]g,0,%[3]g,%[4]g,1,20,1,%[1]s\n", protocol, seed, 4*joules, joules)
	}
	for name, content := range files {
		must(t, folder.WriteFile(name, []byte(content)))
	}
}

// writeSweep makes variants "old" and "new", whose runs take so many joules a
// query. A run with none was killed, and so was the sweep.
func writeSweep(t testing.TB, old, latest []float64) results.Folder {
	t.Helper()
	folder := results.Folder(t.TempDir())
	m := &results.Manifest{Format: 1, Status: results.Complete, Name: "trial", Swept: []string{"protocol.name"}}
	for seed := range old {
		for i, name := range []string{"old", "new"} {
			id, status, joules := fmt.Sprint(name, seed), results.Complete, [][]float64{old, latest}[i][seed]
			if joules == 0 {
				status, m.Status = results.Running, results.Running
			}
			m.Runs = append(m.Runs, id)
			writeRun(t, folder.Run(id), status, name, seed, joules)
		}
	}
	must(t, folder.WriteManifest(m))
	return folder
}

// words gives what a reader of the report sees.
func words(t testing.TB, folder results.Folder) string {
	t.Helper()
	page, err := os.ReadFile(folder.Path(results.ReportFile))
	must(t, err)
	return strings.Join(strings.Fields(html.UnescapeString(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(string(page), " "))), " ")
}

func says(t testing.TB, folder results.Folder, phrases ...string) {
	t.Helper()
	page := words(t, folder)
	for _, phrase := range phrases {
		if !strings.Contains(page, phrase) {
			t.Errorf("the report lacks %q", phrase)
		}
	}
	if t.Failed() {
		t.Log(page)
	}
}
