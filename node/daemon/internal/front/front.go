// Package front is the HTTP side of a caching peer: it turns requests into queries, and
// results into responses. Nothing of a request but the value of q goes any further.
package front

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/daemon/internal/upstream"
)

// maxQuery is in bytes. Escaped, it still fits the 8 kB request line that
// servers commonly allow.
const maxQuery = 2048

// Config describes a Front.
type Config struct {
	// Key turns a user's text into the query.
	Key func(text string) string
	// Ask gives the peer a query, which it ends by [Front.Finished].
	Ask func(node.Query)
	// Status is the status page, as JSON.
	Status      func() any
	MaxRequests int
	Timeout     time.Duration
}

// Requests counts the searches so far, by how they ended.
type Requests struct {
	InFlight int64 `json:"in_flight"`
	// Local, Peer and Origin count answers by source, and Cached those that a cache served.
	Local    int64 `json:"local"`
	Peer     int64 `json:"peer"`
	Origin   int64 `json:"origin"`
	Cached   int64 `json:"cached"`
	Failed   int64 `json:"failed"`
	TimedOut int64 `json:"timed_out"`
	Busy     int64 `json:"busy"`
}

// A Front is an HTTP handler.
type Front struct {
	http.Handler
	cfg Config

	mu       sync.Mutex
	last     node.QueryID
	waiting  map[node.QueryID]chan<- node.Result
	requests Requests
}

// New serves GET /search and GET /status.
func New(cfg Config) *Front {
	mux := http.NewServeMux()
	f := &Front{Handler: mux, cfg: cfg, waiting: map[node.QueryID]chan<- node.Result{}}
	mux.HandleFunc("GET /search", f.search)
	mux.HandleFunc("GET /status", f.status)
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintln(w, "This is a Peerbed cache. It answers GET /search?q=TEXT and GET /status.")
	})
	return f
}

// Requests reads the counts.
func (f *Front) Requests() Requests {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.requests
}

// Finished takes a query's result, and never blocks.
func (f *Front) Finished(id node.QueryID, r node.Result) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if result, ok := f.waiting[id]; ok {
		delete(f.waiting, id)
		result <- r
	}
}

func (f *Front) count(counter *int64, n int64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	*counter += n
}

func (f *Front) status(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	_ = e.Encode(f.cfg.Status()) // the client has gone
}

// key reads a request's query, or says what is wrong with it.
func (f *Front) key(r *http.Request) (key, fault string) {
	values, err := url.ParseQuery(r.URL.RawQuery)
	q := values["q"]
	switch {
	case err != nil:
		return "", "the query string is malformed; write % as %25 and ; as %3B"
	case len(q) != 1:
		return "", "give one query, as in /search?q=TEXT"
	case !utf8.ValidString(q[0]):
		return "", "the query is not UTF-8"
	}
	switch key = f.cfg.Key(q[0]); {
	case key == "":
		return "", "the query is empty"
	case len(key) > maxQuery:
		return "", fmt.Sprintf("the query is over %d bytes long", maxQuery)
	}
	return key, ""
}

// admit counts a request as in flight, unless there are too many.
func (f *Front) admit(result chan<- node.Result) (id node.QueryID, ok bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.requests.InFlight >= int64(f.cfg.MaxRequests) {
		f.requests.Busy++
		return 0, false
	}
	f.requests.InFlight++
	f.last++
	f.waiting[f.last] = result
	return f.last, true
}

func (f *Front) search(w http.ResponseWriter, r *http.Request) {
	key, fault := f.key(r)
	if fault != "" {
		http.Error(w, fault, http.StatusBadRequest)
		return
	}
	result := make(chan node.Result, 1)
	id, ok := f.admit(result)
	if !ok {
		w.Header().Set("Retry-After", "1")
		http.Error(w, "too many requests are in flight", http.StatusServiceUnavailable)
		return
	}
	// A client that hangs up still counts, since its query is still running.
	defer f.count(&f.requests.InFlight, -1)
	defer time.AfterFunc(f.cfg.Timeout, func() { f.Finished(id, node.Result{Outcome: node.Timeout}) }).Stop()
	f.cfg.Ask(node.Query{ID: id, Text: key})
	f.respond(w, <-result)
}

func (f *Front) respond(w http.ResponseWriter, r node.Result) {
	switch {
	case r.Outcome == node.Timeout:
		f.count(&f.requests.TimedOut, 1)
		http.Error(w, "no answer came in time", http.StatusGatewayTimeout)
		return
	case r.Outcome != node.OK || r.Answer == nil:
		f.count(&f.requests.Failed, 1)
		http.Error(w, "the upstream server gave no usable answer; the peer that asked it has logged why", http.StatusBadGateway)
		return
	}
	source, counter := "origin", &f.requests.Origin
	switch r.Source {
	case node.Local:
		source, counter = "local", &f.requests.Local
	case node.Remote:
		source, counter = "peer", &f.requests.Peer
	}
	f.count(counter, 1)
	if r.Cached {
		f.count(&f.requests.Cached, 1)
	}
	h := w.Header()
	h.Set("Peerbed-Source", source)
	h.Set("Content-Length", strconv.Itoa(len(r.Answer.Body)))
	h.Set("X-Content-Type-Options", "nosniff")
	mediaType, made := upstream.SplitType(r.Answer.Type)
	h.Set("Content-Type", cmp.Or(mediaType, "application/octet-stream"))
	if !made.IsZero() {
		h.Set("Age", strconv.FormatInt(max(time.Now().Unix()-made.Unix(), 0), 10))
	}
	h.Set("Via", "1.1 peerbed")
	// Only the protocol knows how long the answer stays fresh, so forbid other caches to
	// keep it.
	h.Set("Cache-Control", "no-cache")
	if r.Answer.Private {
		h.Set("Cache-Control", "private, no-store")
	}
	_, _ = w.Write(r.Answer.Body) // the client has gone
}
