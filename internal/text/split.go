package text

import "strings"

// How a row's quotes stand.
type quoting int

const (
	closed quoting = iota
	stray          // a cell starts with a quote but is not a quoted cell
	open           // the row ends inside quotes
)

// split appends a row's trimmed cells to cells. A delimiter of ' ' is any run
// of spaces, and 0 is none. Unlike encoding/csv, it takes a cell with a stray
// or open quote as it stands: query logs are full of those, and a lazy reader
// would swallow the lines that follow.
func split(cells []string, row string, delimiter byte) ([]string, quoting) {
	state := closed
	if delimiter == ' ' {
		row = strings.TrimSpace(strings.ReplaceAll(row, "\t", " "))
	}
	for {
		row = strings.TrimLeft(row, " ")
		cell, end := "", -1
		if strings.HasPrefix(row, `"`) {
			var q quoting
			cell, end, q = unquote(row, delimiter)
			state = max(state, q)
		}
		if end < 0 {
			if end = strings.IndexByte(row, delimiter); end < 0 {
				end = len(row)
			}
			cell = row[:end]
		}
		cells = append(cells, strings.TrimSpace(cell))
		if end == len(row) {
			return cells, state
		}
		row = row[end+1:]
	}
}

// unquote reads the quoted cell that starts row, and gives the place of the
// delimiter after it, or -1 if it is not a quoted cell.
func unquote(row string, delimiter byte) (string, int, quoting) {
	for at := 1; ; at += 2 {
		n := strings.IndexByte(row[at:], '"')
		if n < 0 {
			return "", -1, open
		}
		at += n
		if strings.HasPrefix(row[at:], `""`) {
			continue
		}
		end := at + 1
		for delimiter != ' ' && end < len(row) && row[end] == ' ' {
			end++
		}
		if end < len(row) && row[end] != delimiter {
			return "", -1, stray
		}
		return strings.ReplaceAll(row[1:at], `""`, `"`), end, closed
	}
}

// Fields appends a line's cells between spaces to cells. Quotes keep a cell whole.
func Fields(cells []string, line string) []string {
	cells, _ = split(cells, line, ' ')
	return cells
}

// splitHeader is split for a line of names, where a delimiter between brackets
// is part of a name, as in "kind [put:0, get:1]".
func splitHeader(line string, delimiter byte) []string {
	cells, _ := split(nil, line, delimiter)
	var names []string
	depth := 0
	for _, cell := range cells {
		if depth > 0 {
			names[len(names)-1] += string(delimiter) + " " + cell
		} else {
			names = append(names, cell)
		}
		depth = max(0, depth+strings.Count(cell, "(")+strings.Count(cell, "[")-strings.Count(cell, ")")-strings.Count(cell, "]"))
	}
	if depth > 0 {
		return cells
	}
	return names
}

// Unquote trims a line, and takes off the quotes if it is one quoted cell.
func Unquote(line string) string {
	var one [1]string
	cells, _ := split(one[:0], strings.TrimSpace(line), 0)
	return cells[0]
}

// filled counts the cells that are not empty.
func filled(cells []string) int {
	n := 0
	for _, cell := range cells {
		if cell != "" {
			n++
		}
	}
	return n
}
