// Package topomap draws a topology, with a run's peers coloured by locId. It works
// from CSV tables alone, so a results folder can be drawn anywhere.
package topomap

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot"

	"github.com/peerbed/peerbed/internal/text"
)

// A scene is what is to be drawn.
type scene struct {
	routers   []r2.Vec
	index     map[string]int
	links     [][2]int
	peers     []host
	landmarks []host
}

// A host's name is a peer's locId or a landmark's number.
type host struct {
	router int
	name   string
}

// Run draws a run's folder from its routers.csv, links.csv, peers.csv and
// landmarks.csv. The last two may be absent.
func Run(dir string) (*plot.Plot, error) {
	s := &scene{index: map[string]int{}}
	for i, t := range s.tables() {
		path := filepath.Join(dir, t.name)
		f, err := os.Open(path)
		switch absent := errors.Is(err, fs.ErrNotExist); {
		case absent && i >= 2:
			continue
		case absent:
			return nil, fmt.Errorf("%s has no %s; name the folder of one run, which in a sweep is under runs/", dir, t.name)
		case err != nil:
			return nil, err
		}
		err = t.read(f, path)
		if f.Close(); err != nil {
			return nil, err
		}
	}
	return s.plot(), nil
}

// Map draws the two tables that a placement's WriteMap wrote.
func Map(routers, links io.Reader) (*plot.Plot, error) {
	s := &scene{index: map[string]int{}}
	for i, r := range []io.Reader{routers, links} {
		t := s.tables()[i]
		if err := t.read(r, t.name); err != nil {
			return nil, err
		}
	}
	return s.plot(), nil
}

// A table is a file, the columns wanted from it, and what to do with those.
type table struct {
	name    string
	columns []string
	row     func(cells []string) error
}

func (s *scene) tables() []table {
	hosts := func(into *[]host) func([]string) error {
		return func(cells []string) error {
			router, err := s.find(cells[0])
			*into = append(*into, host{router, cells[1]})
			return err
		}
	}
	return []table{
		{"routers.csv", []string{"router", "x", "y"}, func(cells []string) error {
			x, errX := text.ParseNumber(cells[1])
			y, errY := text.ParseNumber(cells[2])
			s.index[text.Uncell(cells[0])], s.routers = len(s.routers), append(s.routers, r2.Vec{X: x, Y: y})
			return errors.Join(errX, errY)
		}},
		{"links.csv", []string{"from", "to"}, func(cells []string) error {
			from, errFrom := s.find(cells[0])
			to, errTo := s.find(cells[1])
			s.links = append(s.links, [2]int{from, to})
			return errors.Join(errFrom, errTo)
		}},
		{"peers.csv", []string{"router", "loc_id"}, hosts(&s.peers)},
		{"landmarks.csv", []string{"router", "landmark"}, hosts(&s.landmarks)},
	}
}

func (s *scene) find(router string) (int, error) {
	i, ok := s.index[text.Uncell(router)]
	if !ok {
		return 0, fmt.Errorf("router %s is not in routers.csv", text.Quote(router))
	}
	return i, nil
}

func (t table) read(r io.Reader, name string) error {
	file, err := text.NewFile(r, name, text.Options{Limit: 1 << 30})
	if err != nil {
		return err
	}
	rows, err := text.NewTable(file, name, t.columns...)
	if err != nil {
		return err
	}
	at, cells := make([]int, len(t.columns)), make([]string, len(t.columns))
	for i, column := range t.columns {
		if at[i], err = rows.Column(column); err != nil {
			return err
		}
	}
	for {
		row, err := rows.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		for i := range cells {
			cells[i] = row[at[i]]
		}
		if err := t.row(cells); err != nil {
			return rows.Errorf("%w", err)
		}
	}
}
