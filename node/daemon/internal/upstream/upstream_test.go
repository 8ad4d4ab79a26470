package upstream

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/textproto"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func client(t *testing.T, address string, timeout time.Duration) *Client {
	c, err := New(address, timeout, 100_000)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestAKeyIsOnlyEverTheValueOfQ(t *testing.T) {
	var connections atomic.Int64
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Set-Cookie", "session=1")
		fmt.Fprintf(w, "%s %s %q %v", r.Host, r.URL.Path, r.URL.Query(), r.Header)
	}))
	server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			connections.Add(1)
		}
	}
	server.Start()
	defer server.Close()
	c := client(t, server.URL+"/search?lang=en#top", time.Minute)
	awkward := rapid.SampledFrom([]string{"\r\nX-Added: 1", " HTTP/1.1", "&lang=fr", "#", "@127.0.0.1", "/../", "%0d%0a", "+", ";", "\x00", "\xff"})
	rapid.Check(t, func(t *rapid.T) {
		key := strings.Join(rapid.SliceOf(rapid.OneOf(awkward, rapid.String())).Draw(t, "key"), "")
		want := fmt.Sprintf("%s /search %q map[User-Agent:[peerbed]]", server.Listener.Addr(), map[string][]string{"lang": {"en"}, "q": {key}})
		if got, err := c.Fetch(key); string(got.Body) != want {
			t.Fatalf("the server saw %s, %v\nwant %s", got.Body, err, want)
		}
	})
	if connections.Load() != 1 {
		t.Errorf("%d connections", connections.Load())
	}
}

func TestWhatIsNoAnswer(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Query().Get("q") {
		case "moved":
			http.Redirect(w, r, "/?q=elsewhere", http.StatusFound)
		case "declared":
			w.Header().Set("Content-Length", "100001")
		case "endless":
			for r.Context().Err() == nil {
				fmt.Fprintf(w, "%9999s", "")
			}
		case "short":
			w.Header().Set("Content-Length", "10")
			fmt.Fprint(w, "four")
		case "packed":
			w.Header().Set("Content-Encoding", "gzip")
		case "stalled":
			w.(http.Flusher).Flush()
			<-r.Context().Done()
		}
	}))
	defer server.Close()
	for key, want := range map[string]string{
		"moved":    "the origin answered with status 302",
		"declared": "the origin's answer is over the limit of 100000 bytes",
		"endless":  "the origin's answer is over the limit of 100000 bytes",
		"short":    "unexpected EOF",
		"packed":   `the origin answered in the encoding "gzip", which was not asked for`,
		"stalled":  "the origin did not answer in 100ms",
	} {
		timeout := time.Minute
		if key == "stalled" {
			timeout = 100 * time.Millisecond
		}
		if answer, err := client(t, server.URL, timeout).Fetch(key); err == nil || err.Error() != want || answer.Body != nil {
			t.Errorf("%s: got %v, want %s", key, err, want)
		}
	}
}

func TestFetchesUnderWayAreBounded(t *testing.T) {
	var now, over atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		if now.Add(1) > 2 {
			over.Add(1)
		}
		time.Sleep(10 * time.Millisecond)
		now.Add(-1)
	}))
	defer server.Close()
	c := client(t, server.URL, time.Minute).ForBox(2, time.Minute)
	var all sync.WaitGroup
	for range 10 {
		all.Go(func() {
			if _, err := c.Fetch(""); err != nil || over.Load() > 0 {
				t.Errorf("%v, with %d fetches over the bound", err, over.Load())
			}
		})
	}
	all.Wait()
}

func TestFreshness(t *testing.T) {
	const private, date = -1, "Date: Sat, 01 Jan 2000 00:00:00 GMT\n"
	for lines, want := range map[string]time.Duration{
		"Cache-Control: public":                              0,
		"Cache-Control: max-age=60":                          60,
		`Cache-Control: Max-Age="60", public`:                60,
		"Cache-Control: max-age=60, s-maxage=90":             90,
		"Cache-Control: max-age=60, max-age=90":              60,
		"Cache-Control: max-age=60\nAge: 45":                 15,
		"Cache-Control: max-age=99999999999999999999":        1<<31 - 1,
		date + "Expires: Sat, 01 Jan 2000 00:00:30 GMT":      30,
		"Cache-Control: max-age=60\nExpires: 0":              60,
		"Expires: 0":                                         private,
		"Cache-Control: max-age=60\nAge: 60":                 private,
		"Cache-Control: max-age=0":                           private,
		"Cache-Control: max-age=-5":                          private,
		"Cache-Control: max-age=60,PRIVATE":                  private,
		`Cache-Control: private="X-User"`:                    private,
		"Cache-Control: max-age=60\nCache-Control: no-store": private,
		"Cache-Control: max-age=60; private":                 private,
		"Cache-Control: public; no-store":                    private,
		"Cache-Control: no-cache":                            private,
		"Set-Cookie: a=b":                                    private,
		"Vary: Accept, *":                                    private,
	} {
		h, err := textproto.NewReader(bufio.NewReader(strings.NewReader(lines + "\n\n"))).ReadMIMEHeader()
		if err != nil {
			t.Fatal(err)
		}
		now := time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
		if maxAge, isPrivate := freshness(http.Header(h), now, initialAge(http.Header(h), now, now)); isPrivate != (want == private) || maxAge != max(want, 0)*time.Second {
			t.Errorf("%q: %v, private %v", lines, maxAge, isPrivate)
		}
	}
}

func TestTags(t *testing.T) {
	if got := tag(http.Header{"Etag": {`W/"abc"`}}, "k", nil); got != "abc" {
		t.Errorf("a weak ETag gave %q", got)
	}
	a := tag(nil, "k", []byte("1"))
	if a != tag(nil, "k", []byte("1")) || a == tag(nil, "k", []byte("2")) || a == tag(nil, "k1", nil) {
		t.Error("without an ETag, the tag does not follow the key and the body")
	}
}
