package read

import (
	"slices"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
)

// miniNDNNodes are the sections that list nodes, in Mini-NDN and its relatives.
var miniNDNNodes = []string{"nodes", "switches", "hosts", "routers", "stations", "accesspoints", "cars"}

// miniNDN reads Mini-NDN's INI file: "name: key=value ..." for a node, and
// "a:b key=value ..." for a link. The units are Mininet's.
func (r *reader) miniNDN() error {
	d := r.document("Mini-NDN")
	d.capacityUnit = megabit
	section, ignored := "", 0
	// Mini-NDN takes names in any case.
	spelling := map[string]string{}
	for line := range r.lines() {
		fields := strings.Fields(strings.NewReplacer(" =", "=", "= ", "=").Replace(uncommented(line)))
		if len(fields) == 0 || line[0] == ';' {
			continue
		}
		a := attributes{}
		for _, field := range fields[1:] {
			if name, value, ok := strings.Cut(field, "="); ok {
				a.set(name, value)
			} else if section == "links" && field != "_" {
				return r.errorf(`expected "key=value", not %s; a link is written as "a:b delay=10ms bw=100"`, text.Quote(field))
			}
		}
		from, to, _ := strings.Cut(strings.TrimSuffix(fields[0], ":"), ":")
		var err error
		switch {
		case line[0] == '[':
			section = strings.ToLower(strings.Trim(fields[0], "[]"))
		case slices.Contains(miniNDNNodes, section):
			spelling[strings.ToLower(from)] = from
			err = d.node(from, a)
		case section != "links":
			ignored++
		case from == "" || to == "":
			err = r.errorf(`expected a link such as "a:b delay=10ms", not %s%s`, text.Quote(line), r.cutShort())
		default:
			err = d.edge(from, to, a)
		}
		if err != nil {
			return err
		}
	}
	for i := range d.edges {
		for _, end := range []*string{&d.edges[i].from, &d.edges[i].to} {
			if _, exact := r.index[*end]; !exact && spelling[strings.ToLower(*end)] != "" {
				*end = spelling[strings.ToLower(*end)]
			}
		}
	}
	if ignored > 0 {
		r.g.Note("rows outside the sections of nodes and links, such as an overlay's faces, are not used: %d", ignored)
	}
	return d.finish(time.Microsecond)
}

// uncommented cuts a comment off the end of a line.
func uncommented(line string) string {
	line, _, _ = strings.Cut(strings.ReplaceAll(line, "\t", " "), " #")
	return line
}

// ndnSIM reads ndnSIM's annotated topology: a "router" section of "name comment y
// x" rows, and a "link" section. The units are ns-3's.
func (r *reader) ndnSIM() error {
	d := r.document("ndnSIM")
	d.capacityUnit = 1
	section, listed, repeats := "", map[[2]string]bool{}, 0
	for line := range r.lines() {
		cells := strings.Fields(uncommented(line))
		var err error
		switch word := strings.ToLower(cells[0]); {
		case len(cells) == 1 && (section == "" && word == "router" || section == "router" && word == "link"):
			section = word
		case section == "":
			// ndnSIM passes over all that comes before the routers.
		case section == "router":
			err = d.node(cells[0], nameCells([]string{"id", "comment", "y", "x"}, cells))
		case len(cells) < 2:
			err = r.errorf(`expected a link such as "a b 10Mbps 1 10ms 20", not %s%s`, text.Quote(line), r.cutShort())
		case len(cells) == 4 && timed(cells[3]), len(cells) > 4 && !timed(cells[4]) && (timed(cells[3]) || timed(cells[2])):
			err = r.errorf(`the delay is not in the fifth column; a link is written as "source target bandwidth metric delay queue"`)
		case listed[[2]string{cells[1], cells[0]}]:
			repeats++
		default:
			listed[[2]string{cells[0], cells[1]}] = true
			err = d.edge(cells[0], cells[1], nameCells([]string{"bandwidth", "metric", "delay", "queue", "loss"}, cells[2:]))
		}
		if err != nil {
			return err
		}
	}
	if section != "link" {
		return r.errorf(`an ndnSIM topology has a line "router" and then a line "link", but the file ends without them`)
	}
	if repeats > 0 {
		r.g.Note("links that reverse an earlier one are left out, as ndnSIM does: %d", repeats)
	}
	return d.finish(time.Second)
}

// nameCells names the first cells of a row.
func nameCells(names, cells []string) attributes {
	a := attributes{}
	for i := range min(len(names), len(cells)) {
		a[names[i]] = cells[i]
	}
	return a
}
