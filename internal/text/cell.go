package text

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

var (
	// plainNumber is what a spreadsheet shows exactly as it was written.
	plainNumber = Pattern(`^(0|-?[1-9][0-9]{0,10}|-?(0|[1-9][0-9]{0,5})\.[0-9]{0,3}[1-9])$`)
	// converted is what a spreadsheet would make a number, date or truth value.
	converted = Pattern(`(?i)^(true|false|[\d\s.,:/%$€£()-]*\d[\d\s.,:/%$€£()-]*(e[+-]?\d+|[ap]m)?|\d+-\d+-\d+t\d[\d:.,+z-]*|` +
		`(\d+[\s/-]*)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?[\s/,\d-]*)$`)
	// formulaInside is a formula after a character at which a spreadsheet in
	// another locale splits the row.
	formulaInside = Pattern(`([;\t\r\n][\s"]*)('*[=+@-])`)
	guardedInside = Pattern(`([;\t\r\n][\s"]*)'('*[=+@-])`)
)

// Cell keeps a user's text as text when a spreadsheet opens the CSV: an
// apostrophe goes before what would be run as a formula, or changed as "007" and
// "1/2" are. Quoting commas and quotes is left to encoding/csv.
func Cell(s string) string {
	guard := needsGuard(s)
	if strings.ContainsAny(s, ";\t\r\n") {
		s = formulaInside().ReplaceAllString(s, "$1'$2")
	}
	if guard {
		return "'" + s
	}
	return s
}

// Uncell undoes [Cell].
func Uncell(s string) string {
	s = strings.TrimPrefix(s, "'")
	if strings.ContainsAny(s, ";\t\r\n") {
		s = guardedInside().ReplaceAllString(s, "$1$2")
	}
	return s
}

func needsGuard(s string) bool {
	first, _ := utf8.DecodeRuneInString(s)
	switch {
	case s == "":
		return false
	case strings.ContainsRune("=+@'#＝＋－＠", first), unicode.IsSpace(first), unicode.IsControl(first):
		return true
	case first == '-':
		return !plainNumber().MatchString(s)
	case !strings.ContainsAny(s, "0123456789"):
		return strings.EqualFold(s, "true") || strings.EqualFold(s, "false")
	}
	return converted().MatchString(s) && !plainNumber().MatchString(s)
}
