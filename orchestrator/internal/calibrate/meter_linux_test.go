package calibrate

import (
	"errors"
	"strings"
	"testing"
	"time"
)

func TestMeterCommands(t *testing.T) {
	for command, want := range map[string]string{
		"echo 4,2; echo chatter >&2":      "",
		"sleep 60 & echo 4.2":             "",
		"echo no plug >&2; exit 3":        "exit status 3\nIts error output: \"no plug\"",
		"echo 4.2; false":                 "exit status 1",
		"no-such-meter":                   "not found",
		"echo 4.2 >&2":                    "printed nothing",
		"echo 4.2; sleep 60":              "did not end within",
		"while true; do echo 4.2; done":   "and much more",
		"read answer; echo \"${answer}\"": "printed nothing",
	} {
		m, err := newMeter(command)
		if err != nil {
			t.Fatal(err)
		}
		if strings.Contains(want, "did not end") {
			m.patience = time.Second / 2
		}
		watts, err := m.read(t.Context())
		m.close()
		if _, ofMeter := errors.AsType[MeterError](err); want == "" && watts != 4.2 || want != "" && (!ofMeter || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s gives %v, %v; want %q", command, watts, err, want)
		}
	}
}
