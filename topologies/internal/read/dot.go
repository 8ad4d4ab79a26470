package read

import (
	"maps"
	"regexp"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"
)

// maxDefaults bounds the attributes that every node or edge inherits.
const maxDefaults = 200

// dot reads Graphviz's language. Nodes are declared by being named.
func (r *reader) dot() error {
	file, err := dot.ParseString(r.data)
	if err != nil {
		if at := regexp.MustCompile(`line=(\d+)|^(\d+):\d+`).FindStringSubmatch(err.Error()); at != nil {
			r.line, _ = strconv.Atoi(at[1] + at[2])
		}
		return r.errorf("not valid DOT%s", r.cutShort())
	}
	if len(file.Graphs) != 1 {
		return r.errorf("%d graphs; keep one to a file", len(file.Graphs))
	}
	d := r.document("DOT")
	d.graph["directed"] = strconv.FormatBool(file.Graphs[0].Directed)
	if err := d.dotStatements(file.Graphs[0].Stmts, attributes{}, 0); err != nil {
		return err
	}
	for _, e := range d.edges {
		if err := d.mention(e.from, e.to); err != nil {
			return err
		}
	}
	return d.finish(time.Millisecond)
}

func (d *document) dotStatements(statements []ast.Stmt, edgeDefaults attributes, depth int) (err error) {
	if depth > maxDepth {
		return d.errorf("subgraphs are nested more than %d deep, the limit", maxDepth)
	}
	for _, statement := range statements {
		switch s := statement.(type) {
		case *ast.Attr:
			dotAttributes(d.graph, s)
		case *ast.AttrStmt:
			if s.Kind == ast.GraphKind {
				dotAttributes(d.graph, s.Attrs...)
			} else if s.Kind == ast.EdgeKind && len(dotAttributes(edgeDefaults, s.Attrs...)) > maxDefaults {
				err = d.errorf("edges have more than %d default attributes, the limit", maxDefaults)
			}
		case *ast.Subgraph:
			err = d.dotStatements(s.Stmts, maps.Clone(edgeDefaults), depth+1)
		case *ast.NodeStmt:
			if _, known := d.index[dotText(s.Node.ID)]; !known {
				err = d.node(dotText(s.Node.ID), dotAttributes(attributes{}, s.Attrs...))
			}
		case *ast.EdgeStmt:
			err = d.dotChain(s, dotAttributes(maps.Clone(edgeDefaults), s.Attrs...))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *document) dotChain(s *ast.EdgeStmt, a attributes) error {
	if a["dir"] == "both" || a["dir"] == "none" {
		a["directed"] = "false"
	}
	for from, next := s.From, s.To; next != nil; from, next = next.Vertex, next.To {
		source, sourceOK := from.(*ast.Node)
		target, targetOK := next.Vertex.(*ast.Node)
		if !sourceOK || !targetOK {
			return d.errorf("an edge ends at a subgraph; write one edge for each pair of nodes")
		}
		if err := d.edge(dotText(source.ID), dotText(target.ID), a); err != nil {
			return err
		}
	}
	return nil
}

func dotAttributes(into attributes, list ...*ast.Attr) attributes {
	for _, a := range list {
		into.set(dotText(a.Key), dotText(a.Val))
	}
	return into
}

func dotText(id string) string {
	if len(id) < 2 || id[0] != '"' {
		return id
	}
	if id = id[1 : len(id)-1]; !strings.Contains(id, `\`) {
		return id
	}
	return strings.NewReplacer(`\"`, `"`, `\\`, `\`).Replace(id)
}
