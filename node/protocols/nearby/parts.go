package nearby

import (
	"math"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// A span is a range of a chunk, in 255ths of its length. So it can be named by
// a peer that does not know the length.
type span struct{ From, To uint8 }

var whole = span{0, math.MaxUint8}

func offset(at uint8, total int) int { return int(int64(total) * int64(at) / int64(whole.To)) }

// of is the span's length in a chunk of so many bytes.
func (s span) of(total int) int { return offset(s.To, total) - offset(s.From, total) }

// A part answers a pull. Its answer's body is only that span of the Total bytes.
type part struct {
	Key    string
	Start  time.Duration
	Span   span
	Total  int
	Answer node.Answer
	Keep   bool
	Hops   uint8
	News   *news
}

type receivedPart struct {
	part
	from node.Addr
}

func cut(m pull, a node.Answer) part {
	total := len(a.Body)
	a.Body = a.Body[offset(m.Span.From, total):offset(m.Span.To, total)]
	return part{Key: m.Key, Start: m.Start, Span: m.Span, Total: total, Answer: a, Keep: m.Keep, Hops: m.Hops}
}

func (p part) wellFormed() bool {
	return p.Total >= 0 && p.Total <= maxBody && p.Span.From < p.Span.To &&
		len(p.Answer.Body) == p.Span.of(p.Total)
}

// sameVersion is false if the origin changed the chunk between two holders' fetches.
func (p part) sameVersion(other part) bool {
	return p.Total == other.Total && p.Answer.Tag == other.Answer.Tag
}

// join puts a chunk together if the parts, which may overlap, cover it. The
// provider is the peer that sent the most.
func join(parts []receivedPart) (a node.Answer, provider node.Addr, complete bool) {
	var pieces [][]byte
	most := -1
	a = parts[0].Answer
	for at := whole.From; at < whole.To; {
		i := slices.IndexFunc(parts, func(p receivedPart) bool { return p.Span.From <= at && at < p.Span.To })
		if i < 0 {
			return node.Answer{}, 0, false
		}
		p := parts[i]
		piece := p.Answer.Body[offset(at, p.Total)-offset(p.Span.From, p.Total):]
		if len(piece) > most {
			most, provider = len(piece), p.from
		}
		if age := p.Answer.MaxAge; age != 0 && (a.MaxAge == 0 || age < a.MaxAge) {
			a.MaxAge = age
		}
		pieces, at = append(pieces, piece), p.Span.To
	}
	a.Body = concat(pieces)
	return a, provider, true
}

// concat copies nothing if the pieces already follow each other in memory. They
// do on the simulator, where all bodies are slices of one buffer.
func concat(pieces [][]byte) []byte {
	body := pieces[0]
	for _, piece := range pieces[1:] {
		n := len(body)
		if len(piece) == 0 {
			continue
		}
		if cap(body) < n+len(piece) || &body[:n+1][n] != &piece[0] {
			return slices.Concat(pieces...)
		}
		body = body[:n+len(piece)]
	}
	return body
}
