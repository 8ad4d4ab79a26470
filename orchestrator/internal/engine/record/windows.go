package record

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// window returns an open window's span. What comes too late for its own window
// goes to the next that is open, so that it is counted once.
func (r *Recorder) window(number int) *span {
	i := max(number-r.closed, 0)
	for len(r.windows) <= i {
		r.windows = append(r.windows, newSpan(r.setup))
	}
	return r.windows[i]
}

// Report adds what a peer counted to a window.
func (r *Recorder) Report(window, peer int, report control.Report) {
	if window < 0 {
		return // from a peer that fell asleep in the warm-up
	}
	if peer >= r.setup.Peers {
		r.serverReport(window, report)
		return
	}
	w := r.window(window).unpacked()
	w.addReport(peer, report)
	w.states[peer] = report.State
	r.whole.addReport(peer, report)
	if class := r.classOf(peer); class != nil {
		class.addReport(r.classes.rank[peer], report)
	}
	if r.setup.PricesCounts() {
		r.holdCounts(window, peer, report)
	}
	if report.Overlay != nil {
		if r.overlays == nil {
			r.overlays = make([]*control.Overlay, r.setup.Peers)
		}
		r.overlays[peer] = report.Overlay
	}
}

// Border adds bytes that crossed between ASes to a window.
func (r *Recorder) Border(window int, bytes uint64) {
	r.window(window).borderBytes += float64(bytes)
	r.whole.borderBytes += float64(bytes)
}

// Counted says that a window has all its reports and energy rows.
func (r *Recorder) Counted(window int) {
	if window < r.closed {
		return
	}
	r.window(window).counted = true
	r.release()
	// The window before this one is unlikely to change again.
	if before := window - 1 - r.closed; before >= maxUnpacked && r.windows[before].packed == nil {
		r.lastPacked = r.windows[before].pack(r.lastPacked)
	}
}

func (r *Recorder) closeWindows() {
	grid := r.setup.Grid
	for !r.Done() && len(r.windows) > 0 && r.windows[0].counted {
		start, end := time.Duration(r.closed)*grid.Window, grid.WindowEnd(r.closed)
		if r.reached < end || len(r.pending) > 0 && r.pending[0].arrival.At < end {
			return
		}
		w := r.windows[0].unpacked()
		w.length, r.whole.states = end-start, w.states
		row := r.metrics(w)
		row[results.TimeS], row[results.WindowS] = results.Seconds(start), results.Seconds(w.length)
		r.timeline.Row(row.Cells(r.timelineColumns())...)
		r.windows[0] = nil
		r.windows = r.windows[1:]
		r.closed++
	}
}

func (r *Recorder) timelineColumns() []string {
	return slices.Concat(results.Headers[results.TimelineFile], r.metricColumns())
}
