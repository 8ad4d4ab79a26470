package report

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

func shaped(t *testing.T, folder results.Folder, shape Shape) error {
	_, err := Request{[]results.Folder{folder}, folder, shape}.Write(t.Context())
	return err
}

func figureFile(t *testing.T, folder results.Folder, name string) string {
	t.Helper()
	data, err := os.ReadFile(folder.Sub(results.FiguresDir).Path(name))
	must(t, err)
	return string(data)
}

// writeGrid sweeps a key and then the protocol. A query of old takes 10 J times the
// key's value, and one of new 1 J less. The run that is named is left out.
func writeGrid(t *testing.T, lacking string) results.Folder {
	folder := results.Folder(t.TempDir())
	m := &results.Manifest{Format: 1, Status: results.Complete, Name: "trial", Swept: []string{"protocol.ttl", "protocol.name"}}
	for i := range 8 {
		seed, ttl, name := i/4, i/2%2+1, []string{"old", "new"}[i%2]
		if id := fmt.Sprint(name, ttl, seed); fmt.Sprint(name, ttl) != lacking {
			m.Runs = append(m.Runs, id)
			writeRun(t, folder.Run(id), results.Complete, name, seed, float64(10*ttl-i%2))
			replace(t, folder.Run(id), results.SummaryFile, "\nr,", fmt.Sprintf("\n%d,r,", ttl))
			replace(t, folder.Run(id), results.SummaryFile, "run,", "protocol.ttl,run,")
		}
	}
	must(t, folder.WriteManifest(m))
	return folder
}

func TestVariantsArePairedAtEqualSettings(t *testing.T) {
	for _, c := range []struct {
		lacking string
		shape   Shape
		want    string
	}{
		{"", Shape{}, "ttl=1 new<ttl=1 old, ttl=2 new<ttl=2 old"},
		{"", Shape{Baseline: "new"}, "ttl=1 old<ttl=1 new, ttl=2 old<ttl=2 new"},
		{"", Shape{By: "protocol.ttl", Order: []string{"ttl=2"}}, "ttl=1 old<ttl=2 old, ttl=1 new<ttl=2 new"},
		{"old2", Shape{}, "ttl=1 new<ttl=1 old"},
		{"", Shape{Labels: []string{"ttl=1=short", "new=ours", "ttl=2 old=theirs"}, Order: []string{"ours,ttl=2"}}, "theirs<ttl=2 ours, short old<short ours"},
	} {
		s, err := load(t.Context(), []results.Folder{writeGrid(t, c.lacking)}, c.shape)
		must(t, err)
		var pairs []string
		for _, v := range s.variants {
			if v.baseline != v {
				pairs = append(pairs, v.Label+"<"+v.baseline.Label)
			}
		}
		if got := strings.Join(pairs, ", "); got != c.want {
			t.Errorf("%+v without %q pairs %s, want %s", c.shape, c.lacking, got, c.want)
		}
	}
}

func TestShapeReachesThePageAndTheNumbers(t *testing.T) {
	folder := writeGrid(t, "")
	must(t, shaped(t, folder, Shape{
		Labels: []string{"new==<ours>", "protocol.ttl=Hops", "lorenz.y=Work"}, Ranges: []string{"marginal-j-per-query-*.y=15.."}, First: []string{"lorenz"},
	}))
	says(t, folder, "Against old at equal Hops", "Hops=2 =<ours> answers 75% of queries against 75% (no clear difference), with marginal energy down 5 ± 0%",
		"leaves out some values", "Success rate (always 75%)")
	if got, want := figureFile(t, folder, "marginal-j-per-query-by-protocol-ttl.csv"), "series,Hops,Marginal energy (J/query)\nold,1,10\nold,2,20\n'=<ours>,1,9\n'=<ours>,2,19\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	if got := figureFile(t, folder, "lorenz.csv"); !strings.Contains(got, ",Work (%)\n") || !strings.Contains(got, "\nHops=1 old,50,25\n") {
		t.Errorf("got %.200s", got)
	}
	if got := figureFile(t, folder, "energy-marginal.csv"); !strings.Contains(got, "CPU,network\nHops=1 old,10,0,10,0\n") {
		t.Errorf("got %s", got)
	}
	if finding, _, _ := strings.Cut(words(t, folder), "Latency and load"); !strings.Contains(finding, "Lorenz curve") {
		t.Error("the chosen figure is not beside the finding")
	}
}

func TestBadShapesAreRefused(t *testing.T) {
	folder := writeGrid(t, "")
	for want, shape := range map[string]Shape{
		"expected NAME=TEXT":          {Labels: []string{"newer=x"}},
		"would both be called":        {Labels: []string{"new=old"}},
		"--order: no complete run":    {Order: []string{"new,older"}},
		`did you mean "protocol.ttl"`: {By: "protocol.tl"},
		`did you mean "lorenz"`:       {Ranges: []string{"lorens.x=0..1"}},
		"would run from 50 to 20":     {Ranges: []string{"lorenz.x=50%..20%"}},
		"would run from 200 to 100":   {Ranges: []string{"lorenz.x=200.."}},
		"a log scale must stay above": {Ranges: []string{"latency-cdf.x=0..10"}},
		"expected LOW..HIGH":          {Ranges: []string{"lorenz.x=5"}},
		"--first: there is no figure": {First: []string{"map"}},
	} {
		if err := shaped(t, folder, shape); !errors.As(err, &InputError{}) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if folder.Has(results.ReportFile) {
		t.Error("a report was written")
	}
}

func TestLinkLoadsByTheTimeOfDay(t *testing.T) {
	folder := results.Folder(t.TempDir())
	writeRun(t, folder, results.Complete, "old", 1, 1)
	replace(t, folder, results.ManifestFile, `"name"`, `"time_of_day": "23:59:59", "swept": ["protocol.name"], "name"`)
	must(t, folder.WriteFile(results.RoutersFile, []byte("router,x,y,label\na,0,0,<Vigo>\nb,1,1,\n")))
	// The link from b is the busier, and fills a second later.
	must(t, folder.WriteFile(results.LinkLoadFile, []byte("time_s,from,to,bytes,utilization,dropped\n0,a,b,125000,1,3\n0,b,a,500000,0.5,0\n1,b,a,950000,0.95,0\n")))
	must(t, Write(t.Context(), folder, ""))
	says(t, folder, "<Vigo> (a) → b filled first, in the window from 23:59:59",
		"<Vigo> (a) → b 0.500 1 100% 23:59:59 3 b → <Vigo> (a) 5.80 7.60 95% 00:00 on day 2 0", "1,575,000", "Time of day 23:59:59 00:00:00 00:00:01")
	if got := figureFile(t, folder, "link-load.csv"); !strings.HasSuffix(got, "\na,b,<Vigo>,,125000,0.5,1,1,0,3\nb,a,,<Vigo>,1450000,5.8,7.6,0.95,1,0\n") {
		t.Errorf("got %s", got)
	}
	replace(t, folder, results.LinkLoadFile, "1,b,a", "7,b,a")
	if err := Write(t.Context(), folder, ""); err == nil || !strings.Contains(err.Error(), "link_load.csv:4: time_s") {
		t.Errorf("a damaged file gave %v", err)
	}
}
