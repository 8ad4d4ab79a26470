package netem

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/internal/network"
)

func TestDelaysAreRoundedUpByLittle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := time.Duration(rapid.Int64Range(0, int64(network.MaxDelay)).Draw(t, "d"))
		if added := grid()[step(d)] - d; added < 0 || added > max(100*time.Microsecond, d/200) {
			t.Fatalf("%v gains %v", d, added)
		}
	})
}

func TestQdiscsDoNotGrowWithPairs(t *testing.T) {
	// 90,000 pairs, each with a delay of its own up to 20 ms.
	delay := func(from, to int) time.Duration { return time.Duration(300*from+to) * 222 }
	tables, err := newTables(t.Context(), network.Spec{Hosts: make([]network.Host, 300), Delay: delay})
	if err != nil || len(tables.used) != 201 || grid()[tables.pairs[300*150+1].First] != 10*time.Millisecond {
		t.Errorf("%d delays in use: %v", len(tables.used), err)
	}
}
