package record

import (
	"encoding/binary"
	"maps"
	"math"
	"strconv"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/fetch"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/bill"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/task"
)

// longestFetch keeps the timeout of a huge object from overflowing.
const longestFetch = 365 * 24 * time.Hour

// fetched is what the fetch task adds to a query's row.
type fetched struct {
	size      int64
	provider  node.Addr
	firstByte time.Duration
}

func (r *Recorder) fetchColumns() []string {
	if r.setup.Fetches() {
		return results.FetchColumns
	}
	return nil
}

// fetchClassColumns leave out the origin's traffic, since one class may fetch for another.
func (r *Recorder) fetchClassColumns() []string {
	if !r.setup.Fetches() {
		return nil
	}
	return []string{results.DeliveredBytes, results.LocalBytes, results.PeerBytes, results.EdgeBytes, results.MissedBytes, results.FirstByteMeanMS, results.MarginalJPerGB}
}

// beginFetch allows workload.timeout for each chunk. The peer itself ends a
// request as soon as one chunk is late.
func (r *Recorder) beginFetch(q *query) {
	request, ok := q.query.Data.(fetch.Request)
	if !ok {
		return
	}
	q.fetched = &fetched{size: request.Size}
	q.timeout *= min(time.Duration(request.Chunks(r.setup.Objects.Chunk)), longestFetch/q.timeout)
	r.workload.hash.Write(binary.BigEndian.AppendUint64(nil, uint64(request.Size)))
}

func (f *fetched) finish(result node.Result, latency time.Duration) {
	if f != nil {
		f.provider, f.firstByte = result.Provider, task.FirstByte(result, latency)
	}
}

func (r *Recorder) fetchCells(q *query) []string {
	f, s := q.fetched, r.setup
	if f == nil {
		return nil
	}
	var provider, firstByte string
	if q.outcome == ok {
		firstByte = results.Millis(f.firstByte)
		if host := s.Spec.Addresses.Index(f.provider, len(s.Spec.Hosts)); host == s.ServerHost() {
			provider = results.TheServer
		} else if host >= 0 && host < s.Peers {
			provider = strconv.Itoa(host)
		}
	}
	return []string{strconv.FormatInt(f.size, 10), provider, firstByte}
}

func (r *Recorder) addFetchMetrics(values map[string]float64, s *span) {
	if !r.setup.Fetches() {
		return
	}
	if s.class {
		maps.Copy(values, r.world.Scenario.Metrics(s))
	}
	if s.whole && r.Done() {
		r.checkDelivery(values[results.RequestedBytes], values[results.DeliveredBytes])
	}
	bill.AddPerGB(values, values[results.DeliveredBytes])
	if r.setup.Served() && !s.class {
		cache, _ := r.setup.Caches()
		values[results.Messages] += s.serverSent
		values[results.BorderBytes] = math.NaN() // only what peers send is counted, which here is the smaller part
		values[results.ServerSentBytes], values[results.ServerReceivedBytes] = float64(s.server.TxBytes), float64(s.server.RxBytes)
		values[results.ServerCPUS], values[results.ServerCacheBytes] = s.server.CPU.Seconds(), float64(cache)
	}
}

// checkDelivery warns of totals that are not those of the measured requests. A
// few chunks cross each end of every measurement.
func (r *Recorder) checkDelivery(requested, delivered float64) {
	if math.Abs(delivered-requested) > max(requested/10, 16*float64(r.setup.Objects.Chunk)) {
		r.warn("users asked for %.1f MB during the measurement and got %.1f MB in it, since requests failed or downloads ran across its ends. "+
			"Totals such as origin_bytes and marginal_j are of what was got, so compare shares and figures a gigabyte, or make duration longer", requested/1e6, delivered/1e6)
	}
}

func (r *Recorder) addServer(window int, u Reading) {
	for _, span := range [2]*span{r.window(window), r.whole} {
		span.server = span.server.Plus(u.Usage)
	}
}

// serverReport adds the server's messages and counters, such as its bytes from
// the origin, to the totals. They are in no peer's row.
func (r *Recorder) serverReport(window int, report control.Report) {
	for _, span := range [2]*span{r.window(window), r.whole} {
		for _, c := range report.Counts {
			span.sums[c.Name] += c.N
		}
		for _, c := range report.Sent {
			span.sent[c.Name] += c.N
			span.serverSent += c.N
		}
	}
}

// checkFetchTotals is given the most that the peers can have received.
func (r *Recorder) checkFetchTotals(received float64) {
	s, sums := r.setup, r.whole.sums
	// A chunk counts whole when its last byte comes, so some straddle the start.
	straddling := 2 * (s.PeakRate()*(s.Origin.Timeout.Seconds()+1) + float64(s.Peers)) * float64(s.Objects.Parallel*s.Objects.Chunk)
	if all := received + float64(r.whole.server.RxBytes); sums[control.OriginBytes] > all+straddling {
		r.breach(lawParts, "the origin's answers had %.0f bytes, and the peers and any server received %.0f in all", sums[control.OriginBytes], all)
	}
	if remote := sums[results.PeerBytes] + sums[results.EdgeBytes]; remote > 1.1*received+straddling {
		r.warn("the variant says that %.0f bytes came from peers or the server, but the peers received %.0f in all, so its Result.Source is wrong", remote, received)
	}
}
