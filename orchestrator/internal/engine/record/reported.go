package record

import (
	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
)

// Reported writes the row of a query that a program made itself, if it began
// during the measurement.
func (r *Recorder) Reported(peer int, p control.Reported) {
	at := p.Ended - p.Latency - r.world.Zero
	if at < 0 || at >= r.setup.Grid.Duration || r.Done() {
		return
	}
	q := &query{
		arrival: node.Arrival{At: at, Peer: peer}, query: node.Query{Text: p.Text}, outcome: outcomes[p.Outcome], latency: p.Latency,
		source: node.Source(max(p.Source, 0)), cached: p.Cached == 1, hops: max(p.Hops, 0),
		noSource: p.Source < 0, noCached: p.Cached < 0, noHops: p.Hops < 0,
	}
	r.writeRow(q)
	r.addQuery(q)
}

// seen leaves out a count of messages or connections that a program keeps to itself.
func (r *Recorder) seen(count float64) float64 { return only(r.setup.Protocol.Command == nil, count) }

func unless(missing bool, cell string) string {
	if missing {
		return ""
	}
	return cell
}
