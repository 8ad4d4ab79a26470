package topologies

import (
	"encoding/csv"
	"errors"
	"io"
	"strconv"
)

// WriteMap writes two CSV tables from which the topology can be drawn.
func (p *Placement) WriteMap(routers, links io.Writer) error {
	rows := [][]string{{"router", "x", "y", "as"}}
	for i, pt := range p.points {
		rows = append(rows, []string{strconv.Itoa(i), strconv.FormatFloat(pt.X, 'f', 2, 64), strconv.FormatFloat(pt.Y, 'f', 2, 64), ""})
	}
	return errors.Join(csv.NewWriter(routers).WriteAll(rows), csv.NewWriter(links).WriteAll([][]string{{"from", "to"}}))
}
