package experiment

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/internal/text"
)

// labels spells a sweep's keys and values in one way, however they were written.
type labels struct {
	axes   []axis
	keys   []string
	values [][]string
	// short holds the values as results show them, once all are known.
	short [][]string
	taken map[string]bool
}

func newLabels(axes []axis) *labels {
	l := &labels{axes: axes, taken: map[string]bool{}}
	for _, a := range axes {
		l.keys = append(l.keys, a.key.Text)
		l.values = append(l.values, make([]string, len(a.values)))
	}
	return l
}

// learn takes the spellings from one variant's full settings.
func (l *labels) learn(choice []int, full *settings.Node) {
	for i, a := range l.axes {
		value := a.written(choice[i])
		if key, n := spelling(full, a.key.Text); n != nil {
			l.keys[i] = key
			// A word such as "auto" may stand for another value in each run.
			if n.Kind == settings.Scalar && text.Fold(value.Text) != "auto" {
				value = n
			}
		} else if l.values[i][choice[i]] != "" {
			continue // another family's parameter
		}
		l.values[i][choice[i]] = value.String()
	}
}

func spelling(n *settings.Node, key string) (string, *settings.Node) {
	spelt := ""
	for _, part := range path(key) {
		i := slices.Index(n.Items, n.Get(part))
		if i < 0 {
			return "", nil
		}
		spelt, n = join(spelt, n.Keys[i].Text), n.Items[i]
	}
	return spelt, n
}

// name gives a run its values and its ID, such as dicas-rate40-seed1.
func (l *labels) name(r *Run, choice []int) {
	for _, values := range l.values[len(l.short):] {
		l.short = append(l.short, withoutFolders(values))
	}
	parts := []string{slug(r.Protocol.Name)}
	for i, key := range l.keys {
		value := l.short[i][choice[i]]
		r.Values = append(r.Values, value)
		last := key[strings.LastIndex(key, ".")+1:]
		switch {
		case key == "protocol.name", key == "seed":
		case value == "" || len(value) > 32 || strings.ContainsAny(value, "[{"):
			parts = append(parts, fmt.Sprint(slug(last), choice[i]+1))
		case strings.ContainsAny(value[:1], "0123456789-"):
			parts = append(parts, slug(last+value))
		case value == "true", value == "false", value == "auto", value == "off", value == "unlimited":
			parts = append(parts, slug(last+"_"+value))
		default:
			parts = append(parts, slug(value))
		}
	}
	stem := strings.Join(parts, "-")
	stem = stem[:min(len(stem), 80)]
	r.ID = fmt.Sprintf("%s-seed%d", stem, r.Seed)
	if l.taken[r.ID] {
		r.ID = fmt.Sprintf("%s~%d-seed%d", stem, len(l.taken)+1, r.Seed)
	}
	l.taken[r.ID] = true
}

// withoutFolders cuts paths down to their files' names, if those all differ.
func withoutFolders(values []string) []string {
	short, seen := slices.Clone(values), map[string]bool{}
	for i, value := range values {
		if filepath.IsAbs(value) {
			short[i] = filepath.Base(value)
		}
		if seen[short[i]] {
			return values
		}
		seen[short[i]] = true
	}
	return short
}

// slug is in lower case, since some file systems ignore case.
func slug(s string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' || strings.ContainsRune("+-._", r) {
			return r
		}
		return '_'
	}, strings.ToLower(strings.ReplaceAll(s, "%", "pct")))
}
