package record

import (
	"strconv"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// links holds link_load.csv, and the last reading of the core links.
type links struct {
	file   *results.CSV
	at     time.Duration
	totals []network.LinkLoad
}

// Links takes the core links' totals, read at a time near the end of a window.
// The first reading is that of the warm-up, whose window is negative.
func (r *Recorder) Links(window int, at time.Duration, totals []network.LinkLoad) {
	last := &r.links
	if window >= 0 {
		start := results.Seconds(time.Duration(window) * r.setup.Grid.Window)
		for i, load := range totals {
			if last.totals != nil {
				load.Bytes, load.Dropped = load.Bytes-last.totals[i].Bytes, load.Dropped-last.totals[i].Dropped
			}
			if load != (network.LinkLoad{}) {
				r.writeLink(start, r.setup.Spec.Backbone.Links[i], load, at-last.at)
				r.window(window).linkBytes += float64(load.Bytes)
				r.whole.linkBytes += float64(load.Bytes)
			}
		}
	}
	last.at, last.totals = at, append(last.totals[:0], totals...)
}

// writeLink writes what a link did between two readings.
func (r *Recorder) writeLink(start string, link network.CoreLink, load network.LinkLoad, between time.Duration) {
	from, to := r.setup.Placement.RouterID(link.From), r.setup.Placement.RouterID(link.To)
	utilization := ""
	if link.Rate > 0 && between > 0 {
		utilization = results.Number(float64(load.Bytes) * 8 / link.Rate / between.Seconds())
	}
	r.links.file.Row(start, text.Cell(from), text.Cell(to), strconv.FormatUint(load.Bytes, 10), utilization, strconv.FormatUint(load.Dropped, 10))
	if link.Rate > 0 && float64(load.Bytes) > r.mostBytes(link.Rate, link.Queue, 0, between, float64(load.Bytes)/smallestPacket) {
		r.breach(lawRate, "the link from router %s to %s carried %d bytes in the %v from %s s, at a rate of %.0f bit/s",
			text.Quote(from), text.Quote(to), load.Bytes, between, start, link.Rate)
	} else if link.Rate == 0 && load.Dropped > 0 {
		r.breach(lawDrops, "the link from router %s to %s dropped %d", text.Quote(from), text.Quote(to), load.Dropped)
	}
}
