// Package record turns what an engine sees into a run's result files.
//
// The engine tells a [Recorder] of queries, samples and events, in times from
// the start of measurement. Rows are written as they come; only the queries in
// flight and the windows still open are kept.
package record

import (
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// A Recorder writes one run's CSVs. It is for one goroutine.
type Recorder struct {
	// Journal is nil unless the run keeps one, or is watched.
	Journal *Journal

	setup  *setup.Setup
	world  *setup.World
	folder results.Folder
	files  []*results.CSV

	latency, energy, events, timeline *results.CSV

	// pending holds the queries from first on whose rows are not written yet.
	pending     []query
	first, next node.QueryID
	// expired holds the times of some queries that were timed out.
	expired map[node.QueryID]time.Duration
	// reached is the time of the schedule up to which all queries have begun.
	reached time.Duration

	whole   *span
	classes classes
	// windows holds the open windows, from closed on.
	windows []*span
	closed  int
	// lastPacked is what the next window that has to wait is packed against.
	lastPacked packed
	// held has the windows, from priced on, whose energy waits for their counts.
	held   []*heldWindow
	priced int

	workload  workload
	programs  programs
	notes     []string
	physics   physics
	links     links
	partition partition
	overlays  []*control.Overlay
}

// New creates the run's files, with their headers.
func New(s *setup.Setup, w *setup.World, folder results.Folder) (*Recorder, error) {
	// The IDs below first are the loads'.
	r := &Recorder{setup: s, world: w, folder: folder, first: node.QueryID(s.Peers + 1), reached: -s.Warmup, whole: newSpan(s)}
	r.whole.whole = true
	r.startPhysics()
	r.startClasses()
	var err error
	open := func(name string, columns ...string) (file *results.CSV) {
		if err == nil {
			file, err = r.Open(name, columns...)
		}
		return file
	}
	r.latency = open(results.LatencyFile, r.fetchColumns()...)
	r.energy = open(results.EnergyFile)
	r.events = open(results.EventsFile)
	r.timeline = open(results.TimelineFile, r.metricColumns()...)
	if s.Spec.Backbone != nil {
		r.links.file = open(results.LinkLoadFile)
	}
	if err != nil {
		return nil, errors.Join(err, r.closeFiles())
	}
	return r, nil
}

// Open creates a CSV with the schema's columns and any more, for the recorder to flush and close.
func (r *Recorder) Open(name string, more ...string) (*results.CSV, error) {
	file, err := r.folder.CSV(name, slices.Concat(results.Headers[name], more)...)
	if err == nil {
		r.files = append(r.files, file)
	}
	return file, err
}

// Hosts writes where the peers and landmarks are. pid gives 0 where there is no process.
func (r *Recorder) Hosts(pid func(peer int) int) error {
	s := r.setup
	place := func(host int) (address, router, as string) {
		if s.Placement.HasASes() {
			as = strconv.Itoa(s.Placement.AS(host))
		}
		return r.setup.Spec.Addresses.IP(host).String(), text.Cell(s.Placement.Router(host)), as
	}
	rows := [][]string{results.Headers[results.PeersFile]}
	for peer := range s.Peers {
		var process, locID string
		if id := pid(peer); id != 0 {
			process = strconv.Itoa(id)
		}
		if s.Timeline.Starts(peer) {
			locID = strconv.Itoa(r.world.LocIDs[peer])
		}
		address, router, as := place(peer)
		kind := s.Kinds[s.KindOf[peer]]
		rows = append(rows, []string{strconv.Itoa(peer), address, process, router, locID, as, text.Cell(kind.Name), text.Cell(kind.Profile.Name)})
	}
	landmarks := [][]string{results.Headers[results.LandmarksFile]}
	for i := range s.Topology.Landmarks {
		address, router, as := place(s.Landmark(i))
		landmarks = append(landmarks, []string{strconv.Itoa(i), address, router, as})
	}
	if err := r.folder.WriteCSV(results.LandmarksFile, landmarks); err != nil {
		return err
	}
	return r.folder.WriteCSV(results.PeersFile, rows)
}

// Event records an event. A partition has a row for each peer that it cuts off,
// and a heal for each that it brings back.
func (r *Recorder) Event(e schedule.Event) {
	at := results.Seconds(e.At)
	switch e.Kind {
	case schedule.Partition, schedule.Heal:
		sides := e.Sides
		if e.Kind == schedule.Heal {
			sides = r.partition.sides
		}
		for peer, side := range sides {
			if side != 0 {
				r.events.Row(at, e.Kind, strconv.Itoa(peer), strconv.Itoa(side))
			}
		}
		r.partition.apply(e, r.setup.SendTimeout)
	case schedule.Set:
		r.events.Row(at, e.Kind, strconv.Itoa(e.Peer), "")
		r.noteLink(e)
	default:
		if e.At >= 0 {
			r.events.Row(at, e.Kind, strconv.Itoa(e.Peer), "")
		}
		if r.noteEvent(e); e.Kind != schedule.Join && e.Kind != schedule.Wake {
			r.peerDown(e)
		}
	}
}

// Flush writes the rows so far. An error, such as a full disk, must end the run.
func (r *Recorder) Flush() error {
	for _, file := range r.files {
		if err := file.Flush(); err != nil {
			return err
		}
	}
	return nil
}

// closeFiles gives the first error: a full disk is the same news for every file.
func (r *Recorder) closeFiles() (first error) {
	for _, file := range r.files {
		if err := file.Close(); first == nil {
			first = err
		}
	}
	return first
}

// Close ends the queries in flight as aborted, writes the last files, and
// returns the run's metrics. A window that was cut short has no row in the
// timeline, but its rows count in the metrics.
func (r *Recorder) Close() (results.Table, error) {
	for i := range r.pending {
		if q := &r.pending[i]; q.outcome == "" {
			q.outcome = aborted
		}
	}
	r.writeRows()
	r.releaseUncounted()
	r.closePrograms()
	// The rows are saved first, in case the scenario panics over its metrics.
	err := r.closeFiles()
	columns := r.metricColumns()
	metrics := results.Table{Columns: columns, Rows: []results.Row{r.metrics(r.whole)}}
	if err == nil {
		err = r.writeLoad()
	}
	if err == nil && r.Done() {
		err = r.bill(r.whole).Write(r.folder)
	}
	if err == nil {
		err = r.writeClasses()
	}
	if tabler, ok := r.world.Scenario.(node.Tabler); ok && err == nil && r.whole.length > 0 {
		err = r.writeTables(tabler.Tables())
	}
	return metrics, err
}
