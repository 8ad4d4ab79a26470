package endtoend

import "testing"

func TestTPTCLoadsOverSlowUplinks(t *testing.T) {
	t.Parallel()
	summary := run(t, "tpt-c", sim, "protocol.name=tpt-c", "access.up=256kbit", "access.queue=32", "duration=10s").exits(0).table("summary.csv")[0]
	if summary.number("success_rate") != 1 || summary.number("wrong_answers") != 0 || summary.number("lost_objects") != 0 {
		t.Errorf("got %v", summary)
	}
}
