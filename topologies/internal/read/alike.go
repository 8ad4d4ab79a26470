package read

import (
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/peerbed/peerbed/internal/text"
)

// likeness gives a form that is the same for names that differ only in letter case,
// Unicode form, spacing or invisible characters.
func likeness(name string) string {
	if !strings.ContainsFunc(name, func(c rune) bool { return c <= ' ' || c > '~' }) {
		return strings.ToLower(name)
	}
	visible := strings.Map(func(c rune) rune {
		if unicode.Is(unicode.Cf, c) {
			return -1
		}
		return c
	}, name)
	return strings.Join(strings.Fields(cases.Fold().String(norm.NFKC.String(visible))), " ")
}

// contrast quotes two like names. If they would look the same, it spells them in ASCII.
func contrast(a, between, b string) string {
	if strings.EqualFold(a, b) || len(a)+len(b) > 160 {
		return text.Quote(a) + between + text.Quote(b)
	}
	return strconv.QuoteToASCII(a) + between + strconv.QuoteToASCII(b)
}

// warnOfLikeNames points out nodes that were probably meant to be one.
func (r *reader) warnOfLikeNames() {
	first, alike := map[string]string{}, 0
	var examples []string
	for _, n := range r.g.Nodes {
		if strings.Trim(n.ID, "0123456789") == "" {
			continue
		}
		key := likeness(n.ID)
		if first[key] == "" {
			first[key] = n.ID
		} else if alike++; alike <= 3 {
			examples = append(examples, contrast(first[key], " and ", n.ID))
		}
	}
	if alike > len(examples) {
		examples = append(examples, strconv.Itoa(alike-len(examples))+" more")
	}
	if alike > 0 {
		r.g.Note("warning: names that differ only in case, spacing or Unicode form are separate nodes: %s; spell them alike if they are one",
			strings.Join(examples, ", "))
	}
}
