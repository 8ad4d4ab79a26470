package read

import (
	"cmp"
	"math"
	"regexp"
	"strings"
	"time"
	"unicode"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// A section is the nodes or the edges of a BRITE file.
type section struct {
	things          string
	declared, found int // declared is -1 if the file does not say
	limit           int
	// columns is the fewest that a row may have. The first row raises it, up to
	// full, so that a file cut within its last row is noticed.
	columns, full int
	layout        string
	row           func([]string) error
}

// brite reads the output of BRITE's Java and C++ generators.
func (r *reader) brite() error {
	r.g.Format, r.g.Models = "BRITE", []string{}
	r.assume("", time.Millisecond, OneWay)
	nodes := &section{"nodes", -1, 0, graph.MaxNodes, 3, 6, "id, x, y, in-degree, out-degree, AS, type", r.briteNode}
	edges := &section{"edges", -1, 0, graph.MaxLinks, 5, 6, "id, from, to, length, delay, bandwidth, two ASes, type", r.briteEdge}
	heading := regexp.MustCompile(`(?i)^"?(topology|nodes|edges)\s*:[\s(]*(-?\d+)?(?:\s*nodes["\s,;]*(\d+))?`)
	var current *section
	for line := range r.lines() {
		var h []string
		if line[0] < '0' || line[0] > '9' {
			h = heading.FindStringSubmatch(line)
		}
		var err error
		switch {
		case h != nil && strings.EqualFold(h[1], "topology"):
			err = cmp.Or(r.declared(nodes, h[2]), r.declared(edges, h[3]))
		case h != nil && strings.EqualFold(h[1], "nodes"):
			current, err = nodes, r.declared(nodes, h[2])
		case h != nil:
			current, err = edges, cmp.Or(r.complete(nodes), r.declared(edges, h[2]))
		case current != nil:
			err = r.briteRow(current, line)
		case strings.HasPrefix(line, "Model"):
			r.g.Models = append(r.g.Models, strings.Clone(line))
		}
		if err != nil {
			return err
		}
	}
	if current == nil {
		return r.errorf(`the file ends with no "Nodes:" section; is it cut short?`)
	}
	last := edges
	if current == nodes && nodes.found < nodes.declared {
		last = nodes
	}
	if err := r.complete(last); err != nil {
		return err
	}
	if len(r.g.Models) > 0 && r.g.Models[0] == graph.MatrixModel {
		r.zeroStands = true
		return r.linksToCells()
	}
	return nil
}

func (r *reader) declared(s *section, count string) (err error) {
	if count != "" {
		s.declared, err = r.count(count, s.things, s.limit)
	}
	return err
}

func (r *reader) complete(s *section) error {
	if s.found < s.declared {
		return r.errorf("the %s end after %d of the %d declared; the file is cut short, or its count needs mending", s.things, s.found, s.declared)
	}
	if s.found > s.declared && s.declared >= 0 {
		r.g.Note("warning: the file declares %d %s but lists %d; all are used", s.declared, s.things, s.found)
	}
	return nil
}

func (r *reader) briteRow(s *section, line string) error {
	cells := strings.FieldsFunc(line, func(c rune) bool { return c == ';' || c == '"' || unicode.IsSpace(c) })
	if len(cells) == 0 {
		return nil
	}
	if len(cells) < s.columns {
		return r.errorf("the row has %d columns, too few for one of the %s (%s)%s", len(cells), s.things, s.layout, r.cutShort())
	}
	if s.found++; s.found == 1 {
		s.columns = min(len(cells), s.full)
	}
	return s.row(cells)
}

func (r *reader) briteNode(cells []string) error {
	n := graph.Node{ID: cells[0], AS: graph.NoAS}
	if err := r.locate(&n, cells[1], cells[2]); err != nil {
		return err
	}
	if len(cells) > 5 {
		as, err := text.ParseInt(cells[5])
		if err != nil || as > math.MaxInt32 {
			return r.errorf("%s is not an AS id; write a whole number, or -1 for none", text.Quote(cells[5]))
		}
		n.AS = int(max(as, graph.NoAS))
	}
	return r.declare(n)
}

func (r *reader) briteEdge(cells []string) error {
	// A length that is no number shows damage that may have reached the delays.
	if _, err := r.number(cells[3], "length"); err != nil {
		return err
	}
	delay, err := r.delay(cells[4])
	if math.IsNaN(delay) {
		delay, err = r.overLength(cells[3], graph.Vacuum)
	}
	if err != nil {
		return err
	}
	if err := r.link(cells[1], cells[2], delay, strings.EqualFold(cells[len(cells)-1], "D")); err != nil {
		return err
	}
	if len(cells) > 5 {
		r.setCapacity(cells[5], megabit)
	}
	return nil
}
