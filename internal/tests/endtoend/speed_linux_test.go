package endtoend

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

func TestOneMeasuredSpeedServesASweepAndItsResume(t *testing.T) {
	needLab(t)
	args := small("peers=5", "warmup=0s", "duration=300ms", "workload.timeout=200ms", "protocol.name=flooding", "repeats=2")
	j := run(t, args...).exits(0)
	stored := must(filepath.Glob(filepath.Join(j.dir, "speeds", "*")))
	dmips := j.manifest().HostDMIPS
	if len(stored) != 1 || dmips == 0 || !bytes.Contains(j.read("experiment.yaml"), []byte("host_dmips: auto")) {
		t.Fatalf("the sweep has host_dmips %v, the files %v and the experiment\n%s", dmips, stored, j.read("experiment.yaml"))
	}
	os.RemoveAll(filepath.Join(j.dir, "runs", j.table("summary.csv")[1]["run"]))
	runInto(t, j.dir, append(args, "--resume")...).exits(0, "1 of 2")
	if resumed := j.manifest().HostDMIPS; resumed != dmips {
		t.Errorf("host_dmips was %v, and is %v after a resume", dmips, resumed)
	}
	for _, r := range j.table("summary.csv") {
		// On stb-arm a second of one core adds 3.04 W / 4.
		if r["overloaded_peers"] == "0" {
			near(t, "cpu_j", r.number("cpu_j"), r.number("cpu_s")*dmips/2469*3.04/4)
		}
	}
}

func TestSimMeasuresNoSpeedAndTheFormerDefaultResumes(t *testing.T) {
	former := run(t, small(sim, "repeats=2", "host_dmips=25195")...).exits(0)
	auto := run(t, small(sim, "repeats=2")...).exits(0)
	second := filepath.Join("runs", auto.table("summary.csv")[1]["run"])
	os.RemoveAll(filepath.Join(former.dir, second))
	runInto(t, former.dir, small(sim, "repeats=2", "--resume")...).exits(0, "1 of 2")
	if rows := filepath.Join(second, "energy.csv"); !bytes.Equal(former.read(rows), auto.read(rows)) {
		t.Error("on sim, auto gives other rows than 25195")
	}
	if !bytes.Contains(former.read("experiment.yaml"), []byte("host_dmips: 25195")) {
		t.Error("the resumed sweep has lost its number")
	}
	runInto(t, auto.dir, small(sim, "repeats=2", "host_dmips=9000", "--resume")...).exits(2, "host_dmips: auto")
}
