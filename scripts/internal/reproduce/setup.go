package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A setup is a shipped experiment with some keys changed, run with the seeds
// from 1 up. Equal setups share their runs.
type setup struct {
	page       *page
	experiment string
	keys       map[string]string
	seeds      int
	// name is what tables and legends call it: by default, the variant.
	name string
}

// setup starts a setup, and lists it on the page. The settings are KEY=VALUE.
func (p *page) setup(about, experiment string, peers, seeds int, settings ...string) setup {
	s := setup{page: p, experiment: experiment, keys: map[string]string{}, seeds: seeds}.with(fmt.Sprint("peers=", peers)).with(settings...)
	line := fmt.Sprintf("**%s peers**, %s: `%s`", s.peers(), about, experiment)
	if len(settings) > 0 {
		line += " with `" + strings.Join(settings, "`, `") + "`"
	}
	p.setups = append(p.setups, line+".")
	return s
}

func (s setup) with(settings ...string) setup {
	s.keys = maps.Clone(s.keys)
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		s.keys[key] = value
	}
	return s
}

// of chooses the variant, and any of its parameters.
func (s setup) of(variant string, parameters ...string) setup {
	s = s.with("protocol.name=" + variant).set(parameters...)
	return s.called("`" + variant + "`")
}

// set changes parameters of the protocol.
func (s setup) set(parameters ...string) setup {
	for _, parameter := range parameters {
		s = s.with("protocol." + parameter)
	}
	return s
}

// vary sets a parameter, unless the value is the one that it has anyway. The
// points of a sweep then share the runs of the default.
func (s setup) vary(parameter string, value, usual float64) setup {
	if value == usual {
		return s
	}
	return s.set(fmt.Sprint(parameter, "=", value))
}

func (s setup) called(name string) setup {
	s.name = name
	return s
}

func (s setup) size() float64 { return number(s.keys["peers"]) }
func (s setup) peers() string { return grouped(s.size(), 0) }

func (s setup) run(seed int) run {
	args := run{s.experiment}
	for _, key := range slices.Sorted(maps.Keys(s.keys)) {
		args = append(args, "--set", key+"="+s.keys[key])
	}
	return append(args, "--set", fmt.Sprint("seed=", seed))
}

// number is NaN for an empty cell.
func number(cell string) float64 {
	x, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

// columns gives a column of a result file for each seed. They are empty while
// the page is being planned.
func (s setup) columns(file, name string) [][]float64 {
	all := make([][]float64, s.seeds)
	for i := range all {
		for _, cell := range s.page.read(s.run(i+1), file, name) {
			all[i] = append(all[i], number(cell))
		}
	}
	return all
}

func (s setup) timeline(column string) [][]float64 { return s.columns("timeline.csv", column) }

// reduce makes one value of each seed's column.
func (s setup) reduce(columns [][]float64, f func(seed int, column []float64) float64) measure {
	m := measure{name: s.name, peers: s.peers()}
	for seed, column := range columns {
		value := math.NaN()
		if len(column) > 0 {
			value = f(seed, column)
		}
		m.values = append(m.values, value)
	}
	return m
}

// get measures a column of summary.csv.
func (s setup) get(column string) measure {
	return s.reduce(s.columns("summary.csv", column), func(_ int, c []float64) float64 { return c[0] })
}

// late measures the mean of a column over the last share of the windows.
func (s setup) late(column string, share float64) measure {
	return s.reduce(s.timeline(column), func(_ int, c []float64) float64 {
		return mean(c[len(c)-int(math.Ceil(share*float64(len(c)))):])
	})
}
