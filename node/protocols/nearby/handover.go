package nearby

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// A chunk stays where it was asked for, so a busy home would evict originals
// while an idle one's cache stood empty. It hands them over in that case, and
// only then: a handover moves the bytes a second time.

const (
	// imbalance is how many times faster than its circle's mean a peer's cache must turn over.
	imbalance = 1.6
	// handoverBacklog is the most that the uplink may have yet to send. Users who wait for parts come first.
	handoverBacklog = 50 * time.Millisecond
)

// A turnover says how fast originals pass through a cache: it took in those that it holds over the last Span.
type turnover struct {
	// Share is their share of the cache, in millionths.
	Share int64
	Span  time.Duration
}

func (t turnover) rate() float64 { return float64(t.Share) / float64(max(t.Span, time.Second)) }

type handover struct {
	Key    string
	Answer node.Answer
}

// A handoverReply lets the giver withdraw from the index, now that the taker is in it.
type handoverReply struct {
	Key  string
	News *news
}

func (p *peer) share(bytes int64) int64 {
	return int64(1e6 * float64(bytes) / float64(max(p.env.Cache().Capacity(), 1)))
}

func (p *peer) turnover() turnover {
	since := p.circle.born
	if _, h := oldest(p.store.originals); h != nil && p.store.filled {
		since = h.used
	}
	return turnover{Share: p.share(p.store.originals.Size()), Span: p.env.Now() - since}
}

// taker gives the member whose cache turns over slowest, or nil if this peer's is not unusually fast.
func (p *peer) taker() *member {
	var slowest *member
	var sum, least float64
	for i := range p.circle.members {
		m := &p.circle.members[i]
		// A member that has never had news is idle, and one that has long had none is probably so.
		since := turnover{m.given, p.env.Now() - m.born}
		if d := m.digest; d != nil {
			sum += d.Turnover.rate()
			since = turnover{m.given + d.Turnover.Share, d.Turnover.Span + p.env.Now() - d.Made}
		}
		if rate := since.rate(); slowest == nil || rate < least {
			slowest, least = m, rate
		}
	}
	if own := p.turnover().rate(); own <= imbalance*(sum+own)/float64(len(p.circle.members)+1) {
		return nil
	}
	return slowest
}

func (p *peer) handOver(key string, h *holding) bool {
	to := p.taker()
	if to == nil || p.uplink.backlog() > handoverBacklog {
		return false
	}
	a, ok := p.env.Cache().Peek(key)
	if !ok || !p.uplink.book(h.size, p.originAfter) {
		return false
	}
	to.given += p.share(int64(h.size))
	p.env.Count(countHandovers, 1)
	p.env.Send(to.addr, handover{Key: key, Answer: a})
	p.store.remove(key)
	p.recent.remove(key)
	return true
}

func (p *peer) onHandover(from node.Addr, m handover) {
	// The taker hands nothing on in turn.
	rescue := p.store.rescue
	p.store.rescue = nil
	self, at := p.uplink.self(), p.circle.indexer(m.Key)
	self.Keeps = true
	if p.store.put(m.Key, m.Answer, &holding{original: true, indexedAt: at}) {
		p.recent.add(m.Key)
		p.env.Send(at, indexUpdate{Changes: []change{{Key: m.Key, Size: len(m.Answer.Body), Holder: self}}})
	}
	p.store.rescue = rescue
	p.env.Send(from, handoverReply{Key: m.Key, News: p.newsFor(from)})
}

func (p *peer) onHandoverReply(from node.Addr, m handoverReply) {
	p.onNews(from, m.News)
	if p.store.find(m.Key) == nil && p.retrievals[m.Key] == nil {
		p.withdraw(m.Key)
	}
}
