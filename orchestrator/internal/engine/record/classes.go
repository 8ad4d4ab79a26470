package record

import (
	"slices"
	"strconv"
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/bill"
)

// classes adds up the whole measurement by class and by peer.
type classes struct {
	// spans has one for each of the setup's kinds, or none if the experiment has no
	// classes. rank is each peer's place in its span.
	spans []*span
	rank  []int
	// joules holds each peer's own.
	joules []bill.Home
}

func (r *Recorder) startClasses() {
	s := r.setup
	r.classes.joules = make([]bill.Home, s.Peers)
	if len(s.Classes) == 0 {
		return
	}
	sizes := make([]int, len(s.Kinds))
	for _, kind := range s.KindOf {
		r.classes.rank = append(r.classes.rank, sizes[kind])
		sizes[kind]++
	}
	for _, size := range sizes {
		class := newSpanOf(s, size)
		class.class = true
		r.classes.spans = append(r.classes.spans, class)
	}
}

// classOf is nil if the experiment has no classes.
func (r *Recorder) classOf(peer int) *span {
	if r.classes.spans == nil {
		return nil
	}
	return r.classes.spans[r.setup.KindOf[peer]]
}

func (r *Recorder) addClassEnergy(peer int, used energy.Usage, up time.Duration, home bill.Home, overloaded bool) {
	r.classes.joules[peer].Add(home)
	if class := r.classOf(peer); class != nil {
		class.addEnergy(r.classes.rank[peer], used, up, home, overloaded)
	}
}

// measured leaves the services out of a span's values by peer.
func (r *Recorder) measured(s *span, byPeer []float64) []float64 {
	if s.class {
		return byPeer
	}
	kept := byPeer[:0]
	for peer, value := range byPeer {
		if !r.setup.Service(peer) {
			kept = append(kept, value)
		}
	}
	return kept
}

// writeClasses has none of the family's metrics, which only its scenario could divide by class.
func (r *Recorder) writeClasses() error {
	if r.classes.spans == nil {
		return nil
	}
	table := results.Table{Columns: slices.Concat(results.Headers[results.ClassesFile], results.FirstMetrics, results.MoreMetrics, r.fetchClassColumns(), results.BillMetrics)}
	for i := range r.classes.spans {
		number := (i + 1) % len(r.classes.spans) // those in no class come last
		class, kind := r.classes.spans[number], r.setup.Kinds[number]
		if number == 0 && len(class.peers) == 0 {
			continue
		}
		class.length = r.whole.length
		row := r.metrics(class)
		row[results.Class], row[results.Peers], row[results.Service] = text.Cell(kind.Name), strconv.Itoa(len(class.peers)), results.Flag(kind.Service)
		table.Rows = append(table.Rows, row)
	}
	return r.folder.WriteTable(results.ClassesFile, table)
}

func (r *Recorder) writeLoad() error {
	rows := [][]string{results.Headers[results.LoadFile]}
	loads, fetches, fetched := r.whole.loads(), r.whole.ByPeer(control.OriginRequests), r.whole.ByPeer(control.OriginBytes)
	for peer, t := range r.whole.peers {
		if r.setup.Service(peer) {
			continue
		}
		j := r.classes.joules[peer]
		rows = append(rows, slices.Concat([]string{strconv.Itoa(peer)}, numbers(
			loads[peer], t.asked, r.seen(t.sent), r.seen(t.received), r.seen(t.handshakes), r.seen(t.accepted), r.seen(fetches[peer]),
			float64(t.usage.TxBytes), float64(t.usage.RxBytes), t.usage.CPU.Seconds(), t.up.Seconds()),
			[]string{text.Cell(r.setup.Kinds[r.setup.KindOf[peer]].Name)}, numbers(j.IdleJ, j.CPUJ, j.NetJ, j.MarginalJ(), j.AsleepS, j.KeptAwakeS, j.AwakeJ, r.seen(fetched[peer]))))
	}
	return r.folder.WriteCSV(results.LoadFile, rows)
}
