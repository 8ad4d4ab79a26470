package read

import (
	"html"
	"strings"
	"time"
	"unicode"

	"github.com/peerbed/peerbed/internal/text"
)

// A gmlParser reads lists of "key value", where a value may be a [ list ].
type gmlParser struct {
	*document
	rest   string
	graphs int
}

// gml reads the Topology Zoo's and Shadow's GML, and that of other tools.
func (r *reader) gml() error {
	p := &gmlParser{document: r.document("GML"), rest: strings.TrimRightFunc(r.data, unicode.IsSpace)}
	r.line = 1
	if err := p.list(attributes{}, "", 0); err != nil {
		return err
	}
	if p.shadow {
		r.g.Format = "Shadow GML"
		return p.finish(time.Second)
	}
	return p.finish(time.Millisecond)
}

// token gives the next word, bracket or string with its quotes; "" at the end.
func (p *gmlParser) token() (string, error) {
	take := func(n int) string {
		taken := p.rest[:n]
		p.rest, p.line = p.rest[n:], p.line+strings.Count(taken, "\n")
		return taken
	}
	until := func(stop func(rune) bool) string {
		if n := strings.IndexFunc(p.rest, stop); n >= 0 {
			return take(n)
		}
		return take(len(p.rest))
	}
	for {
		if p.rest == "" {
			return "", nil
		}
		until(func(c rune) bool { return !unicode.IsSpace(c) }) // the text does not end in space
		switch p.rest[0] {
		case '#':
			until(func(c rune) bool { return c == '\n' })
		case '[', ']':
			return take(1), nil
		case '"':
			n := strings.IndexByte(p.rest[1:], '"')
			if n < 0 {
				return "", p.errorf("a string is not closed; look for a stray quote, or for a file that is cut short")
			}
			return take(n + 2), nil
		default:
			return until(func(c rune) bool { return c == '[' || c == ']' || c == '"' || unicode.IsSpace(c) }), nil
		}
	}
}

// list reads the inside of the named list. Depth 0 is the file itself.
func (p *gmlParser) list(into attributes, name string, depth int) error {
	start := p.line
	for {
		key, err := p.token()
		switch {
		case err != nil:
			return err
		case key == "" && depth == 0, key == "]" && depth > 0:
			return nil
		case key == "":
			return p.errorf("the file ends inside the %s that starts at line %d; is it cut short?", text.Quote(name), start)
		case strings.Contains(`[]"`, key[:1]):
			return p.errorf("expected a key, not %s; look for a stray bracket or quote", text.Quote(key))
		}
		key = strings.ToLower(key)
		value, err := p.token()
		switch {
		case err != nil:
		case value == "" || value == "]":
			err = p.errorf("the key %s has no value%s", text.Quote(key), p.cutShort())
		case value == "[":
			err = p.inner(into, name, key, depth+1)
		case value[0] == '"':
			// Only Shadow writes a latency as a string.
			p.shadow = p.shadow || key == "latency"
			into.set(key, html.UnescapeString(value[1:len(value)-1]))
		default:
			into.set(key, value)
		}
		if err != nil {
			return err
		}
	}
}

func (p *gmlParser) inner(outer attributes, outerName, name string, depth int) error {
	if depth > maxDepth {
		return p.errorf("lists are nested more than %d deep, the limit", maxDepth)
	}
	a, start := attributes{}, p.line
	if depth == 1 && name == "graph" {
		if p.graphs++; p.graphs > 1 {
			return p.errorf("a second graph; keep one to a file")
		}
		a = p.graph
	}
	if err := p.list(a, name, depth); err != nil {
		return err
	}
	end := p.line
	defer func() { p.line = end }()
	p.line = start
	switch inGraph := depth == 2 && outerName == "graph"; {
	case inGraph && name == "node":
		return p.node(a["id"], a)
	case inGraph && name == "edge":
		return p.edge(a["source"], a["target"], a)
	case name == "graphics" && outerName == "node" && outer["x"] == "":
		outer["x"], outer["y"] = a["x"], a["y"]
	}
	return nil
}
