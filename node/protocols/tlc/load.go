package tlc

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// A loadCounter counts what a peer sends in each time unit. It moves on to the next unit
// when it is next used, so an idle peer needs no timer.
type loadCounter struct {
	unit time.Duration
	// end is when the current unit is over.
	end time.Duration
	// load counts answers and copies. Only answers make a peer overloaded, since
	// otherwise one round of copies would cause the next.
	load, answers int
	// before is the number of answers in the previous unit.
	before int

	demands []demand
	byKey   map[string]int
	// records holds each unit whose load no later unit has matched.
	records []peak
}

// A demand is the paper's f_k, and its f_ij for each in-link.
type demand struct {
	key   string
	count int
	links []linkCount
}

type linkCount struct {
	addr  node.Addr
	count int
}

// peaks lets the scenario find the busiest unit of any span that ends now: it
// is the first of the Records to fall inside.
type peaks struct {
	Now     time.Duration
	Records []peak
}

type peak struct {
	// At is when the unit's last answer or copy was sent.
	At   time.Duration
	Load int
}

func (m *loadCounter) turn(now time.Duration) {
	if m.before = m.answers; now >= m.end+m.unit {
		m.before = 0
	}
	m.end = now - now%m.unit + m.unit
	m.load, m.answers, m.demands = 0, 0, m.demands[:0]
	clear(m.byKey)
}

func (m *loadCounter) addLoad(now time.Duration) {
	m.load++
	for len(m.records) > 0 && m.records[len(m.records)-1].Load <= m.load {
		m.records = m.records[:len(m.records)-1]
	}
	m.records = append(m.records, peak{now, m.load})
}

func (m *loadCounter) addDemand(key string, via node.Addr) {
	i, ok := m.byKey[key]
	if !ok {
		if i = len(m.demands); i == maxTracked {
			return
		}
		if m.byKey == nil {
			m.byKey = map[string]int{}
		}
		m.byKey[key], m.demands = i, append(m.demands, demand{key: key})
	}
	d := &m.demands[i]
	d.count++
	if k := slices.IndexFunc(d.links, func(l linkCount) bool { return l.addr == via }); k >= 0 {
		d.links[k].count++
	} else if via != 0 && len(d.links) < maxTracked {
		d.links = append(d.links, linkCount{via, 1})
	}
}

func (m *loadCounter) peaksAt(now time.Duration) peaks { return peaks{now, slices.Clone(m.records)} }

func (s peaks) within(span time.Duration) int {
	for _, r := range s.Records {
		if r.At >= s.Now-span {
			return r.Load
		}
	}
	return 0
}

// settle closes the time unit if it is over, and acts on any overload.
func (p *peer) settle() {
	if now := p.env.Now(); now >= p.sent.end {
		if overload := p.sent.answers - p.Capacity; overload > 0 && p.design.helpers != nil {
			p.replicate(overload)
		}
		p.sent.turn(now)
	}
}

// loaded counts an answer or a copy sent to another peer.
func (p *peer) loaded() {
	p.settle()
	p.sent.addLoad(p.env.Now())
	p.env.Count(countLoad, 1)
}

func (p *peer) answered(key string, via node.Addr) {
	p.loaded()
	p.sent.answers++
	if p.design.helpers == nil {
		return
	}
	p.sent.addDemand(key, via)
	if p.sent.answers-1 == p.Capacity {
		p.env.After(p.sent.end-p.env.Now(), p.settle)
	}
}

func (p *peer) report() loadReport {
	p.settle()
	return loadReport{Load: max(p.sent.before, p.sent.answers), Capacity: p.Capacity}
}
