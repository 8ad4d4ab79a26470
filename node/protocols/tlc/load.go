package tlc

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// A meter counts what a peer sends in each time unit. It turns over when it is
// next used, so an idle peer needs no timer.
type meter struct {
	unit time.Duration
	// end is when the current unit is over.
	end time.Duration
	// load is answers and copies. Only answers make a peer overloaded, or one
	// round of copies would call for the next.
	load, answers int
	// before is the answers of the unit before.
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

func (m *meter) turn(now time.Duration) {
	if m.before = m.answers; now >= m.end+m.unit {
		m.before = 0
	}
	m.end = now - now%m.unit + m.unit
	m.load, m.answers, m.demands = 0, 0, m.demands[:0]
	clear(m.byKey)
}

func (m *meter) addLoad(now time.Duration) {
	m.load++
	for len(m.records) > 0 && m.records[len(m.records)-1].Load <= m.load {
		m.records = m.records[:len(m.records)-1]
	}
	m.records = append(m.records, peak{now, m.load})
}

func (m *meter) addDemand(key string, via node.Addr) {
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

func (m *meter) peaksAt(now time.Duration) peaks { return peaks{now, slices.Clone(m.records)} }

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
	if now := p.env.Now(); now >= p.meter.end {
		if overload := p.meter.answers - p.Capacity; overload > 0 && p.design.helpers != nil {
			p.replicate(overload)
		}
		p.meter.turn(now)
	}
}

// loaded counts an answer or a copy sent to another peer.
func (p *peer) loaded() {
	p.settle()
	p.meter.addLoad(p.env.Now())
	p.env.Count(countLoad, 1)
}

func (p *peer) answered(key string, via node.Addr) {
	p.loaded()
	p.meter.answers++
	if p.design.helpers == nil {
		return
	}
	p.meter.addDemand(key, via)
	if p.meter.answers-1 == p.Capacity {
		p.env.After(p.meter.end-p.env.Now(), p.settle)
	}
}

func (p *peer) report() loadReport {
	p.settle()
	return loadReport{Load: max(p.meter.before, p.meter.answers), Capacity: p.Capacity}
}
