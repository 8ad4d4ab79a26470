package dataset

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/peerbed/peerbed/internal/text"
)

// Key makes equal the texts that a person would call the same. A real box uses
// it too, and so shares the answers that an experiment does.
func Key(key string) string {
	plain := !strings.Contains(key, "  ") && !strings.ContainsFunc(key, func(r rune) bool { return r < ' ' || r > '~' })
	if plain {
		return strings.ToLower(strings.TrimSpace(key))
	}
	// Lowering can leave marks that compose, so the form is restored after it.
	return tidy(norm.NFKC.String(strings.ToLower(norm.NFKC.String(key))))
}

// tidy leaves single spaces between words.
func tidy(s string) string {
	return strings.Join(strings.FieldsFunc(s, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
}

const (
	// A survey looks at a log's first rows, up to this many keys or bytes of them.
	surveyKeys  = 100_000
	surveyBytes = 8 << 20
	// Fewer rows than this say nothing of how often keys repeat.
	fewRows = 50
)

// A keySurvey looks for signs that a log's keys are not what the user meant.
type keySurvey struct {
	// spelling gives, for a key in lower case, how it was first written.
	spelling      map[string]string
	rows, bytes   int
	first, second string // two keys that differ only in case
	line          int
}

func (k *keySurvey) add(cell string, line int) {
	if len(k.spelling) >= surveyKeys || k.bytes >= surveyBytes {
		return
	}
	if k.rows++; k.spelling == nil {
		k.spelling = map[string]string{}
	}
	key := Key(cell)
	if first, seen := k.spelling[key]; !seen {
		k.spelling[strings.Clone(key)] = strings.Clone(cell)
		k.bytes += len(key)
	} else if k.line == 0 && first != cell && strings.EqualFold(first, cell) {
		k.first, k.second, k.line = first, strings.Clone(cell), line
	}
}

// repeatNote warns if fewer than one key in twenty was seen before.
func (k *keySurvey) repeatNote() []string {
	repeats := k.rows - len(k.spelling)
	if k.rows < fewRows || repeats*20 >= k.rows {
		return nil
	}
	return []string{fmt.Sprintf(warning+`keys almost never repeat (%d of the first %d do), so a cache has little to hit; `+
		`see with "peerbed inspect" whether workload.trace.column is the right one`, repeats, k.rows)}
}

func (k *keySurvey) caseNote(exact bool) []string {
	if k.line == 0 {
		return nil
	}
	taken := "one"
	if exact {
		taken = "two"
	}
	return []string{fmt.Sprintf(warning+"%s and %s (line %d) differ only in case, and such keys are taken as %s; set workload.trace.case to ignore or keep",
		text.Quote(k.first), text.Quote(k.second), k.line, taken)}
}
