package dataset

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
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
