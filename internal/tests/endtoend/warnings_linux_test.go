package endtoend

import "testing"

func TestEnginesAreAskedTheSame(t *testing.T) {
	t.Parallel()
	needLab(t)
	j := run(t, "peers=6", "warmup=1s", "duration=1s", "workload.timeout=1s", "sweep.engine=[sim, userspace]").exits(0)
	// A sweep has the hash only if all its runs share it.
	if m := j.manifest(); len(m.Workload) != 64 {
		t.Errorf("the engines' workload_sha256 differ:\n%s", &j.output)
	}
}
