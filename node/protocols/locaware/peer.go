package locaware

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
	"github.com/peerbed/peerbed/node/internal/bloom"
	"github.com/peerbed/peerbed/node/internal/catalogue"
	"github.com/peerbed/peerbed/node/mesh"
)

// The counters that peers keep.
const (
	uploads     = "uploads"
	lateAnswers = "late_answers"
)

type peer struct {
	// These fields come first, since a flood reads no others.
	*protocol
	env node.Env
	// sketch has the bits of every name that the peer has held. It spares most
	// queries a look at the names.
	sketch uint64
	// chunks holds the files under the fetch task, and is otherwise nil.
	chunks node.Cache
	seen   seen
	// adjacent lists the overlay's links, and lies in room while they are few.
	// Reaching the links themselves takes four cache misses in a row.
	adjacent []node.Addr
	room     [5]node.Addr

	overlay   *mesh.Random[neighbourState]
	gid       int
	originals []keywords
	copies    []copied
	index     index
	searches  map[node.QueryID]*search
	// unanswered are the latest searches that ended with no response.
	unanswered *cache.Cache[node.QueryID, struct{}]
	// announcing says that the neighbours are about to be told of a new degree.
	announcing bool
}

// A copied is a file that this peer downloaded, and when.
type copied struct {
	name keywords
	at   time.Duration
}

func (pr *protocol) NewPeer(env node.Env, content node.Message) node.Peer {
	own, _ := content.(library)
	return pr.newPeer(env, own)
}

func (pr *protocol) newPeer(env node.Env, own library) *peer {
	p := &peer{protocol: pr, env: env, originals: own.Names, index: index{protocol: pr}}
	p.unanswered = cache.New[node.QueryID, struct{}](maxUnanswered, cache.FIFO)
	for _, name := range own.Names {
		p.sketch |= sketch(name)
	}
	p.overlay = mesh.NewRandom(env, pr.Degree, mesh.Config[neighbourState]{Heartbeat: pr.Heartbeat, Up: p.neighbourUp, Down: p.neighbourDown})
	return p
}

func (p *peer) Start() {
	p.gid = p.env.Rand().IntN(p.Groups)
	p.overlay.Start()
}

func (p *peer) Stop() { p.overlay.Stop() }

func (p *peer) Receive(from node.Addr, message node.Message) {
	switch m := message.(type) {
	case query:
		p.route(m)
	case response:
		p.sendBack(m)
	case greeting:
		p.greeted(from, m)
	case degreeUpdate:
		if l := p.overlay.Find(from); l != nil {
			l.Data.degree = m.Degree
		}
	case filterUpdate:
		if l := p.overlay.Find(from); l != nil {
			l.Data.filter = m.Filter
		}
	case downloadRequest:
		p.upload(from, m)
	case downloadReply:
		if s := p.searches[m.ID]; s != nil {
			s.replied(from, m.Name, m.Granted)
		}
	case file:
		if s := p.searches[m.ID]; s != nil {
			s.received(from, m.Name)
		}
	default:
		p.overlay.Receive(from, message)
	}
}

func (p *peer) Undeliverable(to node.Addr, message node.Message) {
	p.overlay.Undeliverable(to, message)
	if m, ok := message.(downloadRequest); ok && p.searches[m.ID] != nil {
		p.searches[m.ID].replied(to, m.Name, false)
	}
}

func (p *peer) Inspect() node.Message {
	s := state{Names: len(p.index.entries), Addresses: p.index.size}
	for _, l := range p.overlay.All() {
		s.Neighbours = append(s.Neighbours, l.Addr)
	}
	return s
}

// group is hash(k) mod M, for filenames and queries alike.
func (p *peer) group(k keywords) int { return int(bloom.KeyOf(string(k)) % bloom.Key(p.Groups)) }

// locID is this peer's locId as its messages carry it.
func (p *peer) locID() int {
	if p.scheme.replicas {
		return p.env.LocID()
	}
	return 0
}

// held gives the first of this peer's files whose name suits.
func (p *peer) held(suits func(name keywords) bool) (keywords, bool) {
	if i := slices.IndexFunc(p.originals, suits); i >= 0 {
		return p.originals[i], true
	}
	for p.Keep > 0 && len(p.copies) > 0 && p.env.Now()-p.copies[0].at >= p.Keep {
		p.copies = p.copies[1:]
	}
	for _, c := range p.copies {
		if suits(c.name) {
			return c.name, true
		}
	}
	return "", false
}

func (p *peer) has(name keywords) bool {
	_, ok := p.held(func(own keywords) bool { return own == name })
	return ok
}

// sketch sets a bit for each keyword. Every query message pays for it, so it
// hashes them in a single pass.
func sketch(k keywords) (bits uint64) {
	var hash uint64
	for i := range len(k) {
		if k[i] == ' ' {
			bits, hash = bits|1<<(hash>>58), 0
		} else {
			hash = (hash + uint64(k[i])) * 0x9e3779b97f4a7c15
		}
	}
	return bits | 1<<(hash>>58)
}

func (p *peer) match(words keywords) (keywords, bool) {
	if p.chunks != nil {
		_, held := p.chunks.Peek(keyOf(words))
		return words, held
	}
	if sketch(words)&^p.sketch != 0 {
		return "", false
	}
	return p.held(func(name keywords) bool { return name.Satisfies(words) })
}

func (p *peer) upload(to node.Addr, r downloadRequest) {
	granted := p.has(r.Name) && (p.Unavailable == 0 || p.env.Rand().Float64() >= p.Unavailable)
	p.env.Send(to, downloadReply{r.ID, r.Name, granted})
	if granted {
		p.env.Count(uploads, 1)
		p.env.Send(to, file{r.ID, r.Name, catalogue.Body(p.FileSize)})
	}
}
