package text

import (
	"slices"
	"strings"
)

// delimiters are in order of preference. A comma comes late, since it also
// occurs in text and in numbers.
const delimiters = "\t;,|"

// A layout is a reading of a table's first lines.
type layout struct {
	delimiter byte
	header    int // index of the header among the lines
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
			return layout{best, i}, true
		}
	}
	for i := 0; shapeless && i+1 < len(lines); i++ {
		// Prose has spaces too, so the next row must agree.
		cells, _ := split(nil, lines[i], ' ')
		if next, _ := split(nil, lines[i+1], ' '); len(next) == len(cells) && hasAll(cells, want) {
			return layout{' ', i}, true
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
		// The first of two that both fit wins: "a;1,5" has a decimal comma.
		if agree*2 > most*3 || agree > most && best.delimiter == ',' {
			best, most = layout{d, header}, agree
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
