// Package seed derives independent random streams from an experiment's seed, so
// that drawing more from one never shifts another.
package seed

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
)

// Derive gives the state of the stream for a purpose.
func Derive(seed uint64, purpose string) [2]uint64 {
	sum := sha256.Sum256(append(binary.BigEndian.AppendUint64(nil, seed), purpose...))
	return [2]uint64{binary.BigEndian.Uint64(sum[:]), binary.BigEndian.Uint64(sum[8:])}
}

// Peer gives the state of a peer's stream. Its lives count from 1.
func Peer(seed uint64, peer, life int) [2]uint64 {
	return Derive(seed, fmt.Sprintf("peer %d life %d", peer, life))
}

// From starts a stream at a state.
func From(state [2]uint64) *rand.Rand { return rand.New(rand.NewPCG(state[0], state[1])) }

// Rand starts the stream for a purpose.
func Rand(seed uint64, purpose string) *rand.Rand { return From(Derive(seed, purpose)) }
