package runner

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/sim"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

func loadPlan(t *testing.T, source string, sets ...string) *experiment.Plan {
	t.Helper()
	plan, err := experiment.Load(source, sets, append(slices.Clip(shipped), experiment.CommandFamily()))
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func TestChoices(t *testing.T) {
	light, heavy := sim.Load{CPU: 0.2}, sim.Load{CPU: 0.6}
	for _, c := range []struct {
		sets      string
		load      sim.Load
		want, why string
	}{
		{"dilation=1", light, "{1 true} in 1", "at the same time"},
		{"dilation=1", heavy, "{1 false} in 2", "needs a dilation of 2.5; set dilation to auto"},
		{"dilation=3", heavy, "{1 true} in 1", "at the same time"},
		{"dilation=auto", light, "{1 true} in 1", "auto is 1,"},
		{"dilation=auto", heavy, "{2.5 true} in 1", "auto is 2.5,"},
		{"dilation=auto together=false", heavy, "{1.5 false} in 2", "auto is 1.5,"},
		{"dilation=auto together=true", heavy, "{2.5 false} in 1", "auto is 2.5,"},
		{"dilation=auto", sim.Load{CPU: 0.2, Busiest: 2}, "{4 true} in 1", "auto is 4,"},
		{"dilation=auto", sim.Load{Packets: 150_000}, "{3 true} in 1", "auto is 3,"},
		{"dilation=auto", sim.Load{CPU: 40}, "{80 false} in 2", "no dilation is enough"},
		{"dilation=auto", sim.Load{CPU: 60}, "{100 false} in 2", "calls for 120 on 2 cores"},
		{"dilation=auto sweep={warmup:[1s,1h]}", heavy, "{1.5 false} in 2", "would take longer"},
		{"dilation=auto sweep={duration:[10s,20s]}", heavy, "{1.5 false} in 2", "auto is 1.5,"},
	} {
		sets := strings.Fields("sweep.connections=[8,9] " + c.sets)
		if strings.Contains(c.sets, "sweep") {
			sets = append(sets[1:2], strings.Replace(sets[2], ":", ": ", 1))
		}
		plan := loadPlan(t, "", sets...)
		p := planner{Machine: Machine{Cores: 2, Remote: true}, forecasts: map[*experiment.Run]sim.Forecast{}}
		for i := range plan.Runs {
			p.variants, p.forecasts[&plan.Runs[i]] = append(p.variants, &plan.Runs[i]), sim.Forecast{Peak: c.load}
		}
		best, why := p.best()
		if got := fmt.Sprint(best.Chosen, " in ", len(best.groups)); got != c.want || !strings.Contains(strings.Join(why, "\n"), c.why) {
			t.Errorf("%s with %+v: got %s, since %q; want %s", c.sets, c.load, got, why, c.want)
		}
	}
}

// With one window of five seconds and no warm-up, the peak is the run's mean.
func TestAForecastIsWhatTheSimulatorMeasures(t *testing.T) {
	sets := strings.Fields("peers=30 protocol.name=flooding warmup=0s duration=5s window=5s workload.rate=20")
	f, err := predict(t.Context(), &loadPlan(t, "", sets...).Runs[0])
	if err != nil {
		t.Fatal(err)
	}
	s, err := New(t.Context(), loadPlan(t, "", append(sets, "engine=sim")...), results.Folder(t.TempDir()), progress.New(io.Discard))
	if err == nil {
		err = s.RunHere(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	summary, err := s.Folder.ReadSummary(nil)
	if err != nil {
		t.Fatal(err)
	}
	if ratio := 5 * f.Peak.CPU / summary.Rows[0].Number(results.CPUS); !(ratio > 0.999 && ratio < 1.001) || f.Connections == 0 {
		t.Errorf("the forecast is %+v, and the run used %s s", f, summary.Rows[0][results.CPUS])
	}
}

func TestAChoiceIsKept(t *testing.T) {
	folder := results.Folder(t.TempDir())
	open := func(cores int, sets ...string) (*Sweep, string) {
		var said strings.Builder
		plan := loadPlan(t, "locaware", append(strings.Fields("peers=20 warmup=0s duration=2s workload.rate=200 repeats=2"), sets...)...)
		s, err := New(t.Context(), plan, folder, progress.New(&said))
		if err == nil {
			err = s.Claim(true, shipped)
			defer s.Release()
		}
		if err == nil {
			err = s.Choose(t.Context(), Machine{Cores: cores, Remote: true})
		}
		if err == nil {
			err = s.Begin()
		}
		if err != nil {
			t.Fatal(err)
		}
		return s, said.String()
	}
	describe := func(s *Sweep) string { return fmt.Sprint(s.Runs[7].Dilation, " in ", len(s.Groups(s.Missing()))) }
	first, said := open(1)
	if first.Runs[0].Dilation < 2 || len(first.Groups(first.Missing())) != 2 || !strings.Contains(said, "will take about") {
		t.Fatalf("got %s, after %s", describe(first), said)
	}
	if resumed, _ := open(64); describe(resumed) != describe(first) {
		t.Errorf("resumed, it is %s, and was %s", describe(resumed), describe(first))
	}
	fingerprint, _ := first.Fingerprint()
	task, err := Join(loadPlan(t, folder.Path(results.ExperimentFile)), folder, fingerprint, progress.New(io.Discard))
	if err != nil || describe(task) != describe(first) {
		t.Errorf("a task does not do as the sweep chose: %v", err)
	}

	// An earlier release chose nothing, and ran the variants in turn.
	folder = results.Folder(t.TempDir())
	open(1, "dilation=1", "together=false")
	yaml := strings.NewReplacer("dilation: 1\n", "", "together: \"false\"\n", "", "together: false\n", "").Replace(string(loadPlan(t, folder.Path(results.ExperimentFile)).YAML))
	if err := folder.WriteFile(results.ExperimentFile, []byte(yaml)); err != nil {
		t.Fatal(err)
	}
	if resumed, _ := open(1); describe(resumed) != "1 in 8" {
		t.Errorf("an older sweep is resumed at %s", describe(resumed))
	}
}

func TestAutoLeavesCommandsAlone(t *testing.T) {
	var said strings.Builder
	plan := loadPlan(t, "iperf3", "dilation=auto", "sweep.connections=[8, 9]")
	s := &Sweep{Plan: plan, Progress: progress.New(&said)}
	if err := s.Choose(t.Context(), Machine{Cores: 64}); err != nil {
		t.Fatal(err)
	}
	if groups := s.Groups(s.Missing()); len(groups) != 2 || s.Runs[0].Dilation != 1 || !strings.Contains(said.String(), "cannot be predicted") {
		t.Errorf("got %d groups at %v, after %s", len(groups), s.Runs[0].Dilation, &said)
	}
}
