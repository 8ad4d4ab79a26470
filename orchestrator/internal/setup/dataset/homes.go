package dataset

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

const (
	maxHomesBytes = 64 << 20
	// maxWeight keeps the sum of all weights finite.
	maxWeight = 1e18
)

// The usual names of the two columns, likeliest first. An "id" comes last, since
// it may be the table's own row number, which would pass for a router's.
var (
	routerColumns = []string{"router", "router_id", "node", "pop", "label", "name", "site", "city", "id"}
	weightColumns = []string{"weight", "homes", "households", "subscribers", "customers", "peers", "users", "share", "population", "count"}
)

// Homes is a router and its weight, which is above zero.
type Homes struct {
	Router int32
	Weight float64
}

// ReadHomes reads a table of routers and their weights. find gives a router's number from its name.
func ReadHomes(path string, find func(name string) (int32, error)) (homes []Homes, notes []string, err error) {
	file, err := text.Open(path, text.Options{Limit: maxHomesBytes})
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	table, err := text.NewTable(file, path, slices.Concat(routerColumns, weightColumns)...)
	if err != nil {
		return nil, nil, err
	}
	routerColumn, weightColumn, notes, err := homesColumns(table, path, find)
	if err != nil {
		return nil, nil, err
	}
	lines := map[int32]int{}
	for {
		row, err := table.Next()
		switch {
		case errors.Is(err, io.EOF) && homes == nil:
			return nil, nil, fmt.Errorf("%s: no router has a weight above 0", path)
		case errors.Is(err, io.EOF):
			// The order of the rows must not decide where the peers go.
			slices.SortFunc(homes, func(a, b Homes) int { return int(a.Router - b.Router) })
			return homes, notes, nil
		case err != nil:
			return nil, nil, err
		}
		name := text.Uncell(row[routerColumn])
		router, err := find(name)
		if err != nil && among(strings.TrimSuffix(name, ":"), totalLabels) {
			notes = append(notes, fmt.Sprintf("%s: skipped the row of totals at line %d", path, table.Line()))
			continue
		} else if err != nil {
			return nil, nil, table.Errorf("%v", err)
		} else if first := lines[router]; first != 0 {
			return nil, nil, table.Errorf("router %s is already at line %d; give each router one row", text.Quote(name), first)
		}
		lines[router] = table.Line()
		weight, err := readWeight(table, row[weightColumn])
		if err != nil {
			return nil, nil, err
		} else if weight > 0 {
			homes = append(homes, Homes{router, weight})
		}
	}
}

// homesColumns finds the columns by name. In a table of two, the router comes first unless a name says otherwise.
func homesColumns(table *text.Table, path string, find func(string) (int32, error)) (router, weight int, notes []string, err error) {
	router, weight = table.Find(routerColumns...), table.Find(weightColumns...)
	header := table.Header
	for len(header) > 0 && header[len(header)-1] == "" {
		header = header[:len(header)-1]
	}
	switch {
	case router >= 0 && weight >= 0:
		if len(header) > 2 {
			notes = append(notes, fmt.Sprintf("%s: the routers are in column %s and their weights in %s", path, text.Quote(header[router]), text.Quote(header[weight])))
		}
		return router, weight, notes, nil
	case len(header) != 2:
		return 0, 0, nil, fmt.Errorf(`%s: expected the columns "router" and "weight", but found %s`, path, text.List(table.Header))
	case router == 1 || weight == 0:
		return 1, 0, nil, nil
	}
	// A first row that names a router or holds a number is no header.
	_, notRouter := find(text.Uncell(header[0]))
	if _, notWeight := readWeight(table, header[1]); notRouter == nil || notWeight == nil {
		table.NoHeader()
	}
	return 0, 1, nil, nil
}

func readWeight(table *text.Table, cell string) (float64, error) {
	if text.Missing(cell) {
		return 0, table.Errorf("the weight is missing; write 0 for a router with no homes")
	}
	number, percent := strings.CutSuffix(cell, "%")
	weight, err := table.Number(strings.TrimSpace(number))
	if err == nil && (weight < 0 || weight > maxWeight) {
		return 0, table.Errorf("the weight %s is not between 0 and %g", text.Quote(cell), maxWeight)
	}
	if percent {
		weight /= 100
	}
	return weight, err
}
