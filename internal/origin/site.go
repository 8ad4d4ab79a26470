// Package origin is the server behind a caching family: what it answers, which
// the engines share, and the HTTP that carries it in the lab.
package origin

import (
	"hash/fnv"
	"strconv"
	"strings"
	"time"
)

// A Site answers every key. Its times are on the protocols' clock.
type Site struct {
	// Size is an answer's length in bytes.
	Size int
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
