package read

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
)

// An element is an open XML element.
type element struct {
	name string
	line int
	own  attributes // its XML attributes
	data attributes // for a graph, node or edge, its <data>
	text []byte
}

// A graphMLParser follows the keys, since their ids differ from file to file.
type graphMLParser struct {
	*document
	open     []*element
	names    map[string]string
	defaults map[string]attributes // by the kind of element
	graphs   int
}

// graphML reads GraphML, and GEXF, which has the same nodes and edges.
func (r *reader) graphML() error {
	p := &graphMLParser{
		document: r.document("GraphML"), names: map[string]string{},
		defaults: map[string]attributes{"node": {}, "edge": {}},
	}
	decoder := xml.NewDecoder(strings.NewReader(r.data))
	decoder.Entity = xml.HTMLEntity
	// The text layer has decoded the file, whatever its declaration says.
	decoder.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil }
	for {
		token, err := decoder.Token()
		r.line, _ = decoder.InputPos()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return r.errorf("not well-formed XML (%s)%s", syntax.Msg, r.cutShort())
		} else if errors.Is(err, io.EOF) {
			return p.finish(time.Millisecond)
		} else if err != nil {
			return r.errorf("%w", err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			err = p.start(t)
		case xml.EndElement:
			err = p.end()
		case xml.CharData:
			if n := len(p.open); n > 0 && p.open[n-1].data == nil {
				p.open[n-1].text = append(p.open[n-1].text, t...)
			}
		}
		if err != nil {
			return err
		}
	}
}

func (p *graphMLParser) start(t xml.StartElement) error {
	e := &element{name: strings.ToLower(t.Name.Local), line: p.line, own: attributes{}}
	for _, a := range t.Attr {
		e.own.set(a.Name.Local, a.Value)
	}
	if len(p.open) == 0 && e.name == "gexf" {
		p.g.Format = "GEXF"
	}
	if p.g.Format == "GEXF" {
		p.translateGEXF(e)
	}
	switch {
	case len(p.open) == 0 && !slices.Contains([]string{"graphml", "graph", "gexf"}, e.name):
		return p.errorf("this is XML that starts with %s, not GraphML or GEXF; if it is a web page, download the raw file", text.Quote("<"+e.name+">"))
	case len(p.open) == maxDepth:
		return p.errorf("elements are nested more than %d deep, the limit", maxDepth)
	case e.name == "key":
		p.names[e.own["id"]] = e.own["attr.name"]
	case e.name == "hyperedge":
		return p.errorf("a hyperedge has no delay between its ends; replace it with a node and edges")
	case e.name == "graph" && len(p.open) <= 1:
		if p.graphs++; p.graphs > 1 {
			return p.errorf("a second graph; keep one to a file")
		}
		if e.data = p.graph; strings.EqualFold(e.own["edgedefault"], "directed") {
			e.data["directed"] = "true"
		}
	case e.name == "node" || e.name == "edge":
		e.data = maps.Clone(p.defaults[e.name])
		maps.Copy(e.data, e.own)
	}
	p.open = append(p.open, e)
	return nil
}

// translateGEXF gives an element the attributes that it would have in GraphML, or
// hands its value to the node or edge that it belongs to.
func (p *graphMLParser) translateGEXF(e *element) {
	owner := &element{data: attributes{}}
	for _, open := range p.open {
		if open.name == "node" || open.name == "edge" || open.name == "attributes" {
			owner = open
		}
	}
	switch {
	case e.name == "graph":
		e.own["edgedefault"] = e.own["defaultedgetype"]
	case e.name == "edge" && e.own["type"] != "":
		e.own["directed"] = strconv.FormatBool(e.own["type"] == "directed")
	case e.name == "attribute":
		// Nodes and edges may number their attributes alike.
		e.own["for"], e.own["attr.name"] = owner.own["class"], e.own["title"]
		p.names[owner.own["class"]+" "+e.own["id"]] = e.own["title"]
	case e.name == "attvalue" && owner.data != nil:
		id := cmp.Or(e.own["for"], e.own["id"])
		owner.data.set(cmp.Or(p.names[owner.name+" "+id], id), e.own["value"])
	case e.name == "position" && owner.data != nil:
		owner.data["x"], owner.data["y"] = e.own["x"], e.own["y"]
	}
}

func (p *graphMLParser) end() error {
	e := p.open[len(p.open)-1]
	if p.open = p.open[:len(p.open)-1]; len(p.open) == 0 {
		return nil
	}
	parent := p.open[len(p.open)-1]
	switch p.line = e.line; e.name {
	case "node":
		return p.node(e.own["id"], e.data)
	case "edge":
		return p.edge(e.own["source"], e.own["target"], e.data)
	case "data":
		if parent.data != nil {
			parent.data.set(cmp.Or(p.names[e.own["key"]], e.own["key"]), string(e.text))
		}
	case "default":
		for kind, defaults := range p.defaults {
			if len(defaults) == maxDefaults {
				return p.errorf("more than %d keys have a default, the limit", maxDefaults)
			}
			if scope := cmp.Or(parent.own["for"], "all"); scope == kind || scope == "all" {
				defaults.set(cmp.Or(parent.own["attr.name"], parent.own["id"]), string(e.text))
			}
		}
	}
	return nil
}
