package tptc

import (
	"math"
	"time"

	"github.com/peerbed/peerbed/node"
)

func metrics() []node.Metric {
	return []node.Metric{
		{Name: "lookups_mean", About: "DHT lookups per query, the paper's latency"},
		{Name: "last_lookups_mean", About: "the same in the run's last window"},
		{Name: "paper_messages", About: "messages as the paper counts them: two for each lookup"},
		{Name: "search_messages", About: "messages really sent for lookups: each routing hop, and the reply"},
		{Name: "hits_mean", About: "cache hits per query, at the asker and at repliers"},
		{Name: "table_entries", About: "entries in a running peer's table or leaf cache, at the end"},
		{Name: "restarts", About: "searches that failed and began again"},
		{Name: "leaves_mean", About: "leaves that a query read or wrote"},
		{Name: "objects_mean", About: "objects that a range returned"},
		{Name: "wrong_answers", About: "ranges whose answer differs from a scan of all objects"},
		{Name: "lost_objects", About: "stored objects missing from the newest copies on running peers, at the end"},
		{Name: "trie_leaves", About: "leaves of the trie, at the end"},
		{Name: "trie_depth", About: "length of the longest label, at the end"},
		{Name: "peak_node_lookups", About: "lookups of the busiest trie node over the run"},
	}
}

// holdings is what a peer shows its scenario.
type holdings struct {
	Entries int
	Nodes   []holding
}

type holding struct {
	Label   label
	Version version
	State   state
	IDs     []uint32
}

func (p *peer) Inspect() node.Message {
	h := holdings{Entries: len(p.tabu.sorted) + p.leaves.Len()}
	for _, s := range p.order {
		ids := make([]uint32, len(s.Objects))
		for i, o := range s.Objects {
			ids[i] = o.ID
		}
		h.Nodes = append(h.Nodes, holding{s.Label, s.Version, s.State, ids})
	}
	return h
}

// census gives the newest copy of each trie node, and the mean size of a table.
func census(states []node.Message) (nodes map[label]holding, entries float64) {
	nodes = map[label]holding{}
	up := 0.0
	for _, state := range states {
		if h, ok := state.(holdings); ok {
			up, entries = up+1, entries+float64(h.Entries)
			for _, n := range h.Nodes {
				if n.Version.after(nodes[n.Label].Version) {
					nodes[n.Label] = n
				}
			}
		}
	}
	return nodes, entries / up
}

// A runTotals is what the scenario gathers over the whole run.
type runTotals struct {
	lookups map[label]int
	// nodes is the trie at the last census, which was taken at elapsed.
	nodes       map[label]holding
	elapsed     time.Duration
	lastLookups float64
}

func (s *scenario) Judge(a node.Arrival, q node.Query, r node.Result, latency time.Duration, add func(string, float64)) {
	did, ok := r.Detail.(report)
	if !ok {
		return
	}
	add("reports", 1)
	add("lookups", float64(did.Lookups))
	add("hits", float64(did.Hits))
	add("leaves", float64(did.Leaves))
	add("restarts", float64(did.Restarts))
	if a.At >= 0 {
		for _, l := range did.Nodes {
			s.totals.lookups[l]++
		}
	}
	if r.Outcome != node.OK {
		return
	}
	switch m := q.Data.(type) {
	case write:
		s.oracle.wrote(m, a.At+latency)
	case box:
		add("ranges", 1)
		add("objects", float64(len(did.Found)))
		if !s.oracle.right(m, did.Found, a.At, a.At+latency) {
			add("wrong_answers", 1)
		}
	}
}

func (s *scenario) Metrics(span node.Span) map[string]float64 {
	t, reports := &s.totals, span.Sum("reports")
	m := map[string]float64{
		"lookups_mean":    span.Sum("lookups") / reports,
		"paper_messages":  2 * span.Sum("lookups"),
		"search_messages": span.Sent(lookup{}) + span.Sent(lookupReply{}),
		"hits_mean":       span.Sum("hits") / reports,
		"restarts":        span.Sum("restarts"),
		"leaves_mean":     span.Sum("leaves") / reports,
		"objects_mean":    span.Sum("objects") / span.Sum("ranges"),
		"wrong_answers":   span.Sum("wrong_answers"),
	}
	if span.Whole() {
		m["last_lookups_mean"], m["peak_node_lookups"] = t.lastLookups, 0
		for _, n := range t.lookups {
			m["peak_node_lookups"] = max(m["peak_node_lookups"], float64(n))
		}
	} else {
		t.elapsed, t.lastLookups = t.elapsed+span.Length(), m["lookups_mean"]
	}
	if t.nodes, m["table_entries"] = census(span.States()); len(span.States()) == 0 {
		return m
	}
	// Real peers are not all inspected on the instant, so objects written near
	// that time do not count.
	const slack = 2 * time.Second
	m["lost_objects"] = float64(s.oracle.lost(t.nodes, t.elapsed-slack, t.elapsed+slack))
	m["trie_leaves"], m["trie_depth"] = 0, 0
	for l, n := range t.nodes {
		if n.State.outward() == leaf {
			m["trie_leaves"]++
			m["trie_depth"] = max(m["trie_depth"], float64(l.Len))
		}
	}
	return m
}

// Tables gives the paper's Figure 8: the lookups that reached each trie level.
func (s *scenario) Tables() []node.Table {
	var nodes, lookups, peak [maxBits + 1]float64
	depth := 0
	for l, n := range s.totals.nodes {
		if n.State != external {
			nodes[l.Len]++
			depth = max(depth, l.depth())
		}
	}
	for l, n := range s.totals.lookups {
		lookups[l.Len] += float64(n)
		peak[l.Len], depth = math.Max(peak[l.Len], float64(n)), max(depth, l.depth())
	}
	table := node.Table{Name: "levels", Columns: []string{"level", "nodes", "lookups", "peak_node_lookups"}}
	for level := range depth + 1 {
		table.Rows = append(table.Rows, []float64{float64(level), nodes[level], lookups[level], peak[level]})
	}
	return []node.Table{table}
}
