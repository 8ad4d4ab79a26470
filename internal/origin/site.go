// Package origin is the server behind a caching family: what it answers, which
// the engines share, and the HTTP that carries it in the lab.
package origin

import (
	"bytes"
	"hash/fnv"
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"
)

// A Site answers every key. Its times are on the protocols' clock.
type Site struct {
	// Size is an answer's length in bytes.
	Size int
	// Chunks makes it the origin of the fetch task, which answers only the keys
	// of [ChunkKey], each with its own size.
	Chunks bool
	// Lifetime is how long a version stays the newest. Zero is for ever.
	Lifetime time.Duration
	// Think is how long a request takes.
	Think time.Duration
	// Errors is the share of requests that fail.
	Errors float64
	// Down refuses every connection.
	Down bool
}

func hash(key string) uint64 {
	h := fnv.New64a()
	h.Write([]byte(key))
	return h.Sum64()
}

// Body gives bytes that stand for a key's answer, or nil if the key has none.
// They are shared, and must not be changed.
func (s Site) Body(key string) []byte {
	if s.Chunks {
		return chunkBody(key)
	}
	return sharedBytes()[:s.Size:s.Size]
}

// version staggers the keys, so that they do not all change at once.
func (s Site) version(keyHash uint64, at time.Duration) uint64 {
	if s.Lifetime <= 0 {
		return 0
	}
	phase := (keyHash * 0x9e3779b97f4a7c15 >> 1) % uint64(s.Lifetime)
	return (uint64(max(at, 0)) + phase) / uint64(s.Lifetime)
}

// Tag names the key's newest answer at a time.
func (s Site) Tag(key string, at time.Duration) string {
	h := hash(key)
	return strconv.FormatUint(h, 36) + "-" + strconv.FormatUint(s.version(h, at), 10)
}

// Verify says whether a tag is one of the key's, and whether it is no older
// than the newest at a time.
func (s Site) Verify(key, tag string, at time.Duration) (right, fresh bool) {
	h := hash(key)
	name, number, _ := strings.Cut(tag, "-")
	version, err := strconv.ParseUint(number, 10, 64)
	right = err == nil && name == strconv.FormatUint(h, 36)
	return right, right && version >= s.version(h, at)
}

// Handler answers GET /search?q=KEY with the answer's tag as its ETag. The body
// is a chunk, or else repeats the tag.
func (s Site) Handler(now func() time.Duration, rng *rand.Rand) http.Handler {
	var mu sync.Mutex
	fails := func() bool {
		mu.Lock()
		defer mu.Unlock()
		return rng.Float64() < s.Errors
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /search", func(w http.ResponseWriter, r *http.Request) {
		if s.Think > 0 {
			select {
			case <-time.After(s.Think):
			case <-r.Context().Done():
				return
			}
		}
		if fails() {
			http.Error(w, "origin.errors", http.StatusInternalServerError)
			return
		}
		key := r.URL.Query().Get("q")
		tag := s.Tag(key, now())
		var body []byte
		if !s.Chunks {
			body = bytes.Repeat([]byte(tag+"\n"), s.Size/(len(tag)+1)+1)[:s.Size]
		} else if body = chunkBody(key); body == nil {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("ETag", strconv.Quote(tag))
		w.Header().Set("Content-Type", MediaType)
		w.Header().Set("Content-Length", strconv.Itoa(len(body)))
		_, _ = w.Write(body) // the peer sees a failure itself
	})
	return mux
}

// MediaType is the type of every answer.
const MediaType = "text/plain"
