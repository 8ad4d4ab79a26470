package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
)

const (
	// These are Excel's own limits.
	maxSheetRows    = 1 << 20
	maxSheetColumns = 1 << 14
	// cellCost is the memory of a cell besides its text.
	cellCost = 16
)

// A sheet reads as a spreadsheet would save it with tabs, but with numbers in
// full and dates in ISO 8601. Row n is line n, so messages name the user's row.
type sheet struct {
	rows [][]string
	// left and width leave out the empty columns at either side.
	left, width int
	line        bytes.Buffer
}

func (s *sheet) Read(p []byte) (int, error) {
	if s.line.Len() > 0 {
		return s.line.Read(p)
	}
	if len(s.rows) == 0 {
		return 0, io.EOF
	}
	row := s.rows[0]
	s.rows = s.rows[1:]
	for i := s.left; i < s.width && len(row) > 0; i++ {
		if i > s.left {
			s.line.WriteByte('\t')
		}
		if i < len(row) && strings.HasPrefix(row[i], `"`) {
			s.line.WriteString(`"` + strings.ReplaceAll(row[i], `"`, `""`) + `"`)
		} else if i < len(row) {
			s.line.WriteString(row[i])
		}
	}
	s.line.WriteByte('\n')
	return s.line.Read(p)
}

// A cellParts gathers what the children of a cell's element say.
type cellParts struct {
	value   []byte
	formula bool
}

func (w *workbook) readSheet(entry sheetEntry) (*sheet, error) {
	s := &sheet{left: maxSheetColumns}
	var row []string
	var parts cellParts
	// size is what the rows take, for a few shared strings can fill many cells.
	var size, filledRows int64
	column := 0
	err := w.walk(w.parts[entry.id], func(e *element) error {
		switch {
		case e.name == "v" && e.parent == "c", isRun(e):
			parts.value = append(parts.value, e.text...)
		case e.name == "f" && e.parent == "c":
			parts.formula = true
		case e.name == "c":
			place := e.attribute("r")
			cell, err := w.cellText(e, parts)
			if column = columnOf(place, column+1); err == nil && (column <= len(row) || column > maxSheetColumns) {
				err = errors.New("is out of place; save the workbook again")
			}
			if err != nil {
				return fmt.Errorf("cell %s of sheet %s %w", Quote(place), Quote(entry.name), err)
			}
			if parts = (cellParts{value: parts.value[:0]}); cell != "" {
				size += int64(len(cell) + cellCost*(column-len(row)))
				row = append(append(row, make([]string, column-1-len(row))...), cell)
				s.left, s.width = min(s.left, column-1), max(s.width, column)
			}
		case e.name == "row" && e.parent == "sheetData":
			number, err := strconv.Atoi(e.attribute("r"))
			if err != nil {
				number = len(s.rows) + 1
			}
			if number <= len(s.rows) || number > maxSheetRows {
				return fmt.Errorf("row %d of sheet %s is out of place; save the workbook again", number, Quote(entry.name))
			}
			if len(row) > 0 {
				filledRows++
			}
			s.rows = append(append(s.rows, make([][]string, number-1-len(s.rows))...), row)
			row, column = nil, 0
		}
		if size+filledRows*int64(s.width) > w.limit {
			return tooLarge(w.limit)
		}
		return nil
	})
	if err == nil && filledRows == 0 {
		err = fmt.Errorf("sheet %s is empty", Quote(entry.name))
	}
	return s, err
}

// isRun says whether e holds a piece of a string, and not a phonetic reading.
func isRun(e *element) bool { return e.name == "t" && e.parent != "rPh" }

// columnOf gives 28 for "AB7". A cell that names no place is in column next.
func columnOf(place string, next int) int {
	column := 0
	for i := 0; i < min(len(place), 4) && place[i] >= 'A' && place[i] <= 'Z'; i++ {
		column = column*26 + int(place[i]-'A') + 1
	}
	if column == 0 {
		return next
	}
	return column
}

func (w *workbook) cellText(c *element, parts cellParts) (string, error) {
	value := string(parts.value)
	switch kind := c.attribute("t"); {
	case kind == "str", kind == "inlineStr", kind == "e", kind == "d":
		return cellString(value), nil
	case value == "" && parts.formula:
		return "", errors.New("is a formula with no saved value; open the workbook in a spreadsheet and save it")
	case value == "":
		return "", nil
	case kind == "b":
		return strconv.FormatBool(value == "1" || value == "true"), nil
	case kind == "s":
		if i, err := strconv.Atoi(value); err == nil && i >= 0 && i < len(w.strings) {
			return w.strings[i], nil
		}
		return "", errors.New("names a string that is not there; save the workbook again")
	}
	number, err := strconv.ParseFloat(value, 64)
	if err != nil {
		return cellString(value), nil
	}
	if i, _ := strconv.Atoi(c.attribute("s")); i >= 0 && i < len(w.styles) && w.styles[i] != asNumber && number >= 0 && number < 3e6 {
		return w.date(number, w.styles[i]), nil
	}
	if strings.Trim(value, "0123456789") == "" { // an id may have more digits than a float
		return value, nil
	}
	return FormatNumber(number), nil
}

// escapedChar is how a workbook writes a character that XML cannot hold.
var escapedChar = Pattern(`_x[0-9A-Fa-f]{4}_`)

// cellString keeps a string within its cell and its line.
func cellString(s string) string {
	if strings.Contains(s, "_x") {
		s = escapedChar().ReplaceAllStringFunc(s, func(code string) string {
			r, _ := strconv.ParseUint(code[2:6], 16, 16)
			return string(rune(r))
		})
	}
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if r < ' ' {
			return ' '
		}
		return r
	}, s))
}

func (w *workbook) readStrings() error {
	part, ok := w.parts["sharedStrings"]
	if !ok {
		return nil
	}
	var runs []byte
	return w.walk(part, func(e *element) error {
		if isRun(e) {
			runs = append(runs, e.text...)
		} else if e.name == "si" {
			w.strings, runs = append(w.strings, cellString(string(runs))), runs[:0]
		}
		if int64(len(w.strings))*cellCost > w.limit {
			return tooLarge(w.limit)
		}
		return nil
	})
}

// A numberStyle says how a cell shows its number. Nothing else marks a date.
type numberStyle byte

const (
	asNumber numberStyle = iota
	asDate
	asTime
)

// literalInFormat is what a number format shows as it stands, and its colours.
var literalInFormat = Pattern(`"[^"]*"|[\\_*].|\[[^\]hms][^\]]*\]|\[magenta\]`)

func (w *workbook) readStyles() error {
	part, ok := w.parts["styles"]
	if !ok {
		return nil
	}
	custom := map[string]numberStyle{}
	return w.walk(part, func(e *element) error {
		id := e.attribute("numFmtId")
		switch {
		case e.name == "numFmt" && e.parent == "numFmts":
			custom[id] = customStyle(e.attribute("formatCode"))
		case e.name == "xf" && e.parent == "cellXfs":
			style, ok := custom[id]
			if !ok {
				style = builtInStyle(atoi(id))
			}
			w.styles = append(w.styles, style)
		}
		return nil
	})
}

func customStyle(format string) numberStyle {
	switch format = literalInFormat().ReplaceAllString(strings.ToLower(format), ""); {
	case strings.ContainsAny(format, "yd"):
		return asDate
	case strings.ContainsAny(format, "hms"):
		return asTime
	}
	return asNumber
}

// builtInStyle knows the formats of ECMA-376 part 1, 18.8.30.
func builtInStyle(id int) numberStyle {
	switch {
	case id >= 18 && id <= 21, id >= 45 && id <= 47:
		return asTime
	case id >= 14 && id <= 22, id >= 27 && id <= 36, id >= 50 && id <= 58:
		return asDate
	}
	return asNumber
}

// date writes a count of days, to the millisecond.
func (w *workbook) date(days float64, style numberStyle) string {
	const clock = "15:04:05.999"
	first, layout := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC), "2006-01-02 "+clock
	millis := int64(math.Round(days * 86_400_000))
	switch {
	case style == asTime && millis < 86_400_000:
		layout = clock
	case style == asTime && days < 366:
		// A length of time. ParseTime puts a time with no date on this day.
		first = time.Unix(0, 0)
	case w.from1904:
		first = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return time.UnixMilli(first.UnixMilli() + millis).UTC().Format(layout)
}
