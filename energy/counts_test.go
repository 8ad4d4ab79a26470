package energy

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestCalibratedDevicePricesCounts(t *testing.T) {
	const profile = "{idle_w: 4, cpu_range_w: 2, net_nj_per_bit: 10, cores: 2, dmips: 3000, us_per_second: 50, us_per_message: 400, us_per_byte: 0.1"
	load := func(yaml string) (Profile, error) {
		file := filepath.Join(t.TempDir(), "box.yaml")
		if err := os.WriteFile(file, []byte(yaml), 0o644); err != nil {
			t.Fatal(err)
		}
		return Load(file)
	}
	if _, err := load(profile + "}"); err == nil || !strings.Contains(err.Error(), "us_per_handshake is missing") {
		t.Errorf("three costs of four give %v", err)
	}
	p, err := load(profile + ", us_per_handshake: 9000}")
	if err != nil || !p.Calibrated() || Profiles()[0].Calibrated() {
		t.Fatal(p, err)
	}
	// 100 + 4,000 + 1,000 + 18,000 µs, at 1 W for a core.
	c := p.PriceCounts(Usage{CPU: time.Hour, TxBytes: 6000, RxBytes: 4000}, Counts{Messages: 10, Handshakes: 2}, 5*time.Second, 2*time.Second)
	if math.Abs(c.CPUJ-0.0231) > 1e-12 || c.IdleJ != 8 || math.Abs(c.NetJ-0.0008) > 1e-12 || c.Overloaded {
		t.Errorf("the cost is %+v", c)
	}
}
