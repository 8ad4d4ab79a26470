package upstream

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// tag is the unquoted ETag or, failing that, a hash of the key and the body.
func tag(h http.Header, key string, body []byte) string {
	if etag := strings.Trim(strings.TrimPrefix(h.Get("ETag"), "W/"), `"`); etag != "" {
		return etag
	}
	return Digest(key, body)
}

// Digest is a tag that differs whenever the key or a byte of the body does.
func Digest(key string, body []byte) string {
	sum := sha256.New()
	sum.Write([]byte(strconv.Quote(key)))
	sum.Write(body)
	return hex.EncodeToString(sum.Sum(nil)[:12])
}

// freshness applies the rules of a shared cache (RFC 9111). Peers never
// revalidate, so an answer that is stale at once, or in doubt, is private.
// maxAge is zero if the origin set no limit.
func freshness(h http.Header, now time.Time, age time.Duration) (maxAge time.Duration, private bool) {
	if h.Get("Set-Cookie") != "" || strings.Contains(strings.Join(h.Values("Vary"), ","), "*") {
		return 0, true
	}
	limits := map[string]time.Duration{}
	directives := strings.ToLower(strings.Join(h.Values("Cache-Control"), ","))
	// A semicolon is a common slip, and must not hide "private".
	for directive := range strings.SplitSeq(strings.ReplaceAll(directives, ";", ","), ",") {
		name, value, _ := strings.Cut(directive, "=")
		switch name = strings.TrimSpace(name); name {
		case "private", "no-store", "no-cache":
			return 0, true
		case "max-age", "s-maxage":
			if old, twice := limits[name]; !twice || seconds(value) < old {
				limits[name] = seconds(value)
			}
		}
	}
	maxAge, limited := limits["s-maxage"]
	if !limited {
		maxAge, limited = limits["max-age"]
	}
	if expires := h.Values("Expires"); !limited && len(expires) > 0 {
		limited = true
		if date, err := http.ParseTime(h.Get("Date")); err == nil {
			now = date
		}
		if at, err := http.ParseTime(expires[0]); err == nil {
			maxAge = max(at.Sub(now), 0)
		}
	}
	if !limited {
		return 0, false
	}
	maxAge = max(maxAge-age, 0)
	return maxAge, maxAge == 0
}

// seconds reads what is no number as zero, and caps one that is too large.
func seconds(s string) time.Duration {
	n, err := strconv.ParseUint(strings.Trim(s, "\" \t"), 10, 31)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0
	}
	return time.Duration(n) * time.Second
}
