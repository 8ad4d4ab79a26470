package settings

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/peerbed/peerbed/internal/text"
)

// Limits on a file. The parser's time grows with the square of a mapping's keys.
const (
	MaxSize  = 1 << 20
	MaxDepth = 32
	MaxKeys  = 1000
	// MaxValues counts an alias as all that it stands for.
	MaxValues = 100_000
)

// ReadFile reads a file through the text layer and parses it.
func ReadFile(path string) (*Node, error) {
	file, err := text.Open(path, text.Options{Limit: MaxSize})
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(file)
	if err != nil {
		return nil, err
	}
	root, err := Parse(data, path)
	if err == nil && file.Guessed() {
		if n := garbled(root); n != nil {
			return nil, n.Errorf("%s is neither UTF-8 nor Western European text; save the file as UTF-8", text.Quote(n.Text))
		}
	}
	return root, err
}

// foreign is how text in another code page looks when it is read as
// Windows-1252. Western words seldom have three such letters in a row.
var foreign = text.Pattern(`[[:^ascii:]]{3}`)

// garbled finds a value that the guess at the file's encoding has spoilt.
func garbled(n *Node) *Node {
	if foreign().MatchString(n.Text) {
		return n
	}
	for _, item := range n.Items {
		if found := garbled(item); found != nil {
			return found
		}
	}
	return nil
}

// Parse parses one YAML document. Paths in it start from the name's folder.
func Parse(data []byte, name string) (*Node, error) {
	return parse(string(data), filepath.Dir(name), func(line, column int) string {
		return fmt.Sprintf("%s:%d:%d", name, line, column)
	})
}

// ParseValue parses a value from the command line, all of it at one place. Only
// one that starts as a list, a mapping or a quote is YAML, so that a path may
// hold "#" or ": ".
func ParseValue(value, place string) (*Node, error) {
	value = strings.TrimSpace(value)
	if value != "" && value != "null" && !strings.ContainsAny(value[:1], `[{"'`) {
		return &Node{Kind: Scalar, Text: value, Place: place}, nil
	}
	return parse(value, "", func(int, int) string { return place })
}

// A reader turns the library's syntax tree into nodes.
type reader struct {
	dir     string
	place   func(line, column int) string
	anchors map[string]anchor
	values  int
	deepest int
}

type anchor struct {
	node          *Node
	values, depth int
}

func parse(source, dir string, place func(line, column int) string) (root *Node, err error) {
	r := &reader{dir: dir, place: place, anchors: map[string]anchor{}}
	root = &Node{Place: place(1, 1), Dir: dir}
	defer func() {
		// The library panics on some malformed documents.
		if recover() != nil {
			root, err = nil, fmt.Errorf("%s: this is not valid YAML", place(1, 1))
		}
	}()
	if len(source) > MaxSize {
		return nil, root.Errorf("more than %s, the limit", text.FormatSize(MaxSize))
	}
	tokens := lexer.Tokenize(tidy(source))
	if err := r.screen(tokens); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if syntax, ok := errors.AsType[yaml.Error](err); ok && strings.Contains(syntax.GetMessage(), "\t") {
		return nil, r.at(syntax.GetToken()).Errorf("a tab is mixed with spaces; indent with spaces only")
	} else if ok {
		return nil, r.at(syntax.GetToken()).Errorf("this is not valid YAML: %s; check the indentation, brackets and quotes", syntax.GetMessage())
	} else if err != nil {
		return nil, root.Errorf("this is not valid YAML: %w", err)
	}
	for _, doc := range file.Docs {
		if doc.Body == nil || doc.Body.Type() == ast.DirectiveType {
			continue
		}
		if root.Kind != Null {
			return nil, r.at(doc.Body.GetToken()).Errorf(`a second document starts here; remove the "---" above it`)
		}
		if root, err = r.node(doc.Body, 0); err != nil {
			return nil, err
		}
	}
	return root, nil
}

// tidy mends indentation by tabs, and the no-break spaces of text pasted from a
// web page. A tab among spaces has no sure width, and is left to be refused.
func tidy(source string) string {
	lines := strings.Split(source, "\n")
	onlyTabs := !strings.Contains(source, "\n ") && !strings.Contains(source, "\t ")
	for i, line := range lines {
		line = strings.TrimRight(line, " \t\u00a0")
		body := strings.TrimLeft(line, " \t\u00a0")
		indent := strings.ReplaceAll(line[:len(line)-len(body)], "\u00a0", " ")
		if onlyTabs {
			indent = strings.ReplaceAll(indent, "\t", " ")
		}
		lines[i] = indent + strings.ReplaceAll(body, ":\u00a0", ": ")
	}
	return strings.Join(lines, "\n") + "\n"
}

// screen refuses what would keep the parser busy, before it starts.
func (r *reader) screen(tokens token.Tokens) error {
	flow, keys, inLine, line := 0, 0, 0, 0
	for i, t := range tokens {
		if t.Position.Line != line {
			line, inLine = t.Position.Line, 0
		}
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			flow++
		case token.SequenceEndType, token.MappingEndType:
			flow = max(0, flow-1)
		case token.SequenceEntryType, token.MappingKeyType:
			inLine++
		case token.TagType, token.AnchorType:
			if i > 2*MaxDepth && allProperties(tokens[i-2*MaxDepth:i]) {
				inLine = MaxDepth + 1
			}
		case token.MappingValueType:
			keys++
		}
		switch {
		case flow+inLine > MaxDepth:
			return tooDeep(r.at(t))
		case i > 3*MaxValues:
			return tooMany(r.at(t))
		case keys > 10*MaxKeys:
			return r.at(t).Errorf("more than %d keys in all, the limit", 10*MaxKeys)
		}
	}
	return nil
}

// allProperties says whether the tokens are only tags and anchors, which nest
// in the parser as brackets do.
func allProperties(tokens token.Tokens) bool {
	for _, t := range tokens {
		if t.Type != token.TagType && t.Type != token.AnchorType && (t.Prev == nil || t.Prev.Type != token.AnchorType) {
			return false
		}
	}
	return true
}

func tooDeep(n *Node) error { return n.Errorf("nested more than %d deep, the limit", MaxDepth) }

func tooMany(n *Node) error {
	return n.Errorf("more than %d values, the limit, counting all that aliases stand for", MaxValues)
}

func (r *reader) at(t *token.Token) *Node {
	if t == nil || t.Position == nil {
		return &Node{Place: r.place(1, 1), Dir: r.dir}
	}
	return &Node{Place: r.place(t.Position.Line, t.Position.Column), Dir: r.dir}
}
