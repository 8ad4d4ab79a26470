package read

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// An edge is what a [document] keeps of a link until all of the file is read.
type edge struct {
	line                  int
	from, to              string
	delay, capacity       value
	length, weight, arrow string
}

// A value is an attribute's text, with the attribute's name.
type value struct{ name, text string }

// A role says how sure it is that an attribute is the delay, or the capacity.
// Less is surer, and -1 is not at all.
type role struct {
	delay, capacity int
	capacityUnit    float64
	// numeric says that some edge has a number under this name.
	numeric bool
}

func (d *document) role(name string) *role {
	if known, ok := d.roles[name]; ok {
		return known
	}
	r := &role{}
	if r.delay, _, _ = describe(name); r.delay >= vagueWords {
		r.delay = -1
	}
	r.capacity, r.capacityUnit = describeCapacity(name)
	overrule := func(rank *int, option string) {
		if option != "" {
			*rank = -1
		}
		if option != "" && text.Fold(option) == text.Fold(name) {
			*rank = 0
		}
	}
	overrule(&r.delay, d.DelayColumn)
	overrule(&r.capacity, d.CapacityColumn)
	d.roles[name] = r
	return r
}

func (d *document) edge(from, to string, a attributes) error {
	if from == "" || to == "" {
		return d.errorf("an edge needs both a source and a target")
	}
	if len(d.edges) == graph.MaxLinks {
		return d.errorf("there are more than %d links, the limit", graph.MaxLinks)
	}
	d.noteConditions(a)
	e := edge{
		line: d.line, from: from, to: to, weight: a.first("weight"), arrow: a["directed"],
		length: a.first("length", "dist", "distance", "length_km", "distance_km"),
	}
	bestDelay, bestCapacity, rival := math.MaxInt, math.MaxInt, ""
	for _, name := range slices.Sorted(maps.Keys(a)) {
		r := d.role(name)
		if a[name] == "" {
			continue
		}
		r.numeric = r.numeric || numeric(a[name])
		if r.delay == bestDelay {
			rival = name
		}
		if r.delay >= 0 && r.delay < bestDelay {
			bestDelay, e.delay, rival = r.delay, value{name, a[name]}, ""
		}
		if r.capacity >= 0 && r.capacity < bestCapacity {
			bestCapacity, e.capacity = r.capacity, value{name, a[name]}
		}
	}
	if rival != "" && d.rivals == nil {
		d.rivals = []string{e.delay.name, rival}
	}
	if e.capacity.text == "" && d.CapacityColumn == "" && a["linklabel"] != "" {
		e.capacity = value{"linklabel", labelledRate(a["linklabel"])}
	}
	d.edges = append(d.edges, e)
	return nil
}

// checkNamed refuses an option that names an attribute which no edge has.
func (d *document) checkNamed(key, name string) error {
	names := slices.Sorted(maps.Keys(d.roles))
	if name == "" || name == noColumn || slices.ContainsFunc(names, func(n string) bool { return text.Fold(n) == text.Fold(name) }) {
		return nil
	}
	d.line = 0
	return d.errorf("topology.%s: no edge has the attribute %s; %s", key, text.Quote(name), text.Hint(name, names))
}

// fallBackOnWeights takes each edge's weight for its delay, if nothing else gives
// any. A weight may as well be a routing cost, so it comes after even coordinates.
// Weights that are all 1 are what tools write for none.
func (d *document) fallBackOnWeights() {
	if d.DelayColumn != "" || d.LinkDelay > 0 || d.g.Geographic {
		return
	}
	weighted := false
	for _, e := range d.edges {
		if e.delay.text != "" || e.length != "" || !absent(e.weight) && !numeric(e.weight) {
			return
		}
		weighted = weighted || !absent(e.weight) && e.weight != "1" && e.weight != "1.0"
	}
	if !weighted {
		return
	}
	for i, e := range d.edges {
		d.edges[i].delay = value{"weight", e.weight}
	}
}

// joinOpposites is for files that list an undirected edge under both its ends. It
// keeps one of each two edges that differ only in direction.
func (d *document) joinOpposites() {
	waiting := map[edge]int{}
	d.edges = slices.DeleteFunc(d.edges, func(e edge) bool {
		e.line = 0
		opposite := e
		opposite.from, opposite.to = e.to, e.from
		if e.from != e.to && waiting[opposite] > 0 {
			waiting[opposite]--
			return true
		}
		waiting[e]++
		return false
	})
}

// makeLinks turns the edges into links. A delay with no unit anywhere is in the
// one given.
func (d *document) makeLinks(unit time.Duration) error {
	d.choosesColumns = true
	if err := d.checkNamed("delay_column", d.DelayColumn); err != nil {
		return err
	}
	if err := d.checkNamed("capacity_column", d.CapacityColumn); err != nil {
		return err
	}
	d.fallBackOnWeights()
	unit = cmp.Or(text.TimeUnit(d.graph["delay_unit"]), unit)
	capacityUnit := cmp.Or(RateUnit(d.graph["capacity_unit"]), d.capacityUnit)
	directed, current := d.graph.flag("directed", false), ""
	delayNames, capacityNames := map[string]bool{}, map[string]bool{}
	for _, e := range d.edges {
		if d.line = e.line; e.delay.name != current && e.delay.name != "" {
			current, delayNames[e.delay.name] = e.delay.name, true
			d.assume(current, unit, OneWay)
		}
		delay, err := d.delay(e.delay.text)
		if math.IsNaN(delay) {
			delay, err = d.overLength(e.length, graph.Fibre)
		}
		if err == nil {
			err = d.link(e.from, e.to, delay, attributes{"directed": e.arrow}.flag("directed", directed))
		}
		if err != nil {
			return err
		}
		if e.capacity.text != "" {
			capacityNames[e.capacity.name] = true
			d.setCapacity(e.capacity.text, cmp.Or(d.role(e.capacity.name).capacityUnit, capacityUnit))
		}
	}
	d.capacities.source = attributeList(capacityNames)
	d.noteDelaySource(attributeList(delayNames))
	if d.rivals != nil {
		d.warnOfRival(text.Quote(d.rivals[0]), text.Quote(d.rivals[1]))
	}
	for _, name := range slices.Sorted(maps.Keys(d.roles)) {
		if d.roles[name].numeric && !delayNames[name] && !capacityNames[name] && !slices.Contains([]string{"id", "key", "source", "target", "from", "to"}, name) {
			d.unused = append(d.unused, text.Quote(name))
		}
	}
	return nil
}

// attributeList words a set of names for a note. It is empty if the set is.
func attributeList(names map[string]bool) string {
	var quoted []string
	for _, name := range slices.Sorted(maps.Keys(names)) {
		quoted = append(quoted, "the attribute "+text.Quote(name))
	}
	return strings.Join(quoted[:min(len(quoted), 5)], " or ")
}
