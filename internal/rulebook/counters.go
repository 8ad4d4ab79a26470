package rulebook

import "github.com/peerbed/peerbed/internal/control"

// Counters are what a peer has done since its last report. The engine adds to
// the exported ones for what arrives from the network.
type Counters struct {
	// Received counts messages and probes that arrived. Probes counts those
	// that the peer sent, replies included.
	Received, Probes int
	// Handshakes counts the connections that the peer opened, and Accepted
	// those that others opened to it.
	Handshakes, Accepted int

	// sent is by the kind of message, and sums by the number of a counter's name.
	sent []int64
	sums []float64
}

// NewCounters gives counters that are all zero.
func (r *Rules) NewCounters() Counters { return Counters{sent: make([]int64, r.Codec.Kinds())} }

// Sent counts the messages sent of one kind.
func (c *Counters) Sent(kind int) int64 {
	if kind >= len(c.sent) {
		return 0
	}
	return c.sent[kind]
}

func (r *Rules) counter(name string) int {
	i, known := r.counters[name]
	if !known {
		if r.counters == nil {
			r.counters = map[string]int{}
		}
		i = len(r.counterNames)
		r.counters[name], r.counterNames = i, append(r.counterNames, name)
	}
	return i
}

func (c *Counters) add(counter int, n float64) {
	if missing := counter + 1 - len(c.sums); missing > 0 {
		c.sums = append(c.sums, make([]float64, missing)...)
	}
	c.sums[counter] += n
}

// Report gives what a peer has counted, and sets its counters back to zero.
func (r *Rules) Report(c *Counters) control.Report {
	report := control.Report{Received: c.Received, Handshakes: c.Handshakes, Accepted: c.Accepted}
	for kind, n := range c.sent {
		if n > 0 {
			report.Sent = append(report.Sent, control.Count{Name: r.Codec.Name(kind), N: float64(n)})
		}
	}
	if c.Probes > 0 {
		report.Sent = append(report.Sent, control.Count{Name: control.Probe, N: float64(c.Probes)})
	}
	for i, sum := range c.sums {
		if sum != 0 {
			report.Counts = append(report.Counts, control.Count{Name: r.counterNames[i], N: sum})
		}
	}
	clear(c.sent)
	clear(c.sums)
	*c = Counters{sent: c.sent, sums: c.sums}
	return report
}
