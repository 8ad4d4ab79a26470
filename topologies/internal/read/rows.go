package read

import (
	"encoding/csv"
	"iter"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

// markdownRule is the line below the header of a Markdown table.
var markdownRule = text.Pattern(`(?m)^[ \t]*\|?[ \t]*:?-{2,}:?[ \t]*(\|[ \t]*:?-+:?[ \t]*)+\|?[ \t]*$|^[ \t]*(\|[ \t]*:?-:?[ \t]*){2,}\|[ \t]*$`)

// spaced reports whether spaces part the columns. Commas prove nothing, since
// Rocketfuel's names hold them.
func (r *reader) spaced() bool {
	lines, spaced := 0, 0
	for line := range r.lines() {
		cells := strings.Fields(line)
		last := cells[len(cells)-1]
		if len(cells) > 1 && !strings.ContainsAny(line, "\t;|") && !strings.Contains(line, ", ") && (numeric(last) || absent(last)) &&
			(len(cells) > 2 || !strings.Contains(line, ",")) && strings.Count(last, ",") < 2 {
			spaced++
		}
		if lines++; lines == sampleRows {
			break
		}
	}
	return spaced*2 > lines
}

// margin gives the tabs that start every row with more than a title in it.
func (r *reader) margin() string {
	least := -1
	for line := range strings.Lines(r.data) {
		if tabs := len(line) - len(strings.TrimLeft(line, "\t")); strings.Contains(strings.TrimSpace(line), "\t") && (least < 0 || tabs < least) {
			least = tabs
		}
	}
	return strings.Repeat("\t", max(least, 0))
}

// commonFields gives the number of words on most lines, if they end in a number
// and are plainly one to a cell. Otherwise it is zero.
func (t *table) commonFields() int {
	lines, count, tabbed := 0, map[int]int{}, map[int]bool{3: true}
	for line := range t.lines() {
		if cells := strings.Fields(line); len(cells) > 2 && numeric(cells[len(cells)-1]) {
			count[len(cells)]++
			tabbed[strings.Count(line, "\t")+1] = true
		}
		if lines++; lines == sampleRows {
			break
		}
	}
	for fields, n := range count {
		if 2*n > lines && tabbed[fields] {
			return fields
		}
	}
	return 0
}

// rows gives each row that has a cell, and keeps the reader's line.
func (t *table) rows() iter.Seq[row] {
	return func(yield func(row) bool) {
		number := 0
		for line := range strings.Lines(t.data) {
			if number++; number == t.end {
				return
			}
			w := row{line: number}
			if trimmed := strings.TrimSpace(line); strings.HasPrefix(trimmed, "#") && !strings.HasPrefix(trimmed, "#N/A") || strings.HasPrefix(trimmed, "%") {
				line, w.comment = trimmed[1:], true
			}
			if t.markdown && (!strings.Contains(line, "|") || strings.Trim(line, "|:- \t\n") == "") {
				continue
			}
			w.cells = t.split(strings.TrimPrefix(line, t.margin))
			if t.columns > 0 {
				w.cells = w.cells[:min(len(w.cells), t.columns)]
			}
			w.padded = len(w.cells)
			for len(w.cells) > 0 && w.cells[len(w.cells)-1] == "" {
				w.cells = w.cells[:len(w.cells)-1]
			}
			if len(w.cells) == 0 || strings.HasPrefix(line, "```") {
				continue
			}
			if t.line = number; !yield(w) {
				return
			}
		}
	}
}

func (t *table) split(line string) (cells []string) {
	switch {
	case t.markdown:
		line = strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(line), "|"), "|")
		cells = strings.SplitN(strings.NewReplacer("**", "", "`", "").Replace(line), "|", text.MaxColumns)
	case t.fields > 0 && strings.Count(line, "\t")+1 < t.fields && !strings.Contains(line, `"`) && len(strings.Fields(line)) == t.fields:
		return strings.Fields(line)
	case strings.Contains(line, `"`):
		parser := csv.NewReader(strings.NewReader(line))
		parser.Comma, parser.LazyQuotes, parser.TrimLeadingSpace = rune(t.delimiter), true, t.delimiter != '\t'
		cells, _ = parser.Read() // with lazy quotes, only an empty line fails
	case t.delimiter == ' ':
		return strings.Fields(line)
	default:
		cells = strings.SplitN(line, string(t.delimiter), text.MaxColumns)
	}
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	return cells
}
