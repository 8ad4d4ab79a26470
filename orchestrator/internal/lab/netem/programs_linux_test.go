package netem

import (
	"testing"

	"golang.org/x/sys/unix"
)

func TestLockedMemoryIsAllowedBeforeLoading(t *testing.T) {
	var limit unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_MEMLOCK, &limit); err != nil {
		t.Fatal(err)
	}
	if err := unix.Setrlimit(unix.RLIMIT_MEMLOCK, &unix.Rlimit{Max: limit.Max}); err != nil {
		t.Fatal(err)
	}
	_ = TryBPF() // only root may
	var after unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_MEMLOCK, &after); err != nil || after.Cur < limit.Max {
		t.Errorf("%d bytes may be locked, of a hard limit of %d: %v", after.Cur, limit.Max, err)
	}
}
