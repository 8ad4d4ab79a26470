package origin

import (
	"bytes"
	"math/rand/v2"
	"net/http"
	"strconv"
	"sync"
	"time"
)

// Handler answers GET /search?q=KEY with a body that repeats the answer's tag,
// which is also its ETag.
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
		tag := s.Tag(r.URL.Query().Get("q"), now())
		w.Header().Set("ETag", strconv.Quote(tag))
		w.Header().Set("Content-Type", MediaType)
		w.Header().Set("Content-Length", strconv.Itoa(s.Size))
		line := []byte(tag + "\n")
		_, _ = w.Write(bytes.Repeat(line, s.Size/len(line)+1)[:s.Size]) // the peer sees a failure itself
	})
	return mux
}

// MediaType is the type of every answer.
const MediaType = "text/plain"
