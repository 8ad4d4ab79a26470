package netem

import (
	"encoding/binary"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/network"
)

// The sum is that of tabledist, in the kernel's sch_netem.c.
func TestTheLongestJitterIsDrawnEvenly(t *testing.T) {
	const spread = network.MaxJitter / 2
	table := evenDraws()
	var eighths [8]int
	for i := 0; i < len(table); i += 2 {
		draw := spread + spread*time.Duration(int16(binary.NativeEndian.Uint16(table[i:])))/drawScale
		eighths[draw*time.Duration(len(eighths))/network.MaxJitter]++
	}
	for _, count := range eighths {
		if count != len(table)/2/len(eighths) {
			t.Fatalf("the eighths of the range get %v draws", eighths)
		}
	}
}
