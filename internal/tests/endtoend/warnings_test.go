package endtoend

import (
	"bytes"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

func TestQuickstartSaysWhyItAnswersAThird(t *testing.T) {
	t.Parallel()
	const why = "a search is nearly one walk"
	run(t, sim, "--strict").exits(0, "of queries because, with 3 neighbours and 4 groups, "+why+" of 7 hops")
	for _, change := range []string{"protocol.groups=2", "protocol.name=dicas", "protocol.unavailable=90%", "events=[{at: 1s, partition: 50%}]", "peers=20"} {
		if j := run(t, sim, "warmup=0s", "duration=5s", change).exits(0); strings.Contains(j.output.String(), why) {
			t.Errorf("with %s it still says so:\n%s", change, &j.output)
		}
	}
}

func TestShippedFamiliesAreNotRankedAgainstEachOther(t *testing.T) {
	t.Parallel()
	j := run(t, small(sim, "--strict", "repeats=2", "sweep.protocol.name=[locaware, tlc+]")...).exits(3, "warning: variants had different workloads")
	if page := j.read("report.html"); bytes.Contains(page, []byte("clearly")) || !bytes.Contains(page, []byte("no difference is claimed")) {
		t.Error("the report ranks them")
	}
}

// On links this slow, each peer ends up as a ring of its own, and answers alone.
func TestWrongAnswersOfAShippedFamilyWarn(t *testing.T) {
	t.Parallel()
	run(t, "tpt-c", sim, "protocol.name=tpt-c", "access.up=8kbit", "--strict").exits(3, "warning: wrong answers")
}

func TestManualsPandasLineKeepsQueriesAsText(t *testing.T) {
	if exec.Command("/usr/bin/python3", "-c", "import pandas").Run() != nil {
		needs.Skip(t, "python3-pandas is not installed; scripts/test installs it")
	}
	t.Parallel()
	line := regexp.MustCompile("(?s)```python\n(.*?)```").FindSubmatch((&job{t: t, dir: "../../../docs"}).read("results.md"))[1]
	for _, keys := range []string{"1 42", "007 =1+1 n/a null"} {
		trace := write(t, "trace.csv", "query\n"+strings.Repeat(strings.ReplaceAll(keys, " ", "\n")+"\n", 30))
		j := run(t, small(sim, "protocol.name=dht", "workload.trace.file="+trace)...).exits(0)
		python := exec.Command("/usr/bin/python3", "-c", "import pandas\n"+string(line)+`print(*sorted(set(frame["query"])))`)
		python.Dir = j.dir
		if got, err := python.CombinedOutput(); string(got) != keys+"\n" {
			t.Errorf("got %s (%v), want %s", got, err, keys)
		}
	}
}
