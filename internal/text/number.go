package text

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// A Mark is the decimal mark of a file's numbers, or zero if it is not known.
type Mark byte

// eitherMark takes a lone point or comma as the decimal mark, as befits a file
// with semicolons that shows no grouping.
const eitherMark Mark = 1

var (
	numeral = Pattern(`^([+-]?)([0-9.,]+)([eE][+-]?[0-9]+)?$`)
	// spaced is a number grouped by something that is never a decimal mark.
	spaced = Pattern(`^[+-]?[0-9]{1,3}([ _'’\x{a0}\x{202f}\x{2009}][0-9]{3})+([.,][0-9]+)?$`)
	// grouped also takes the Indian 12,34,567.
	grouped = Pattern(`^[1-9][0-9]{0,2}([.,][0-9]{3}|(,[0-9]{2})+,[0-9]{3})+$`)
)

// ParseNumber reads a finite number such as 1e3, 1,234.5, 1 234,5 or 0,5. It
// refuses 1,234, which may be either of two.
func ParseNumber(s string) (float64, error) { return Mark(0).Parse(s) }

// Parse is [ParseNumber] where the mark settles 1,234 and 1.234.
func (m Mark) Parse(s string) (float64, error) {
	s = strings.TrimSpace(s)
	plain := s
	if m == ',' || strings.Trim(s, "0123456789.eE+-") != "" || strings.ContainsAny(s, "_xX") || strings.Count(s, ".") > 1 {
		var err error
		if plain, _, err = m.plain(s); err != nil {
			return 0, err
		}
	}
	v, err := strconv.ParseFloat(plain, 64)
	if math.IsInf(v, 0) {
		return 0, fmt.Errorf("%s is too large", Quote(s))
	}
	if err != nil {
		return 0, notNumber(s)
	}
	return v, nil
}

func notNumber(s string) error { return fmt.Errorf("%s is not a number", Quote(s)) }

// plain respells s for strconv. It also gives the mark that s proves, if any.
func (m Mark) plain(s string) (plain string, proves Mark, err error) {
	t := strings.Replace(width.Fold.String(s), "−", "-", 1)
	ungrouped := spaced().MatchString(t)
	if ungrouped {
		t = strings.Map(func(r rune) rune {
			if strings.ContainsRune("0123456789+-.,", r) {
				return r
			}
			return -1
		}, t)
	}
	parts := numeral().FindStringSubmatch(t)
	if parts == nil {
		return "", 0, notNumber(s)
	}
	sign, digits, exponent := parts[1], parts[2], parts[3]
	at := strings.LastIndexAny(digits, ".,")
	if at < 0 {
		return t, 0, nil
	}
	last := Mark(digits[at])
	other := '.' + ',' - last
	whole, fraction := digits[:at], digits[at+1:]
	switch {
	case strings.IndexByte(whole, byte(last)) >= 0: // 1,234,567
		whole, fraction, proves = digits, "", other
		if strings.IndexByte(digits, byte(other)) >= 0 || !grouped().MatchString(whole) {
			return "", 0, notNumber(s)
		}
	case strings.IndexByte(whole, byte(other)) >= 0: // 1,234.5
		if proves = last; !grouped().MatchString(whole) {
			return "", 0, notNumber(s)
		}
	case ungrouped || exponent != "" || !grouped().MatchString(digits): // 0,5
		proves = last
	case m == other:
		whole, fraction = digits, ""
	case m == 0 && last == ',':
		return "", 0, &AmbiguousError{fmt.Sprintf("%s may mean %s%s%s or %s%s.%s; write one of those", Quote(s), sign, whole, fraction, sign, whole, fraction)}
	}
	return sign + strings.NewReplacer(",", "", ".", "").Replace(whole) + "." + fraction + exponent, proves, nil
}

// An AmbiguousError is about a value that has two readings.
type AmbiguousError struct{ message string }

func (e *AmbiguousError) Error() string { return e.message }

// ParseInt reads a whole number, spelt as for [ParseNumber]. Here 1,234 is not
// in doubt, but 1.000 is.
func ParseInt(s string) (int64, error) {
	s = strings.TrimSpace(s)
	if n, err := strconv.ParseInt(s, 10, 64); err == nil {
		return n, nil
	}
	v, err := Mark('.').Parse(s)
	other, _ := Mark(',').Parse(s)
	switch {
	case err != nil:
		return 0, err
	case math.Abs(v) > 1<<53:
		return 0, fmt.Errorf("%s is too large", Quote(s))
	case v != math.Trunc(v):
		return 0, fmt.Errorf("%s is not a whole number", Quote(s))
	case math.Abs(other) > math.Abs(v):
		return 0, &AmbiguousError{fmt.Sprintf("%s may mean %.0f or %.0f; write one of those", Quote(s), v, other)}
	}
	return int64(v), nil
}

// FormatNumber writes the shortest spelling that reads back as v.
func FormatNumber(v float64) string {
	if size := math.Abs(v); size != 0 && (size < 1e-6 || size >= 1e15) {
		return strconv.FormatFloat(v, 'e', -1, 64)
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// Missing says whether a cell is one of the usual ways to give no value.
func Missing(cell string) bool {
	switch strings.ToLower(strings.TrimSpace(cell)) {
	case "", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-", "–", "—", "?", `\n`, "#value!", "#div/0!", "#ref!", "#num!":
		return true
	}
	return false
}

// ParseBool reads true, yes or on, and their opposites, in any case.
func ParseBool(s string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(s)) {
	case "true", "yes", "y", "on", "1":
		return true, nil
	case "false", "no", "n", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("%s is neither true nor false", Quote(s))
}
