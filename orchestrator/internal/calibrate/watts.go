package calibrate

import (
	"errors"
	"fmt"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

// A MeterError is a fault of the user's meter.
type MeterError struct{ error }

func (e MeterError) Unwrap() error { return e.error }

func meterErrorf(format string, args ...any) error {
	return MeterError{fmt.Errorf("--meter: "+format, args...)}
}

var (
	reading = text.Pattern(`^([-+0-9.,]+(?:[eE][-+]?[0-9]+)?)[ \t\x{a0}]*(\pL*)$`)
	// Capitals matter only to the prefix, and no box draws megawatts.
	wattsIn = map[string]float64{"": 1, "w": 1, "watt": 1, "watts": 1, "kw": 1e3, "mw": 1e-3, "uw": 1e-6, "µw": 1e-6, "μw": 1e-6}
)

// A number without a unit must lie between these to be taken as watts.
const leastBareWatts, mostBareWatts = 0.1, 1000

// parseWatts reads what a meter printed: one number, and perhaps its unit.
func parseWatts(output string) (float64, error) {
	output = strings.TrimSpace(strings.TrimPrefix(output, "\ufeff"))
	if output == "" {
		return 0, errors.New("it printed nothing; it must print the present watts, such as 4.2, on its standard output")
	}
	printed := "it printed " + text.Quote(output)
	parts := reading().FindStringSubmatch(output)
	if parts == nil {
		return 0, fmt.Errorf("%s; it must print just one number, the present watts, such as 4.2 or 4200 mW", printed)
	}
	number, err := text.ParseNumber(parts[1])
	if err != nil {
		return 0, fmt.Errorf("%s: %w", printed, err)
	}
	scale, known := wattsIn[strings.ToLower(parts[2])]
	switch watts := number * scale; {
	case !known:
		return 0, fmt.Errorf("%s, and %s is no unit of power; it must print W, mW, µW or kW", printed, parts[2])
	case watts <= 0:
		return 0, fmt.Errorf("%s, but a machine that runs draws more than 0 W", printed)
	case parts[2] == "" && (watts < leastBareWatts || watts > mostBareWatts):
		return 0, fmt.Errorf("%s, which is unlikely to be watts; have it print the unit after the number: W, mW, µW or kW", printed)
	case watts > 100_000:
		return 0, fmt.Errorf("%s, which is more than one machine draws", printed)
	default:
		return watts, nil
	}
}
