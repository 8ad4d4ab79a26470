package read

import (
	"math"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/generate"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// confKeys are the keys of BRITE's model blocks, but for those of bandwidth.
var confKeys = []string{
	"Name", "N", "HS", "LS", "NodePlacement", "GrowthType", "m", "alpha", "beta", "p", "q",
	"edgeConn", "k", "Grouping", "AssignType", "NumAS", "Format", "File", "PreferentialConnectivity",
}

type setting struct {
	value string
	line  int
}

// A block is one BeginModel to EndModel, by folded key. The empty key holds the
// line at which it starts.
type block map[string]setting

// A conf hands out a configuration's values, and keeps the first error.
type conf struct {
	*reader
	err error
}

// briteConf generates the graph that a BRITE configuration describes.
func (r *reader) briteConf() error {
	blocks, err := r.confBlocks()
	if err != nil {
		return err
	}
	c := &conf{reader: r}
	model := c.model(blocks)
	if c.err != nil {
		return c.err
	}
	r.line = 0
	notes := r.g.Notes
	if r.g, err = model.Generate(r.Rand); err != nil {
		return r.errorf("%w", err)
	}
	r.g.Format, r.g.Notes = "generated from a BRITE configuration", notes
	r.g.Note("the graph is drawn from the seed")
	r.drawCapacities(blocks)
	return nil
}

// drawCapacities gives links the configuration's constant or uniform bandwidths. It
// leaves out kinds 3 and 4, on whose meaning BRITE's two generators disagree.
func (r *reader) drawCapacities(blocks []block) {
	type spread struct{ kind, least, most float64 }
	find := func(b block, kind, prefix string) (s spread) {
		s.kind, _ = text.ParseNumber(b[kind].value)
		s.least, _ = text.ParseNumber(b[prefix+"min"].value)
		s.most, _ = text.ParseNumber(b[prefix+"max"].value)
		return s
	}
	within := find(blocks[len(blocks)-1], "bwdist", "bw")
	between := within
	if len(blocks) > 1 {
		between = find(blocks[0], "bwinter", "bwinter")
	}
	if len(blocks) == 3 {
		within = find(blocks[0], "bwintra", "bwintra")
	}
	undrawn := 0
	for i, l := range r.g.Links {
		s := within
		if r.g.Nodes[l.From].AS != r.g.Nodes[l.To].AS {
			s = between
		}
		switch {
		case s.kind == 1 && s.least > 0:
			r.g.Links[i].Capacity = wholeBits(s.least * megabit)
		case s.kind == 2 && s.least >= 0 && s.most > 0:
			r.g.Links[i].Capacity = wholeBits((s.least + float64(r.Rand.Float64()*(s.most-s.least))) * megabit)
		case s.kind != 0:
			undrawn++
		}
	}
	if undrawn > 0 {
		r.g.Note("only constant and uniform bandwidths are drawn, so %d of %d links have no capacity", undrawn, len(r.g.Links))
	}
}

func (r *reader) confBlocks() (blocks []block, err error) {
	var open block
	for line := range r.lines() {
		line, _, _ = strings.Cut(line, "#")
		name, value, assigns := strings.Cut(line, "=")
		switch key := text.Fold(name); {
		case key == "beginmodel" && open == nil && len(blocks) < 3:
			open = block{"": {line: r.line}}
		case key == "beginmodel" && open == nil:
			return nil, r.errorf("a fourth model; a configuration has at most three")
		case open == nil:
		case key == "endmodel":
			blocks, open = append(blocks, open), nil
		case !assigns:
			return nil, r.errorf(`expected "Key = value" or EndModel, not %s`, text.Quote(strings.TrimSpace(line)))
		case strings.HasPrefix(key, "bw") || slices.ContainsFunc(confKeys, func(k string) bool { return text.Fold(k) == key }):
			open[key] = setting{strings.TrimSpace(value), r.line}
		default:
			name = strings.TrimSpace(name)
			if text.Closest(name, confKeys) != "" {
				return nil, r.errorf("unknown key %s; %s", text.Quote(name), text.Hint(name, confKeys))
			}
			// BRITE has many forks, each with keys of its own.
			r.g.Note("warning: line %d: the key %s is ignored", r.line, text.Quote(name))
		}
	}
	if open != nil || blocks == nil {
		return nil, r.errorf("the file ends without a whole BeginModel ... EndModel block; is it cut short?")
	}
	return blocks, nil
}

func (c *conf) fail(line int, format string, args ...any) {
	if c.line = line; c.err == nil {
		c.err = c.errorf(format, args...)
	}
}

// value gives a number in a range. A fallback of zero makes the key required.
func (c *conf) value(b block, key string, fallback, least, most float64) float64 {
	s, ok := b[text.Fold(key)]
	v, err := text.ParseNumber(s.value)
	switch {
	case !ok && fallback != 0:
		return fallback
	case !ok:
		c.fail(b[""].line, "this model has no %s; add a line such as %[1]s = %v", key, least)
	case err != nil:
		c.fail(s.line, "%s: %w", key, err)
	case v < least || v > most:
		c.fail(s.line, "%s is %s, but must be from %s to %s", key, s.value, text.FormatNumber(least), text.FormatNumber(most))
	default:
		return v
	}
	return least
}

// whole is value for a whole number from 1.
func (c *conf) whole(b block, key string, fallback, most int) int {
	v := c.value(b, key, float64(fallback), 1, float64(most))
	if v != math.Trunc(v) {
		c.fail(b[text.Fold(key)].line, "%s is %v, but must be a whole number", key, v)
	}
	return int(v)
}

func (c *conf) model(blocks []block) generate.Model {
	first, name := blocks[0], c.whole(blocks[0], "Name", 0, 12)
	if want := max(1, map[int]int{5: 3, 6: 2}[name]); len(blocks) != want {
		c.fail(first["name"].line, "model %d takes %d BeginModel blocks, but the file has %d", name, want, len(blocks))
		return nil
	}
	switch name {
	case 5:
		// The order is that of BRITE's code; its sample files' comments swap 2 and 3.
		conn := c.whole(first, "edgeConn", 1, 4)
		borders := []generate.Borders{{}, {Least: true}, {Degree: 2, Least: true}, {Least: true}}[conn-1]
		if conn == 4 {
			borders.Degree = c.whole(first, "k", 0, graph.MaxNodes)
		}
		return generate.TopDown{AS: c.level(blocks[1]), Router: c.level(blocks[2]), Borders: borders}
	case 6:
		return generate.BottomUp{
			Router: c.level(blocks[1]), ASes: c.whole(first, "NumAS", 0, graph.MaxNodes),
			Walk: c.whole(first, "Grouping", 2, 2) == 2, Size: generate.Sizes()[c.whole(first, "AssignType", 1, 4)-1],
		}
	}
	return generate.Flat{Level: c.level(first), ASes: name >= 3}
}

func (c *conf) level(b block) generate.Level {
	name := c.whole(b, "Name", 0, 12)
	if name > 4 {
		c.fail(b["name"].line, "model %d cannot be generated here: use Waxman (1, 3) or Barabasi-Albert (2, 4), or run BRITE and give its output", name)
	}
	l := generate.Level{
		Nodes: c.whole(b, "N", 0, graph.MaxNodes), Links: c.whole(b, "m", 2, generate.MaxLinksPerNode),
		Side: c.whole(b, "HS", 1000, 1e6), Square: c.whole(b, "LS", 100, 1e6),
		HeavyTailed: c.whole(b, "NodePlacement", 1, 2) == 2, Wiring: generate.BarabasiAlbert{},
	}
	if name%2 == 1 {
		c.value(b, "alpha", 0.15, 1e-9, 100)
		l.Wiring = generate.Waxman{Beta: c.value(b, "beta", 0.2, 0.01, 100), All: c.whole(b, "GrowthType", 1, 2) == 2}
	}
	return l
}
