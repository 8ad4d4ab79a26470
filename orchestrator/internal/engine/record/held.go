package record

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A heldWindow has rows of energy.csv that cannot be priced yet. A calibrated
// device prices messages and handshakes, which peers report once a window.
type heldWindow struct {
	intervals []heldInterval
	counted   []results.Counted
	// sampled says that the window's last interval is here.
	sampled bool
}

type heldInterval struct {
	start    time.Duration
	readings []Reading
}

// heldWindow gives the next window that is held for one that is priced already.
func (r *Recorder) heldWindow(number int) *heldWindow {
	i := max(number-r.priced, 0)
	for len(r.held) <= i {
		r.held = append(r.held, &heldWindow{counted: make([]results.Counted, r.setup.Peers)})
	}
	return r.held[i]
}

func (r *Recorder) hold(start time.Duration, readings []Reading) {
	w := r.heldWindow(r.setup.Grid.WindowAt(start))
	w.intervals = append(w.intervals, heldInterval{start, slices.Clone(readings)})
	for peer, u := range readings {
		w.counted[peer].Cover(u.Usage, u.Up.Round(time.Microsecond))
	}
	_, w.sampled = r.setup.Grid.IntervalEnd(start)
	r.release()
}

func (r *Recorder) holdCounts(window, peer int, report control.Report) {
	var sent, fetches float64
	for _, c := range report.Sent {
		sent += c.N
	}
	for _, c := range report.Counts {
		if c.Name == control.OriginRequests {
			fetches += c.N
		}
	}
	more := results.CountsOf(sent, float64(report.Received), fetches, float64(report.Handshakes), float64(report.Accepted))
	counted := &r.heldWindow(window).counted[peer]
	counted.Messages += more.Messages
	counted.Handshakes += more.Handshakes
}

// release writes the windows that have all their intervals and reports.
func (r *Recorder) release() {
	for len(r.held) > 0 && r.held[0].sampled && r.window(r.priced).counted {
		r.writeHeld(r.held[0].counted)
	}
}

// releaseUncounted writes what a run that is cut short still holds.
func (r *Recorder) releaseUncounted() {
	if len(r.held) > 0 && len(r.held[0].intervals) > 0 {
		r.notes = append(r.notes, "the peers had not reported the last window, so from "+results.Seconds(r.held[0].intervals[0].start)+
			" s on a calibrated device is priced from CPU time, by its dmips and host_dmips")
	}
	for len(r.held) > 0 {
		r.writeHeld(nil)
	}
}

func (r *Recorder) writeHeld(counted []results.Counted) {
	for _, i := range r.held[0].intervals {
		r.writeEnergy(i.start, i.readings, counted)
	}
	r.held[0] = nil
	r.held, r.priced = r.held[1:], r.priced+1
}
