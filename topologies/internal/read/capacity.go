package read

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

const (
	megabit = 1e6
	// maxCapacity is a petabit a second.
	maxCapacity = 1e15
)

// capacities records how a file's capacities were read.
type capacities struct {
	// source is the attribute or column, if the format leaves a choice.
	source string
	// unitless are the links whose capacity is a bare number of no known unit.
	unitless []int
	// unread counts the cells that are no rate, of which example is the first.
	unread  int
	example string
	// units remembers [RateUnit], which is slow.
	units map[string]float64
}

// RateUnit gives a unit such as "Mbps", "Gbit/s" or "G" in bits a second, or zero.
func RateUnit(name string) float64 {
	if len(name) == 1 && strings.Contains("kKMGT", name) {
		name += "bit"
	}
	if strings.ContainsAny(name, "0123456789") {
		return 0
	}
	unit, err := text.ParseRate("1 " + name)
	if err != nil {
		return 0
	}
	return unit
}

// splitRate parts "10 Mbps" after its last digit.
func splitRate(cell string) (number, unit string) {
	end := strings.LastIndexAny(cell, "0123456789.") + 1
	return cell[:end], strings.TrimSpace(cell[end:])
}

// isRate says whether a cell is a number with a unit of rate.
func isRate(cell string) bool {
	number, unit := splitRate(cell)
	return unit != "" && numeric(number) && RateUnit(unit) > 0
}

// setCapacity gives the last link the capacity in a cell. A bare number is in the
// unit given, which is zero if nothing says. A cell that is no rate leaves the
// capacity unknown, since the delays are of use without it.
func (r *reader) setCapacity(cell string, unit float64) {
	if absent(cell) {
		return
	}
	c, last := &r.capacities, len(r.g.Links)-1
	number, own := splitRate(cell)
	if unit = cmp.Or(r.CapacityUnit, unit); own != "" {
		if _, known := c.units[own]; !known {
			c.units[own] = RateUnit(own)
		}
		unit = c.units[own]
	}
	v, err := r.parse(number)
	switch {
	case err != nil || own != "" && unit == 0 || v*max(unit, 1) > maxCapacity:
		if c.unread++; c.unread == 1 {
			c.example = text.Quote(cell)
		}
	case v <= 0:
	case unit == 0:
		r.g.Links[last].Capacity, c.unitless = v, append(c.unitless, last)
	default:
		r.g.Links[last].Capacity = wholeBits(v * unit)
	}
}

// wholeBits drops the noise of a change of unit.
func wholeBits(rate float64) float64 { return min(max(1, math.Round(rate)), maxCapacity) }

// sonet matches the name of a SONET or SDH line, such as "OC-192c" or "OC48/STM16".
var sonet = text.Pattern(`(?i)^(OC|STM)[- ]?(\d{1,3})c?(\s*/\s*(OC|STM)[- ]?\d+c?)?$`)

// labelledRate gives the rate that a Topology Zoo link's label names, or "".
func labelledRate(label string) string {
	line := sonet().FindStringSubmatch(label)
	if line == nil {
		return ""
	}
	level, _ := strconv.Atoi(line[2])
	if strings.EqualFold(line[1], "STM") {
		level *= 3
	}
	const kilobitsOfOC1 = 51_840
	return fmt.Sprint(level*kilobitsOfOC1, "kbit")
}

// settleCapacities gives bare numbers a unit, and says how capacities were read.
func (r *reader) settleCapacities() {
	g, c := r.g, r.capacities
	known := 0
	for _, l := range g.Links {
		if l.Capacity > 0 {
			known++
		}
	}
	if known > 0 && c.source != "" {
		g.Note("capacities come from %s; topology.capacity_column changes that", c.source)
	}
	if len(c.unitless) > 0 {
		var values []float64
		for _, i := range c.unitless {
			values = append(values, g.Links[i].Capacity)
		}
		// A million Mbit/s is a terabit, which the median link does not carry.
		unit, name := megabit, "Mbit/s"
		if median(values) >= 1e6 {
			unit, name = 1, "bit/s"
		}
		for _, i := range c.unitless {
			g.Links[i].Capacity = wholeBits(g.Links[i].Capacity * unit)
		}
		g.Note("capacities with no unit are read as %s; topology.capacity_unit changes that", name)
	}
	if c.unread > 0 {
		g.Note("capacities that are not rates, such as %s, are taken as unknown: %d", c.example, c.unread)
	}
	if known > 0 {
		g.Note("%d of %d links have a capacity, which a run applies if topology.capacity is file", known, len(g.Links))
	}
}
