package energy

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-4*math.Abs(b) }

func TestWorkedExample(t *testing.T) {
	p, _ := Load("stb-arm")
	c := p.Price(Usage{CPU: 60 * time.Millisecond, TxBytes: 400_000, RxBytes: 600_000}, time.Minute, time.Minute, 25195)
	if !near(c.Utilization, 0.0025511) || !near(c.IdleJ, 91.2) || !near(c.CPUJ, 0.46533) || !near(c.NetJ, 0.0384) || !near(c.PowerW, 1.528395) || c.Overloaded {
		t.Errorf("got %+v", c)
	}
}

func TestPowerStaysInRange(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := rapid.SampledFrom(Profiles()).Draw(t, "profile")
		span := rapid.Int64Range(0, 3e9)
		interval, up, cpu := time.Duration(span.Draw(t, "interval")), time.Duration(span.Draw(t, "up")), time.Duration(span.Draw(t, "cpu"))
		c := p.Price(Usage{CPU: cpu}, interval, up, 25195)
		if !(c.PowerW >= 0 && c.PowerW <= p.Watts(1)*1.000001 && c.Utilization <= 1.000001) || !near(c.PowerW*interval.Seconds(), c.IdleJ+c.CPUJ+c.NetJ) {
			t.Fatalf("got %+v", c)
		}
		if up == 0 && c != (Cost{}) {
			t.Fatalf("a peer that is down costs %+v", c)
		}
	})
	if c := Profiles()[3].Price(Usage{CPU: time.Second / 2}, time.Second, time.Second, 25195); !c.Overloaded || c.Utilization != 1 {
		t.Errorf("half a host core on a Pi 1 gives %+v", c)
	}
}

func TestRestartedCounter(t *testing.T) {
	if got := (Usage{CPU: 5, TxBytes: 100}).Since(Usage{CPU: 900, TxBytes: 40}); got != (Usage{CPU: 5, TxBytes: 60}) {
		t.Errorf("got %+v", got)
	}
}

func load(t *testing.T, content string) (Profile, error) {
	path := filepath.Join(t.TempDir(), "box.yaml")
	if err := os.WriteFile(path, []byte("net_nj_per_bit: 0\ncores: 2\ndmips: 1000\n"+content), 0o644); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

func TestCurve(t *testing.T) {
	p, err := load(t, "curve:\n- {utilization: 0, watts: 5}\n- {utilization: 10%, watts: 7}\n- {utilization: 1, watts: 16}\n")
	if err != nil || p.Name != "box" {
		t.Fatal(p, err)
	}
	if got := [4]float64{p.Watts(0), p.Watts(0.05), p.Watts(1), p.Watts(2)}; got != [4]float64{5, 6, 16, 16} {
		t.Errorf("watts are %v", got)
	}
	for cpu, want := range map[time.Duration]float64{100 * time.Millisecond: 1, 1100 * time.Millisecond: 6.5, time.Hour: 11} {
		if c := p.Price(Usage{CPU: cpu}, time.Second, time.Second, 1000); c.IdleJ != 5 || !near(c.CPUJ, want) {
			t.Errorf("%v gives %+v, want %v J above idle", cpu, c, want)
		}
	}
}

func TestBadProfiles(t *testing.T) {
	for content, want := range map[string]string{
		"idle_w: 1\n":              "cpu_range_w is missing",
		"idle_w: 1\ncpu_rang: 2\n": `box.yaml:5:1: unknown key`,
		"idle_w: 1\ncurve: [{utilization: 0, watts: 1}, {utilization: 1, watts: 2}]\n": "idle_w cannot stand beside curve",
		"curve:\n- {utilization: 0, watts: 3}\n- {utilization: 1, watts: 2}\n":         "box.yaml:6:",
		"curve: [{utilization: 0, watts: 1}, {utilization: 0.5, watts: 2}]\n":          "to utilization 1",
	} {
		if _, err := load(t, content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", content, err, want)
		}
	}
	if _, err := Load("stb-amr"); err == nil || !strings.Contains(err.Error(), `did you mean "stb-arm"?`) {
		t.Errorf("got %v", err)
	}
}

func TestOneThreadCannotUseASecondCore(t *testing.T) {
	fourCores := Profiles()[0]
	for deviceSeconds, overloaded := range map[float64]bool{0.99: false, 1.01: true, 3.9: true} {
		c := fourCores.Price(Usage{CPU: time.Duration(deviceSeconds * 1e8)}, time.Second, time.Second, 10*2469)
		if c.Overloaded != overloaded || !near(c.Utilization, deviceSeconds/4) {
			t.Errorf("%v s of the device's CPU in a second give %+v", deviceSeconds, c)
		}
	}
}
