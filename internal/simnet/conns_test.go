package simnet

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestConnsKeepEveryTimeToComeAndStaySmall(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var table conns
	want := map[int32]time.Duration{}
	for now := range time.Duration(100_000) {
		remote := r.Int32N(5000)
		c := table.get(remote, now)
		if max(c.arrives, now) != max(want[remote], now) {
			t.Fatalf("at %d, the last message to %d arrives at %d, want %d", now, remote, c.arrives, want[remote])
		}
		c.arrives = now + time.Duration(r.IntN(200))
		want[remote] = c.arrives
	}
	if len(table.slots) > 512 {
		t.Errorf("%d slots for about 100 connections", len(table.slots))
	}
}
