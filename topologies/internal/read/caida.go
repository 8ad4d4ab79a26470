package read

import (
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

var (
	// relationship matches a row of CAIDA's serial-1, or of serial-2 with its source.
	// Its oldest files have white space for bars, and also the codes 1 and 2.
	relationship = text.Pattern(`^"?(\d+)(?:\.0)?[\s"|,;]+(\d+)(?:\.0)?[\s"|,;]+([-−]1|0|1|2)(?:\.0)?([\s"|,;]+[A-Za-z].*|[\s"|,;]*)$`)
	// otherNumber matches a row whose third cell is a number but no code.
	otherNumber        = text.Pattern(`^"?\d+[\s"|,;]+\d+[\s"|,;]+-?\d`)
	endsInCode         = text.Pattern(`[|,;\t]\d+[|,;\t](-1|0)\b`)
	aboutRelationships = text.Pattern(`(?i)relationship|provider|customer|as-?rel`)
)

// filler is what rules and empty rows are made of.
const filler = "|,; \t-=`"

// isHeading says whether a line above the first relationship is a title or a header.
func isHeading(line string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeft(line, `"`))
	return !unicode.IsDigit(first) && !endsInCode().MatchString(line)
}

// looksLikeRelationships tells CAIDA's codes from delays that happen to be small.
// A few damaged rows do not change its mind, so that the parser names them.
func looksLikeRelationships(comments, head string) bool {
	rows, others, codes := 0, 0, map[string]bool{}
	for line := range newReader(head, "", Options{}).lines() {
		row := relationship().FindStringSubmatch(line)
		switch {
		case row != nil:
			rows, codes[strings.Replace(row[3], "−", "-", 1)] = rows+1, true
		case otherNumber().MatchString(line):
			return false
		case rows == 0 && isHeading(line):
			comments += line
			if rank, _, _ := describe(line); rank >= 0 && rank < vagueWords {
				return false
			}
		case strings.Trim(line, filler) != "":
			others++
		}
	}
	if others*2 > rows {
		return false
	}
	bars := strings.Contains(head, "|")
	if codes["1"] || codes["2"] {
		return codes["-1"] && (bars || aboutRelationships().MatchString(comments))
	}
	// Three rows of three numbers could be a matrix.
	return rows > 0 && bars || rows > 3 && codes["-1"]
}

// relationships reads CAIDA's AS relationships. Each AS is a node, and no link has
// a delay.
func (r *reader) relationships() error {
	r.g.Format = "CAIDA AS relationships"
	seen, repeats := map[[2]int32]bool{}, 0
	for line := range r.lines() {
		row := relationship().FindStringSubmatch(line)
		if row == nil && (len(r.g.Nodes) == 0 && isHeading(line) || strings.Trim(line, filler) == "") {
			continue
		}
		if row == nil {
			return r.errorf(`expected "provider|customer|-1" or "peer|peer|0", not %s%s`, text.Quote(line), r.cutShort())
		}
		if err := r.mention(row[1], row[2]); err != nil {
			return err
		}
		a, b := r.index[row[1]], r.index[row[2]]
		pair := [2]int32{min(a, b), max(a, b)}
		if seen[pair] {
			repeats++
			continue
		}
		seen[pair] = true
		if err := r.link(row[1], row[2], math.NaN(), false); err != nil {
			return err
		}
	}
	for i, n := range r.g.Nodes {
		as, err := strconv.ParseInt(n.ID, 10, 32)
		if err != nil {
			// Private AS numbers pass 31 bits. None is assigned just below that.
			as = math.MaxInt32 - int64(i)
		}
		r.g.Nodes[i] = graph.Node{ID: n.ID, AS: int(as)}
	}
	if repeats > 0 {
		r.g.Note("rows that repeat a pair of ASes add no link: %d", repeats)
	}
	r.g.Note("each AS is one router, and paths are the shortest, whatever the relationships allow")
	return nil
}
