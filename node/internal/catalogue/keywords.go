package catalogue

import (
	"html"
	"iter"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Keywords is a set of normalised words, sorted and joined by spaces. Equal sets
// are equal strings, so a query for a whole name hashes as that name does.
type Keywords string

// Split breaks a title or a query into its runs of letters and digits, in lower
// case. Exported tables often hold HTML entities, which are read as characters.
func Split(text string) Keywords {
	text = strings.ToLower(norm.NFKC.String(html.UnescapeString(text)))
	return Join(strings.FieldsFunc(text, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsNumber(r) && !unicode.IsMark(r)
	}))
}

// Join makes a set of words that are normalised already. It reorders them.
func Join(words []string) Keywords {
	slices.Sort(words)
	return Keywords(strings.Join(slices.Compact(words), " "))
}

// All yields each word once, in order.
func (k Keywords) All() iter.Seq[string] {
	return func(yield func(string) bool) {
		for rest := string(k); rest != ""; {
			var word string
			if word, rest, _ = strings.Cut(rest, " "); !yield(word) {
				return
			}
		}
	}
}

// Satisfies says whether a name has every keyword of a query. Nothing satisfies
// an empty query.
func (k Keywords) Satisfies(query Keywords) bool {
	wanted, rest, _ := strings.Cut(string(query), " ")
	for word := range k.All() {
		switch {
		case word > wanted:
			return false
		case word < wanted:
		case rest == "":
			return true
		default:
			wanted, rest, _ = strings.Cut(rest, " ")
		}
	}
	return false
}
