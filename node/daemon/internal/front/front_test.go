package front

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/peerbed/peerbed/node"
)

func request(f *Front, method, target string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	f.ServeHTTP(w, httptest.NewRequest(method, target, nil))
	return w
}

func TestRequests(t *testing.T) {
	var f *Front
	f = New(Config{Key: strings.TrimSpace, MaxRequests: 1, Timeout: time.Hour, Ask: func(q node.Query) {
		r := node.Result{Source: node.Remote, Cached: true, Answer: &node.Answer{Body: []byte(q.Text)}}
		if q.Text == "broken" {
			r = node.Result{Outcome: node.NotFound}
		}
		f.Finished(q.ID, r)
		f.Finished(q.ID, node.Result{})
	}})
	for _, c := range []struct {
		method, target string
		status         int
		body           string
	}{
		{"GET", "/search?x=1&q=+a%26b", 200, "a&b"},
		{"GET", "/search?q=broken", 502, "the upstream server gave no usable answer"},
		{"GET", "/search", 400, "give one query"},
		{"GET", "/search?q=a&q=b", 400, "give one query"},
		{"GET", "/search?q=+", 400, "the query is empty"},
		{"GET", "/search?q=100%", 400, "the query string is malformed"},
		{"GET", "/search?q=%ff", 400, "the query is not UTF-8"},
		{"GET", "/search?q=" + strings.Repeat("x", maxQuery+1), 400, "the query is over 2048 bytes long"},
		{"POST", "/search?q=a", 405, ""},
		{"GET", "/other?q=a", 404, ""},
		{"CONNECT", "127.0.0.1:1", 405, ""},
	} {
		if w := request(f, c.method, c.target); w.Code != c.status || !strings.HasPrefix(w.Body.String(), c.body) {
			t.Errorf("%s %.40s: %d %q", c.method, c.target, w.Code, w.Body)
		}
	}
	if got := f.Requests(); got != (Requests{Peer: 1, Cached: 1, Failed: 1}) {
		t.Errorf("counted %+v", got)
	}
}

func TestRequestsInFlightAreBoundedInNumberAndTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := New(Config{Key: strings.TrimSpace, MaxRequests: 3, Timeout: time.Second, Ask: func(node.Query) {}})
		codes := make(chan int)
		for range 5 {
			go func() { codes <- request(f, "GET", "/search?q=a").Code }()
		}
		const busy, late = http.StatusServiceUnavailable, http.StatusGatewayTimeout
		for _, want := range []int{busy, busy, late, late, late} {
			if got := <-codes; got != want {
				t.Errorf("status %d, want %d", got, want)
			}
		}
		if got := f.Requests(); got != (Requests{Busy: 2, TimedOut: 3}) || len(f.waiting) > 0 {
			t.Errorf("counted %+v, and %d still wait", got, len(f.waiting))
		}
	})
}

func TestAResponseHasItsAge(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		answer := &node.Answer{Type: fmt.Sprint("text/html; peerbed-made=", time.Now().Unix()-42)}
		var f *Front
		f = New(Config{Key: strings.TrimSpace, MaxRequests: 1, Timeout: time.Hour, Ask: func(q node.Query) { f.Finished(q.ID, node.Result{Answer: answer}) }})
		if h := request(f, "GET", "/search?q=a").Header(); h.Get("Age") != "42" || h.Get("Content-Type") != "text/html" || h.Get("Via") != "1.1 peerbed" {
			t.Errorf("the header is %v", h)
		}
	})
}
