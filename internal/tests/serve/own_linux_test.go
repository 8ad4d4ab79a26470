package serve_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
)

// shout is a user's own variant: a cache in each box alone, which can write answers in capitals.
type shout struct {
	node.FetchOnly
	Capitals bool `key:"capitals"`
}

func shoutFamily() node.Family {
	return node.Family{Name: "shout", Variants: []string{"shout"}, New: func(string) node.Protocol { return &shout{} }}
}

type shoutPeer struct {
	*shout
	env node.FetchEnv
}

func (s *shout) NewFetchPeer(env node.FetchEnv) node.Peer { return shoutPeer{s, env} }

func (p shoutPeer) Start()                              { p.env.Ready() }
func (shoutPeer) Stop()                                 {}
func (shoutPeer) Receive(node.Addr, node.Message)       {}
func (shoutPeer) Undeliverable(node.Addr, node.Message) {}

func (p shoutPeer) Query(q node.Query) {
	if a, ok := p.env.Cache().Get(q.Text); ok {
		p.env.Finish(q.ID, node.Result{Source: node.Local, Answer: &a})
		return
	}
	p.env.Fetch(q.Text, func(a node.Answer, _ error) {
		if p.Capitals {
			a.Body = bytes.ToUpper(a.Body)
		}
		p.env.Cache().Put(q.Text, a)
		p.env.Finish(q.ID, node.Result{Source: node.Origin, Answer: &a})
	})
}

func TestAUsersOwnVariantGetsItsParametersCacheAndTTL(t *testing.T) {
	var fetches atomic.Int64
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, "answer ", fetches.Add(1))
	}))
	defer origin.Close()
	r := newRig(t)
	for _, c := range []struct {
		flags  []string
		second string
	}{
		{nil, "ANSWER 1"},
		{[]string{"--cache", "0"}, "ANSWER 2"},
		{[]string{"--ttl", "1ms"}, "ANSWER 2"},
	} {
		fetches.Store(0)
		p := r.serve(origin.URL, append(c.flags, "--protocol", "shout", "--set", "capitals=true")...)
		first := get(p.url + "/search?q=a").body
		time.Sleep(2 * time.Millisecond)
		if second := get(p.url + "/search?q=a").body; first != "ANSWER 1" || second != c.second {
			t.Errorf("%q: got %q and then %q", c.flags, first, second)
		}
	}
}
