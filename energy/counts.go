package energy

import "time"

// Counts are what a peer did, beside what its network device shows. Both count
// the two directions, and a fetch from the origin is two messages.
type Counts struct{ Messages, Handshakes float64 }

// costs are microseconds of the device's own CPU time.
type costs struct{ second, message, byte, handshake float64 }

// Calibrated says whether the profile knows what a message, a byte, a handshake
// and idling cost on the device, as one from "peerbed calibrate" does.
func (p Profile) Calibrated() bool { return p.costs != nil }

// PriceCounts is [Profile.Price] with no guess about speed: the CPU time is that
// which the counts and u's bytes take on the device. If the profile is not
// calibrated, u's CPU time is taken to be the device's own.
func (p Profile) PriceCounts(u Usage, n Counts, interval, up time.Duration) Cost {
	if c := p.costs; c != nil {
		micros := c.second*min(up, interval).Seconds() + c.message*n.Messages + c.byte*float64(u.TxBytes+u.RxBytes) + c.handshake*n.Handshakes
		// The limit, of 30 years, keeps an absurd cost from overflowing.
		u.CPU = time.Duration(min(micros*1e3, 1e18) + 0.5)
	}
	return p.Price(u, interval, up, p.dmips)
}
