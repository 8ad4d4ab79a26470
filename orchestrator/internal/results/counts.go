package results

import (
	"time"

	"github.com/peerbed/peerbed/energy"
)

// CountsOf adds up a peer's counts as a calibrated device and the simulator price them.
func CountsOf(sent, received, fetches, opened, accepted float64) energy.Counts {
	return energy.Counts{Messages: sent + received + 2*fetches, Handshakes: opened + accepted}
}

// Counts reads a row of load.csv. A command's peer has none.
func (r *Reader) Counts() (n energy.Counts, counted bool) {
	if r.Text(MessagesSent) == "" {
		return n, false
	}
	return CountsOf(r.Amount(MessagesSent), r.Amount(MessagesReceived), r.Amount(OriginRequests), r.Amount(HandshakesOpened), r.Amount(HandshakesAccepted)), true
}

// Counted is what a peer counted over several rows of energy.csv, among which
// it has to be shared.
type Counted struct {
	energy.Counts
	packets uint64
	up      time.Duration
}

// Cover adds one of the rows.
func (c *Counted) Cover(u energy.Usage, up time.Duration) {
	c.packets, c.up = c.packets+u.TxPackets+u.RxPackets, c.up+up
}

// Part gives a row its share of the counts, by its packets. If no row has any, it goes by the time up.
func (c *Counted) Part(u energy.Usage, up time.Duration) energy.Counts {
	share := 0.0
	if c.packets > 0 {
		share = float64(u.TxPackets+u.RxPackets) / float64(c.packets)
	} else if c.up > 0 {
		share = float64(up) / float64(c.up)
	}
	return energy.Counts{Messages: share * c.Messages, Handshakes: share * c.Handshakes}
}
