package record

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"hash"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// A workload is a running hash of the queries asked. Its zero value is ready.
type workload struct {
	hash   hash.Hash
	buffer []byte
}

// add takes a query's time in nanoseconds, its peer and the length of its text,
// each as 8 bytes, big-endian, and then the text.
func (w *workload) add(a node.Arrival, text string) {
	if w.hash == nil {
		w.hash = sha256.New()
	}
	w.buffer = w.buffer[:0]
	for _, n := range [...]int64{int64(a.At), int64(a.Peer), int64(len(text))} {
		w.buffer = binary.BigEndian.AppendUint64(w.buffer, uint64(n))
	}
	w.buffer = append(w.buffer, text...)
	w.hash.Write(w.buffer)
}

// WorkloadSHA256 is the hash of all queries so far, the warm-up's included.
func (r *Recorder) WorkloadSHA256() string {
	if r.workload.hash != nil {
		return hex.EncodeToString(r.workload.hash.Sum(nil))
	}
	// A program's own queries come at slightly other times in each run, so what
	// decides them stands in for them.
	var decides []byte
	if s := r.setup; r.whole.rows > 0 {
		var roles []experiment.Role
		for _, kind := range s.KindOf {
			roles = append(roles, s.Kinds[kind].Role)
		}
		decides, _ = json.Marshal([]any{s.Protocol.Keys(), roles, s.Peers, s.Seed, s.Warmup, s.Duration}) // all plain data
	}
	sum := sha256.Sum256(decides)
	return hex.EncodeToString(sum[:])
}
