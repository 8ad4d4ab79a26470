package bill

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
)

func TestTheManualHasEachCoefficientsRange(t *testing.T) {
	data, err := os.ReadFile("../../../../docs/bill.md")
	if err != nil {
		t.Fatal(err)
	}
	page, defaults := strings.ReplaceAll(string(data), ",", ""), Defaults()
	for i, c := range coefficients() {
		start, end := fmt.Sprintf("| `%s` | %g | ", strings.TrimPrefix(c.Key, "energy."), c.Low), fmt.Sprintf(" | %g | ", c.High)
		_, rest, _ := strings.Cut(page, start)
		shown, _, _ := strings.Cut(rest, end)
		value := *defaults.field(i)
		if value == OfDevice && strings.HasPrefix(shown, "The device's") && !strings.Contains(shown, "|") {
			continue
		}
		if shown != fmt.Sprint(value) || value <= c.Low || value >= c.High {
			t.Errorf("docs/bill.md should have the row %s%g%s, with the default between the two", start, value, end)
		}
	}
}

func TestTheTotalsAreEqualAtATurnover(t *testing.T) {
	gap := func(p Prices) Gap {
		peers := Bill{p, p.Apply(Home{CPUJ: 300, NetJ: 40, AwakeJ: 900, Bytes: 2e9, KeptAwakeS: 600}), Beyond{LinkBytes: 6e9, PathBytes: 2e8, OriginBytes: 2e8}}
		edge := Bill{p, p.Apply(Home{CPUJ: 100, NetJ: 30, Bytes: 1e9}), Beyond{LinkBytes: 3e9, PathBytes: 1e8, ServerS: 100, ServerBytes: 1e9, OriginBytes: 1e8}}
		return Less(peers.Items(), edge.Items())
	}
	base := gap(Defaults())
	least, most := base.Range()
	for i, item := range base {
		p := Defaults()
		if *p.field(i) = base.Turnover(i); math.Abs(gap(p).Joules()) > 1e-6 {
			t.Errorf("with %s at %v, the totals differ by %v J", item.Key, base.Turnover(i), gap(p).Joules())
		}
		if *p.field(i) = item.High; gap(p).Joules() < least || gap(p).Joules() > most {
			t.Errorf("with %s high, the gap of %v J is outside %v to %v", item.Key, gap(p).Joules(), least, most)
		}
	}
}
