package origin

import (
	"net/http/httptest"
	"strconv"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/seed"
)

func TestAnswersChangeOnceALifetime(t *testing.T) {
	s := Site{Lifetime: time.Minute}
	tag := s.Tag("a", time.Hour)
	for _, c := range []struct {
		key          string
		at           time.Duration
		right, fresh bool
	}{{"a", time.Hour, true, true}, {"a", time.Hour + time.Minute, true, false}, {"b", time.Hour, false, false}} {
		if right, fresh := s.Verify(c.key, tag, c.at); right != c.right || fresh != c.fresh {
			t.Errorf("%+v: got %v, %v", c, right, fresh)
		}
	}
}

func TestHandler(t *testing.T) {
	get := func(s Site) *httptest.ResponseRecorder {
		w := httptest.NewRecorder()
		s.Handler(func() time.Duration { return 0 }, seed.Rand(1, "")).ServeHTTP(w, httptest.NewRequest("GET", "/search?q=a+b", nil))
		return w
	}
	s := Site{Size: 10_000}
	if w := get(s); w.Code != 200 || w.Body.Len() != 10_000 || w.Header().Get("ETag") != strconv.Quote(s.Tag("a b", 0)) {
		t.Errorf("status %d, %d bytes, %v", w.Code, w.Body.Len(), w.Header())
	}
	if w := get(Site{Errors: 1}); w.Code != 500 {
		t.Errorf("status %d", w.Code)
	}
}
