package locaware

import (
	"cmp"
	"strings"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/fallback"
)

// leastSearch bounds the automatic search_wait of a peer whose neighbours are all near.
const leastSearch = 250 * time.Millisecond

// A key is a name of one keyword, so it must have no spaces.
var (
	keyToName = strings.NewReplacer("%", "%25", " ", "%20")
	nameToKey = strings.NewReplacer("%25", "%", "%20", " ")
)

func nameOf(key string) keywords { return keywords(keyToName.Replace(key)) }
func keyOf(name keywords) string { return nameToKey.Replace(string(name)) }

// A fetchPeer searches as the paper's peer does. Its files are the chunks in its cache.
type fetchPeer struct{ *peer }

// NewFetchPeer makes a peer that starts with no files.
func (pr *protocol) NewFetchPeer(env node.FetchEnv) node.Peer {
	p := pr.newPeer(env, library{})
	p.chunks = env.Cache()
	return fetchPeer{p}
}

func (p fetchPeer) Query(q node.Query) {
	if a, ok := p.chunks.Get(q.Text); ok {
		p.env.Finish(q.ID, node.Result{Source: node.Local, Answer: &a})
		return
	}
	s := p.newSearch(q.ID, nameOf(q.Text))
	s.timers = append(s.timers, p.env.After(p.OriginAfter, func() {
		p.env.Count(fallback.GaveUp.Name, 1)
		s.askOrigin()
	}))
	s.begin()
}

func (p fetchPeer) Receive(from node.Addr, message node.Message) {
	switch m := message.(type) {
	case downloadRequest:
		a, held := p.chunks.Get(keyOf(m.Name))
		p.env.Send(from, downloadReply{m.ID, m.Name, held})
		if held {
			p.env.Send(from, chunk{m.ID, m.Name, a})
		}
	case chunk:
		if s := p.searches[m.ID]; s != nil && m.Name == s.query.Words {
			if o := s.find(from, m.Name); o != nil {
				p.chunks.Put(keyOf(m.Name), m.Answer)
				s.finish(node.Result{Source: node.Remote, Provider: from, Hops: o.hops, Answer: &m.Answer})
			}
		}
	default:
		p.peer.Receive(from, message)
	}
}

// searchWait has no floor of protocol.wait, since here every miss pays it in full.
func (p *peer) searchWait() time.Duration {
	return cmp.Or(p.SearchWait, max(leastSearch, p.longestPath()))
}

func (s *search) askOrigin() {
	s.end()
	fallback.Fetch(s.env, s.query.ID, keyOf(s.query.Words), func(key string, a node.Answer) { s.chunks.Put(key, a) })
}
