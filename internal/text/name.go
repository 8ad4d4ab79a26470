package text

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Fold gives the form in which names are compared: letter case, spaces,
// hyphens, underscores and a leading "#" do not count.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || r == '-' || unicode.IsSpace(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKC.String(strings.TrimPrefix(strings.TrimSpace(name), "#")))
}

// Quote quotes a user's text for a message, cutting it short if it is long.
func Quote(s string) string {
	if len(s) > 80 {
		s = strings.ToValidUTF8(s[:60], "") + "..."
	}
	return strconv.Quote(s)
}

// Closest gives the choice of which word is most likely a misspelling, or "".
func Closest(word string, choices []string) string {
	w := []rune(Fold(word))
	if len(w) > 100 {
		return ""
	}
	best, least := "", max(1, len(w)/3)+1
	for _, choice := range choices {
		if d := distance(w, []rune(Fold(choice))); d < least && d < len(w) {
			best, least = choice, d
		}
	}
	return best
}

// Hint ends a message about an unknown word: `did you mean "x"?`, or failing
// that, the choices.
func Hint(word string, choices []string) string {
	if best := Closest(word, choices); best != "" {
		return fmt.Sprintf("did you mean %s?", Quote(best))
	}
	if len(choices) == 0 {
		return "there is none to choose from"
	}
	return "choose from " + List(choices)
}

// List joins names for a message, leaving out the end of a long list.
func List(names []string) string {
	const most = 40
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		if quoted := Quote(name); name == "" || strings.Contains(name, ",") || quoted != `"`+name+`"` {
			name = quoted
		}
		shown = append(shown, name)
	}
	if len(names) > most {
		shown = append(shown, "...")
	}
	return strings.Join(shown, ", ")
}

// Count gives "1 run" or "2 runs".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// distance counts insertions, deletions, changes and swaps of neighbours.
func distance(a, b []rune) int {
	before, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range last {
		last[j] = j
	}
	for i := range a {
		row[0] = i + 1
		for j := range b {
			change := last[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, last[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], before[j-1]+1)
			}
		}
		before, last, row = last, row, before
	}
	return last[len(b)]
}
