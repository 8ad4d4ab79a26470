package report

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"maps"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

const (
	counters     = 20_000
	shownQueries = 10
	shownRunes   = 200
)

// frequent finds the commonest texts in bounded memory, by Misra and Gries's
// summary. Counts are exact until there are more texts than counters.
type frequent struct {
	seed   maphash.Seed
	counts map[uint64]*counted
	// short is the most by which a count can be too low.
	short int
}

type counted struct {
	text  string
	count int
}

func (f *frequent) add(s string) {
	if f.counts == nil {
		f.seed, f.counts = maphash.MakeSeed(), map[uint64]*counted{}
	}
	key := maphash.String(f.seed, s)
	if c := f.counts[key]; c != nil {
		c.count++
		return
	}
	if len(f.counts) < counters {
		// A copy, and a short one: s is part of a line of any length.
		f.counts[key] = &counted{strings.Clone(clip(s, shownRunes)), 1}
		return
	}
	f.short++
	maps.DeleteFunc(f.counts, func(_ uint64, c *counted) bool {
		c.count--
		return c.count == 0
	})
}

func (f *frequent) top() []*counted {
	all := slices.SortedFunc(maps.Values(f.counts), func(a, b *counted) int {
		return cmp.Or(b.count-a.count, cmp.Compare(a.text, b.text))
	})
	// A text whose count is within the error may be no commoner than any other.
	all = slices.DeleteFunc(all, func(c *counted) bool { return c.count <= f.short })
	return all[:min(len(all), shownQueries)]
}

func (s *study) popularQueries() table {
	v := s.variants[0]
	t := table{Head: []cell{{Text: "Query"}, {Text: "Times"}}}
	if v.answersErr != nil {
		t.About = fmt.Sprintf("Not known: %v.", v.answersErr)
		return t
	}
	for _, c := range s.popular.top() {
		t.Rows = append(t.Rows, []cell{{Text: text.Uncell(c.text)}, {Text: number(float64(c.count))}})
	}
	t.About = fmt.Sprintf("Among the %s of %s.", count(int(v.runs[0].row.Number(results.Queries)), "query row"), v.runs[0].ID)
	if len(t.Rows) == 0 {
		return table{}
	} else if s.popular.short > 0 {
		t.About += fmt.Sprintf(" There are too many different ones to count exactly; a count may be up to %d too low.", s.popular.short)
	}
	return t
}
