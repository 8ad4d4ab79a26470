package explain

import (
	"context"
	"fmt"
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A history is events.csv, by peer.
type history map[int][]change

type change struct {
	at   time.Duration
	kind string
	side int
}

// goesDown has the events that take a peer down, as a sentence has them, and comesUp those that bring it back.
var (
	goesDown = map[string]string{"crash": "crashed", "leave": "left", "sleep": "went to sleep"}
	comesUp  = map[string]bool{"join": true, "wake": true}
)

func readHistory(ctx context.Context, folder results.Folder) (history, error) {
	h := history{}
	return h, folder.Read(results.EventsFile).Each(ctx, func(row *results.Reader) {
		peer, c := int(row.Amount(results.Peer)), change{at: micros(row.Amount(results.TimeS) * 1e6), kind: row.Text(results.Event)}
		if c.kind == "partition" {
			c.side = int(row.Amount(results.Side))
		}
		h[peer] = append(h[peer], c)
	})
}

// down finds the event by which a peer was down at some moment from one time to another.
func (h history) down(peer int, from, to time.Duration) (found change, ok bool) {
	for _, c := range h[peer] {
		switch {
		case c.at > to, ok && c.at > from:
			return found, ok
		case goesDown[c.kind] != "":
			found, ok = c, true
		case comesUp[c.kind]:
			ok = false
		}
	}
	return found, ok
}

func (c change) sentence(peer int) string {
	return fmt.Sprintf("%s %s at %s s", host(peer), goesDown[c.kind], results.Seconds(c.at))
}

// side gives the last partition or heal of a peer up to a time.
func (h history) side(peer int, at time.Duration) (last change) {
	for _, c := range h[peer] {
		if c.at <= at && (c.kind == "partition" || c.kind == "heal") {
			last = c
		}
	}
	return last
}

// obstacle says what kept a packet from getting from one peer to another between two times, or gives "".
func (h history) obstacle(sender, receiver int, from, to time.Duration) string {
	if c, down := h.down(receiver, from, to); down {
		return c.sentence(receiver)
	}
	for _, at := range []time.Duration{from, to} {
		if a, b := h.side(sender, at), h.side(receiver, at); a.side != b.side {
			return fmt.Sprintf("a partition had kept the two apart since %s s", results.Seconds(max(a.at, b.at)))
		}
	}
	if c, down := h.down(sender, from, to); down {
		return c.sentence(sender)
	}
	return ""
}
