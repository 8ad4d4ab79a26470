package netem

import (
	"encoding/binary"
	"sync"
	"time"
)

// Netem draws jitter as a random 32 bits of nanoseconds, modulo the range. That favours
// the low end: by 1% in a range of unevenFrom, and twofold in one of 3 s. So from there on
// it is given a table to draw from.
const unevenFrom = 40 * time.Millisecond

// drawScale is the entry of such a table that stands for the whole spread (NETEM_DIST_SCALE).
const drawScale = 8192

// evenDraws is a table whose entries are evenly spaced within the spread.
var evenDraws = sync.OnceValue(func() (table []byte) {
	const gap = 4
	for draw := -drawScale + gap/2; draw < drawScale; draw += gap {
		table = binary.NativeEndian.AppendUint16(table, uint16(int16(draw)))
	}
	return table
})
