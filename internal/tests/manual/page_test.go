package manual

import (
	"bytes"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/text"
)

var checkout = must(filepath.Abs("../../.."))

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A block is fenced code. An indented one counts as "sh".
type block struct{ language, text string }

type page struct {
	path                  string // from the checkout
	blocks                []block
	spans, links, anchors []string
}

var pages = sync.OnceValue(func() []page {
	all := []page{readPage("README.md")}
	err := fs.WalkDir(os.DirFS(checkout), "docs", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".md") {
			all = append(all, readPage(path))
		}
		return err
	})
	return must(all, err)
})

var notInAnchor = regexp.MustCompile(`[^\pL\pN _-]`)

func readPage(path string) page {
	p, source := page{path: path}, must(os.ReadFile(filepath.Join(checkout, path)))
	document := goldmark.New(goldmark.WithExtensions(extension.Table)).Parser().Parse(text.NewReader(source))
	err := ast.Walk(document, func(n ast.Node, entering bool) (ast.WalkStatus, error) {
		if !entering {
			return ast.WalkContinue, nil
		}
		switch n := n.(type) {
		case *ast.FencedCodeBlock:
			p.blocks = append(p.blocks, block{string(n.Language(source)), string(n.Lines().Value(source))})
		case *ast.CodeBlock:
			p.blocks = append(p.blocks, block{"sh", string(n.Lines().Value(source))})
		case *ast.CodeSpan:
			p.spans = append(p.spans, plain(n, source))
		case *ast.Link:
			p.links = append(p.links, string(n.Destination))
		case *ast.Image:
			p.links = append(p.links, string(n.Destination))
		case *ast.Heading:
			p.anchors = append(p.anchors, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(plain(n, source)), ""), " ", "-"))
		}
		return ast.WalkContinue, nil
	})
	return must(p, err)
}

func plain(n ast.Node, source []byte) (s string) {
	if leaf, ok := n.(*ast.Text); ok {
		return string(bytes.ReplaceAll(leaf.Value(source), []byte("\n"), []byte(" ")))
	}
	for child := n.FirstChild(); child != nil; child = child.NextSibling() {
		s += plain(child, source)
	}
	return s
}

func TestLinksLeadSomewhereAndToEveryPage(t *testing.T) {
	linked := map[string]bool{"README.md": true}
	for _, p := range pages() {
		for _, link := range p.links {
			to := must(url.Parse(link))
			if to.IsAbs() {
				continue
			}
			path := p.path
			if to.Path != "" {
				path = filepath.ToSlash(filepath.Join(filepath.Dir(p.path), to.Path))
				linked[path] = true
			}
			if _, err := os.Stat(filepath.Join(checkout, path)); err != nil {
				t.Errorf("%s: %s leads to no file", p.path, link)
			} else if to.Fragment != "" && !slices.Contains(readPage(path).anchors, to.Fragment) {
				t.Errorf("%s: %s leads to no heading", p.path, link)
			}
		}
	}
	for _, p := range pages() {
		if !linked[p.path] {
			t.Errorf("no page links to %s", p.path)
		}
	}
}

// A block in a language that nothing here knows would go untested.
func TestBlocksSayTheirLanguage(t *testing.T) {
	for _, p := range pages() {
		for _, b := range p.blocks {
			if !slices.Contains([]string{"sh", "yaml", "go", "python", "text"}, b.language) {
				t.Errorf("%s: mark this block as sh, yaml, go, python or text:\n%s", p.path, b.text)
			}
		}
	}
}

func TestGoBlocksAreFromTheNewModule(t *testing.T) {
	var code []byte
	for _, file := range must(filepath.Glob(filepath.Join(checkout, "orchestrator/internal/cli/starter/files/*.go.tmpl"))) {
		code = append(code, must(os.ReadFile(file))...)
	}
	squeeze := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	for _, p := range pages() {
		for _, b := range p.blocks {
			for line := range strings.Lines(b.text) {
				if line = squeeze(line); b.language == "go" && line != "..." && !strings.Contains(squeeze(string(code)), line) {
					t.Errorf("%s: the module of peerbed new has no line %s", p.path, line)
				}
			}
		}
	}
}
