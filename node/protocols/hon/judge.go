package hon

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

var metrics = []node.Metric{
	{Name: "success_hit", About: "share of queries served from a cache, whether or not they then found an answer"},
	{Name: "scope", About: "share of all peers that a query involves: the active peer and the peers asked"},
	{Name: "recall", About: "share of the answers in its target cells that a query retrieves, over queries that have any"},
	{Name: "recall_all_cells", About: "the same, counting answers across the cell's border too"},
	{Name: "relays_mean", About: "peers that a search was sent to on its way to the cell"},
	{Name: "answerable_share", About: "share of queries with an answer at a live peer in their target cells"},
	{Name: "empty_share", About: "share of queries told that their cells are empty"},
	{Name: "unreachable_share", About: "share of queries that found no way to a target cell"},
	{Name: "wrong_answers", About: "objects retrieved twice, or that a brute-force scan rejects"},
	{Name: "late_answers", About: "objects that came after protocol.gather, and so count as missed"},
	{Name: "actives_per_cell", About: "active peers over cells with a live member; 1 when the members agree"},
	{Name: "caches_max", About: "cells in which the busiest peer is active"},
	{Name: "segments_mean", About: "segments at an active peer, per cell"},
}

// A cellObjects holds all the objects in one cell, for the brute-force scan.
type cellObjects struct {
	ids    []objectID
	points []float64
}

func (s *cellObjects) add(id objectID, p point) {
	s.ids, s.points = append(s.ids, id), append(s.points, p...)
}

func (s *scenario) owner(id objectID) int { return int(id) / len(s.holdings[0].Cells) }

// Judge compares what a query retrieved with the answers at all peers that were up when
// it was made, members of the cell or not. A query that timed out retrieved none. One
// whose asker went down says nothing of the search, and is left out.
func (s *scenario) Judge(a node.Arrival, q node.Query, r node.Result, latency time.Duration, add func(string, float64)) {
	want, _ := q.Data.(area)
	got, ended := r.Detail.(retrieved)
	if !ended && !s.world.Up(a.Peer, a.At+latency) {
		return
	}
	add("judged", 1)
	objects := slices.Clone(got.Objects)
	slices.Sort(objects)

	reach, home := want, s.grid.cellOf(want.At)
	if !want.isRange() {
		reach = around(want.At, s.cfg.Radius)
	}
	var inTargets, anywhere, found, right float64
	n := len(s.grid)
	for _, id := range s.grid.overlapped(reach.At, reach.To) {
		inCell := &s.index[id]
		for i, object := range inCell.ids {
			if !want.holds(inCell.points[i*n:(i+1)*n], s.cfg.Radius) {
				continue
			}
			_, has := slices.BinarySearch(objects, object)
			right += one(has)
			if s.world.Up(s.owner(object), a.At) {
				anywhere++
				inTargets += one(id == home || want.isRange())
				found += one(has)
			}
		}
	}
	if inTargets > 0 {
		add("answerable", 1)
		add("recall", found/inTargets)
	}
	if anywhere > 0 {
		add("answerable_anywhere", 1)
		add("recall_anywhere", found/anywhere)
	}
	add("wrong", float64(len(objects))-right)
	if ended && r.Outcome != node.Timeout {
		add("ended", 1)
		add("hits", one(got.Hit))
		add("involved", float64(got.Involved))
		add("relays", float64(got.Relays))
		add("empty", one(got.Empty))
		add("unreachable", one(got.Unreachable))
	}
}

func one(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

func (s *scenario) Metrics(span node.Span) map[string]float64 {
	var activeIn, most, segments, cells float64
	inhabited := make([]bool, len(s.index))
	for peer, state := range span.States() {
		if shot, up := state.(snapshot); up {
			activeIn, most = activeIn+float64(shot.ActiveIn), max(most, float64(shot.ActiveIn))
			segments += float64(shot.Segments)
			for _, id := range s.holdings[peer].memberships(s.cfg.Membership) {
				cells += one(!inhabited[id])
				inhabited[id] = true
			}
		}
	}
	queries, ended := span.Sum("judged"), span.Sum("ended")
	return map[string]float64{
		"success_hit":       span.Sum("hits") / queries,
		"scope":             span.Sum("involved") / ended / float64(s.world.Peers()),
		"recall":            span.Sum("recall") / span.Sum("answerable"),
		"recall_all_cells":  span.Sum("recall_anywhere") / span.Sum("answerable_anywhere"),
		"relays_mean":       span.Sum("relays") / ended,
		"answerable_share":  span.Sum("answerable") / queries,
		"empty_share":       span.Sum("empty") / queries,
		"unreachable_share": span.Sum("unreachable") / queries,
		"wrong_answers":     span.Sum("wrong"),
		"late_answers":      span.Sum(countLate),
		"actives_per_cell":  activeIn / cells,
		"caches_max":        most,
		"segments_mean":     segments / activeIn,
	}
}
