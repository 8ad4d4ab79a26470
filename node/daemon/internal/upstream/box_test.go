package upstream

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"
)

func TestAnAnswersAge(t *testing.T) {
	now := time.Date(2000, 1, 1, 0, 1, 0, 5e8, time.UTC)
	for _, c := range []struct {
		age, date string
		want      time.Duration
	}{
		{"", "", 2}, {"100, 5", "", 102}, {"soon", "", 2},
		{"", "Sat, 01 Jan 2000 00:00:00 GMT", 60}, {"70", "Sat, 01 Jan 2000 00:00:00 GMT", 72}, {"", "Sun, 02 Jan 2000 00:00:00 GMT", 2},
	} {
		if got := initialAge(http.Header{"Age": {c.age}, "Date": {c.date}}, now.Add(-2*time.Second), now); got != c.want*time.Second {
			t.Errorf("Age %q and Date %q, 2 s after asking: %v", c.age, c.date, got)
		}
	}
}

func TestABoxNamesItselfRefusesEncodingsAndKeepsTheAge(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/x-own"+madeParameter+"7")
		w.Header().Set("Cache-Control", "max-age=1000")
		w.Header().Set("Age", "100")
		fmt.Fprint(w, r.Header.Get("Accept-Encoding"), ", ", r.Header.Get("Via"))
	}))
	defer server.Close()
	answer, err := client(t, server.URL, time.Minute).ForBox(1, time.Minute).Fetch("")
	mediaType, made := SplitType(answer.Type)
	if err != nil || string(answer.Body) != "identity, 1.1 peerbed" || mediaType != "text/x-own"+madeParameter+"7" {
		t.Fatalf("got %q as %q: %v", answer.Body, mediaType, err)
	}
	if age := time.Since(made); age < 100*time.Second || age > 160*time.Second || answer.MaxAge > 900*time.Second || answer.MaxAge < 840*time.Second {
		t.Errorf("it is %v old, and fresh for %v", age, answer.MaxAge)
	}
}

func TestTheWaitForATurnIsNotTheOriginsTime(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { time.Sleep(50 * time.Millisecond) }))
	defer server.Close()
	c := client(t, server.URL, time.Second).ForBox(1, time.Minute)
	var all sync.WaitGroup
	for range 24 {
		all.Go(func() {
			if _, err := c.Fetch(""); err != nil {
				t.Error(err)
			}
		})
	}
	all.Wait()
	c.box.turns <- struct{}{}
	c.box.patience = time.Millisecond
	if _, err := c.Fetch(""); fmt.Sprint(err) != "no fetch could begin in 1ms, as 1 were under way" {
		t.Error(err)
	}
}

func TestABoxClosesAnIdleConnection(t *testing.T) {
	closed := make(chan struct{})
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateClosed {
			close(closed)
		}
	}
	server.Start()
	defer server.Close()
	c := client(t, server.URL, time.Minute).ForBox(1, time.Minute)
	c.transport.IdleConnTimeout /= 1000
	if _, err := c.Fetch(""); err != nil {
		t.Fatal(err)
	}
	select {
	case <-closed:
	case <-time.After(20 * time.Second):
		t.Error("it is still open")
	}
}
