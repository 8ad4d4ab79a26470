package endtoend

import "testing"

func TestRealBoxesSleepAndAreBilled(t *testing.T) {
	needLab(t)
	t.Parallel()
	t.Run("keeping the cache", func(t *testing.T) {
		t.Parallel()
		byHand(t).checkByHand(0.4)
	})
	t.Run("losing it", func(t *testing.T) {
		t.Parallel()
		byHand(t, "sleep.keep_cache=false").checkForgetful()
	})
}
