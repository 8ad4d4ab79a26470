package read

import (
	"math"
	"math/bits"
	"strconv"
	"strings"

	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// sixBits is a string of bits, six to a printable character.
type sixBits struct {
	text string
	at   int64
}

func (s *sixBits) left() int64 { return 6*int64(len(s.text)) - s.at }

// take gives the next n bits as a number. Bits past the end are zeros.
func (s *sixBits) take(n int) (v int64) {
	for range n {
		if v <<= 1; s.left() > 0 {
			v |= int64(s.text[s.at/6]-'?') >> (5 - s.at%6) & 1
		}
		s.at++
	}
	return v
}

// graph6 reads nauty's graph6 and sparse6, which have neither names nor delays.
func (r *reader) graph6() error {
	line := strings.TrimPrefix(strings.TrimPrefix(strings.TrimSpace(r.data), ">>graph6<<"), ">>sparse6<<")
	line, sparse := strings.CutPrefix(line, ":")
	if r.g.Format = "graph6"; sparse {
		r.g.Format = "sparse6"
	}
	if strings.ContainsFunc(line, func(c rune) bool { return c < '?' || c > '~' }) {
		return r.errorf("%s is one line of the characters ? to ~; keep one graph to a file", r.g.Format)
	}
	s, width := &sixBits{text: line}, 6
	if strings.HasPrefix(line, "~~") {
		s.at, width = 12, 36
	} else if strings.HasPrefix(line, "~") {
		s.at, width = 6, 18
	}
	n := s.take(width)
	if n > graph.MaxNodes {
		return r.errorf("the file declares %d nodes; the limit is %d", n, graph.MaxNodes)
	}
	if !sparse && s.left() < n*(n-1)/2 {
		return r.errorf("the line is too short for a graph of %d nodes; is the file cut short?", n)
	}
	for i := range int(n) {
		if err := r.mention(strconv.Itoa(i)); err != nil {
			return err
		}
	}
	if sparse {
		return r.sparse6Links(s, n)
	}
	// A bit for each pair: the upper triangle, column by column.
	for to := range n {
		for from := range to {
			if s.take(1) == 0 {
				continue
			}
			if err := r.link(r.g.Nodes[from].ID, r.g.Nodes[to].ID, math.NaN(), false); err != nil {
				return err
			}
		}
	}
	return nil
}

// sparse6Links reads steps of one bit, which moves to the next node, and one node's
// number. A later node is moved to, and any other is linked to.
func (r *reader) sparse6Links(s *sixBits, n int64) error {
	width := bits.Len64(uint64(max(n-1, 1)))
	for current := int64(0); s.left() > int64(width); {
		current += s.take(1)
		other := s.take(width)
		if current >= n || other >= n {
			break // padding
		}
		if other > current {
			current = other
		} else if err := r.link(r.g.Nodes[other].ID, r.g.Nodes[current].ID, math.NaN(), false); err != nil {
			return err
		}
	}
	return nil
}
