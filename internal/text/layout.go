package text

import (
	"errors"
	"slices"
	"strings"
	"unicode"
)

// delimiters are in order of preference. A comma comes late, since it also
// occurs in text and in numbers.
const delimiters = "\t;,|"

// A layout is a reading of a table's first lines.
type layout struct {
	delimiter byte
	header    int // index of the header among the lines
	width     int // cells in most lines, if their shape decided
}

// findLayout looks for a line that holds all the wanted names, and failing
// that, for the delimiter that gives most lines the same width.
func findLayout(lines []string, want []string) layout {
	candidates, skip := delimiters, 0
	if len(lines) > 1 {
		// Excel's own way to name the delimiter.
		if sep, ok := strings.CutPrefix(strings.ToLower(strings.Trim(lines[0], `" `)), "sep="); ok && len(sep) == 1 {
			candidates, skip = sep, 1
		}
	}
	l := byShape(lines[skip:], candidates)
	l.header += skip
	if len(want) > 0 {
		if named, ok := byNames(lines, candidates, want, l.delimiter == 0); ok {
			return named
		}
	}
	return l
}

// byNames finds the first line that holds all the names. Where the lines have a
// shape of their own, a lone cell counts only at the top, and spaces do not split.
func byNames(lines []string, candidates string, want []string, shapeless bool) (layout, bool) {
	for i, line := range lines {
		best, widest := byte(0), 1
		for _, d := range []byte(candidates) {
			if cells, _ := split(nil, line, d); len(cells) > widest && hasAll(cells, want) {
				best, widest = d, len(cells)
			}
		}
		if best != 0 || hasAll([]string{Unquote(line)}, want) && (shapeless || i == 0) {
			return layout{delimiter: best, header: i}, true
		}
	}
	for i := 0; shapeless && i+1 < len(lines); i++ {
		// Prose has spaces too, so the next row must agree.
		cells, _ := split(nil, lines[i], ' ')
		if next, _ := split(nil, lines[i+1], ' '); len(next) == len(cells) && hasAll(cells, want) {
			return layout{delimiter: ' ', header: i}, true
		}
	}
	return layout{}, false
}

func hasAll(cells, names []string) bool {
	for _, name := range names {
		name = Fold(name)
		if !slices.ContainsFunc(cells, func(cell string) bool { return Fold(cell) == name }) {
			return false
		}
	}
	return true
}

func byShape(lines []string, candidates string) layout {
	var best layout
	most := 0
	for _, d := range []byte(candidates) {
		rows := make([][]string, len(lines))
		count, width, agree, wide := map[int]int{}, 0, 0, 0
		for i, line := range lines {
			rows[i], _ = split(nil, line, d)
			if n := len(rows[i]); n > 1 {
				wide++
				if count[n]++; count[n] >= agree {
					width, agree = n, count[n]
				}
			}
		}
		header := slices.IndexFunc(rows, func(cells []string) bool { return !isTitle(cells, width) })
		// A few commas in a list of queries do not make it a table.
		if header < 0 || wide*2 < len(lines) || wide*10 < (len(lines)-header)*7 {
			continue
		}
		header = settleHeader(rows, header)
		// The first of two that both fit wins: "a;1,5" has a decimal comma.
		if agree*2 > most*3 || agree > most && best.delimiter == ',' {
			best, most = layout{d, header, width}, agree
		}
	}
	return best
}

// isTitle says whether a row above all others is a title or a comment. A
// spreadsheet pads a title to the table's width with empty cells.
func isTitle(cells []string, width int) bool {
	return len(cells) < width || filled(cells) == 0 || filled(cells) == 1 && cells[0] != "" ||
		filled(cells)*3 <= width && cells[len(cells)-1] == ""
}

// settleHeader corrects the choice of the first full row as a table's first. Rows
// above it that are only short belong to the table, and a row that groups the
// names below it is a title.
func settleHeader(rows [][]string, first int) int {
	full := first
	for first > 0 && isShortRow(rows[first-1], rows[full:]) {
		first--
	}
	if first < full || first+2 >= len(rows) {
		return first
	}
	groups, names, values := rows[first], rows[first+1], rows[first+2]
	sparse := filled(groups) < filled(names) || len(slices.Compact(slices.Clone(groups))) < len(groups)
	if sparse && !slices.ContainsFunc(groups, isValue) && !slices.ContainsFunc(names, func(name string) bool { return isValue(name) || name != "" && Missing(name) }) &&
		filled(names) >= len(names)-1 && slices.ContainsFunc(values, isValue) {
		return first + 1
	}
	return first
}

// isShortRow says whether cells are data like the rows below: they have numbers
// and dates where the next row has, or else words as later rows of their width do.
func isShortRow(cells []string, below [][]string) bool {
	if filled(cells) < 2 || strings.HasPrefix(cells[0], "#") || len(cells) > len(below[0]) {
		return false
	}
	for i, cell := range cells {
		if !Missing(cell) && !Missing(below[0][i]) && isValue(cell) != isValue(below[0][i]) {
			return false
		}
	}
	if slices.ContainsFunc(cells, isValue) {
		return true
	}
	// Words above words may be a title above a header, which has numbers below it.
	headed := len(below) > 1 && !slices.ContainsFunc(below[0], isValue) && slices.ContainsFunc(below[1], isValue)
	return !headed && (slices.ContainsFunc(below[0], isValue) || slices.ContainsFunc(below, func(row []string) bool { return len(row) == len(cells) && len(row) < len(below[0]) }))
}

// isValue says whether a cell is a number or a date, as no name is.
func isValue(cell string) bool {
	if !strings.ContainsFunc(cell, unicode.IsDigit) {
		return false
	}
	_, notNumber := Mark('.').Parse(cell)
	_, notDate := ParseTime(cell, "")
	_, ambiguous := errors.AsType[*AmbiguousError](notDate)
	return notNumber == nil || notDate == nil || ambiguous
}

// findMark gives the decimal mark that the rows prove, or that goes with the
// delimiter if they prove none.
func findMark(lines []string, delimiter byte) Mark {
	proved := map[Mark]bool{}
	for _, line := range lines {
		cells, _ := split(nil, line, delimiter)
		for _, cell := range cells[:min(len(cells), 100)] {
			if _, mark, err := Mark(0).plain(cell); err == nil {
				proved[mark] = true
			}
		}
	}
	switch {
	case proved['.'] && !proved[',']:
		return '.'
	case proved[','] && !proved['.']:
		return ','
	case delimiter == ';' && !proved['.']:
		return eitherMark
	}
	return 0
}
