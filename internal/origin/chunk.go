package origin

import (
	"bytes"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/peerbed/peerbed/node"
)

// MaxChunk is the most bytes that a chunk may have.
const MaxChunk = 8 << 20

// A chunk's body is a piece of an endless pattern that repeats every period
// bytes, from a place that follows from the key. So a body can be checked at the
// speed of memory, and all bodies of a simulation can share one buffer.
const period = 65521

var pattern = sync.OnceValue(func() []byte {
	b := make([]byte, period)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b) // it cannot fail
	return b
})

// shared is long enough for any body. Only a process that serves bodies makes it.
var shared atomic.Pointer[[]byte]

func sharedBytes() []byte {
	if shared.Load() == nil {
		long := bytes.Repeat(pattern(), MaxChunk/period+2)
		shared.CompareAndSwap(nil, &long)
	}
	return *shared.Load()
}

// ChunkKey names a chunk. The key holds the size, so the origin needs no catalogue.
func ChunkKey(c node.Chunk) string {
	key := strconv.AppendUint(make([]byte, 0, 32), c.Object, 36)
	key = strconv.AppendInt(append(key, '.'), int64(c.Index), 36)
	return string(strconv.AppendInt(append(key, '.'), int64(c.Size), 36))
}

// chunkSize is zero for a key that is not a chunk's.
func chunkSize(key string) int {
	dot := strings.LastIndexByte(key, '.')
	size, err := strconv.ParseUint(key[dot+1:], 36, 32)
	if dot < 0 || err != nil || size > MaxChunk {
		return 0
	}
	return int(size)
}

func chunkBody(key string) []byte {
	size := chunkSize(key)
	if size == 0 {
		return nil
	}
	return sharedBytes()[hash(key)%period:][:size:size]
}

// IsChunk says whether an answer has the tag and every byte of a key's chunk.
func IsChunk(key string, a node.Answer) bool {
	if right, _ := (Site{}).Verify(key, a.Tag, 0); !right || len(a.Body) == 0 || len(a.Body) != chunkSize(key) {
		return false
	}
	start := hash(key) % period
	if long := shared.Load(); long != nil && &a.Body[0] == &(*long)[start] {
		return true
	}
	for rest, want := a.Body, pattern()[start:]; len(rest) > 0; want = pattern() {
		n := min(len(rest), len(want))
		if !bytes.Equal(rest[:n], want[:n]) {
			return false
		}
		rest = rest[n:]
	}
	return true
}
