// Package topomap draws a topology, with a run's peers coloured by locId or its links
// by load. It works from CSV tables alone, so a results folder can be drawn anywhere.
package topomap

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A Scene is what is to be drawn.
type Scene struct {
	routers     []r2.Vec
	ids, labels []string
	index       map[string]int
	links       [][2]int
	peers       []host
	landmarks   []host
}

// A host's name is a peer's locId or a landmark's number.
type host struct {
	router int
	name   string
}

// Run draws a run's folder from its routers.csv, links.csv, peers.csv and
// landmarks.csv. The last two may be absent.
func Run(dir string) (*plot.Plot, error) {
	for _, name := range []string{results.RoutersFile, results.LinksFile} {
		if !results.Folder(dir).Has(name) {
			return nil, fmt.Errorf("%s has no %s; name the folder of one run, which in a sweep is under runs/", dir, name)
		}
	}
	return drawn(Read(results.Folder(dir)))
}

func drawn(s *Scene, err error) (*plot.Plot, error) {
	if err != nil {
		return nil, err
	}
	return s.ByLocID(), nil
}

// Read reads those of a run's files that it has.
func Read(folder results.Folder) (*Scene, error) { return read(folder.Read) }

// Label is the label of the router that has an id, if it has one.
func (s *Scene) Label(id string) string {
	if i, ok := s.index[id]; ok {
		return s.labels[i]
	}
	return ""
}

// Peers gives where each peer is drawn, as the rows of a CSV file.
func (s *Scene) Peers() [][]string {
	rows := [][]string{{results.Peer, results.Router, results.X, results.Y, results.LocID}}
	for i, peer := range s.peers {
		at := s.routers[peer.router]
		rows = append(rows, []string{strconv.Itoa(i), text.Cell(s.ids[peer.router]), results.Number(at.X), results.Number(at.Y), text.Cell(peer.name)})
	}
	return rows
}

// Map draws the two tables that a placement's WriteMap wrote.
func Map(routers, links io.Reader) (*plot.Plot, error) {
	files := map[string]io.Reader{results.RoutersFile: routers, results.LinksFile: links}
	return drawn(read(func(name string) *results.Reader {
		if files[name] == nil {
			return &results.Reader{Err: fs.ErrNotExist}
		}
		return results.NewReader(io.NopCloser(files[name]), name)
	}))
}

func read(open func(name string) *results.Reader) (*Scene, error) {
	s := &Scene{index: map[string]int{}}
	var err error
	each := func(name string, visit func(*results.Reader)) {
		if err == nil || errors.Is(err, fs.ErrNotExist) {
			err = open(name).Each(context.Background(), visit)
		}
	}
	each(results.RoutersFile, func(r *results.Reader) {
		at := r2.Vec{X: r.Number(results.X), Y: r.Number(results.Y)}
		if math.IsNaN(at.X + at.Y) {
			r.Refuse(results.Router, "a router with both coordinates")
		}
		id, label := text.Uncell(r.Text(results.Router)), ""
		if slices.Contains(r.Columns, results.RouterLabel) { // the first release had none
			label = text.Uncell(r.Text(results.RouterLabel))
		}
		s.index[id], s.routers, s.ids, s.labels = len(s.routers), append(s.routers, at), append(s.ids, id), append(s.labels, label)
	})
	each(results.LinksFile, func(r *results.Reader) {
		s.links = append(s.links, [2]int{s.find(r, results.From), s.find(r, results.To)})
	})
	each(results.PeersFile, func(r *results.Reader) {
		s.peers = append(s.peers, host{s.find(r, results.Router), r.Text(results.LocID)})
	})
	each(results.LandmarksFile, func(r *results.Reader) {
		s.landmarks = append(s.landmarks, host{s.find(r, results.Router), r.Text(results.Landmark)})
	})
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return s, nil
}

func (s *Scene) find(r *results.Reader, column string) int {
	i, ok := s.index[text.Uncell(r.Text(column))]
	if !ok {
		r.Refuse(column, "a router of "+results.RoutersFile)
	}
	return i
}
