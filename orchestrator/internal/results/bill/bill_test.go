package bill

import (
	"fmt"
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
