package cache

import "container/heap"

// Scored returns a policy that evicts the entry with the lowest score, and among
// those the least recently used. An entry is scored when it is added and at each use.
func Scored[K comparable](score func(e *Entry[K]) float64) Policy[K] {
	return &scored[K]{score: score}
}

// LFU evicts the entry with the lowest count. Counts do not age, so some papers
// call it NFU, and an entry's count is forgotten when it is evicted.
func LFU[K comparable](int64) Policy[K] {
	return Scored(func(e *Entry[K]) float64 { return float64(e.Count) })
}

// GDSF is Greedy-Dual-Size-Frequency (Cherkasova, 1998). An entry's score is its
// count over its size, plus the score of the last victim, which ages the others.
// It favours small entries, and so hits over bytes.
func GDSF[K comparable](int64) Policy[K] {
	p := new(scored[K])
	p.score = func(e *Entry[K]) float64 { return p.lastVictim + float64(e.Count)*1e6/float64(max(e.Size, 1)) }
	return p
}

type scored[K comparable] struct {
	// Queue is in order of use, for All.
	Queue[K]
	score      func(*Entry[K]) float64
	ranks      ranks[K]
	clock      uint64
	lastVictim float64
}

func (p *scored[K]) rank(e *Entry[K]) rank[K] {
	p.clock++
	return rank[K]{e, p.score(e), p.clock}
}

func (p *scored[K]) Add(e *Entry[K]) {
	p.Queue.Add(e)
	heap.Push(&p.ranks, p.rank(e))
}

func (p *scored[K]) Use(e *Entry[K]) {
	p.renew(e)
	p.ranks[e.state] = p.rank(e)
	heap.Fix(&p.ranks, e.state)
}

func (p *scored[K]) Remove(e *Entry[K]) {
	p.Queue.Remove(e)
	heap.Remove(&p.ranks, e.state)
}

func (p *scored[K]) Victim() *Entry[K] {
	p.lastVictim = p.ranks[0].score
	return p.ranks[0].entry
}

type rank[K comparable] struct {
	entry *Entry[K]
	score float64
	used  uint64
}

// ranks is a heap, in which an entry's state is its place.
type ranks[K comparable] []rank[K]

func (r ranks[K]) Len() int { return len(r) }

func (r ranks[K]) Less(i, j int) bool {
	return r[i].score < r[j].score || r[i].score == r[j].score && r[i].used < r[j].used
}

func (r ranks[K]) Swap(i, j int) {
	r[i], r[j] = r[j], r[i]
	r[i].entry.state, r[j].entry.state = i, j
}

func (r *ranks[K]) Push(x any) {
	added := x.(rank[K])
	added.entry.state = len(*r)
	*r = append(*r, added)
}

func (r *ranks[K]) Pop() any {
	last := len(*r) - 1
	(*r)[last] = rank[K]{}
	*r = (*r)[:last]
	return nil
}
