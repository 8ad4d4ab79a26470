package nodetest

import (
	"errors"
	"math/rand/v2"
	"time"

	"github.com/peerbed/peerbed/internal/origin"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/node"
)

// Rand returns a source that follows from a seed and a purpose, as [node.World.Rand] does.
func Rand(from uint64, purpose string) *rand.Rand { return seed.Rand(from, purpose) }

// NewWorld returns a world for the tests of a [node.Scenario]; items may be nil.
// Its peers are always up, 20 ms apart there and back, and have locId 0. Each asks
// a query a second for a minute, with no warm-up and no trace. To change any of
// that, embed the world and replace the method.
func NewWorld(peers int, seed uint64, items node.Items) node.World { return world{peers, seed, items} }

type world struct {
	peers int
	seed  uint64
	items node.Items
}

func (w world) Peers() int                     { return w.peers }
func (w world) Rand(purpose string) *rand.Rand { return Rand(w.seed, purpose) }
func (w world) Items() node.Items              { return w.items }
func (world) Traced() bool                     { return false }
func (world) Peer(a node.Addr) int             { return Index(a) }
func (world) RTT(int, int) time.Duration       { return 20 * time.Millisecond }
func (world) LocID(int) int                    { return 0 }
func (world) Up(int, time.Duration) bool       { return true }

func (w world) Schedule() (warmup, duration time.Duration, rate float64) {
	return 0, time.Minute, float64(w.peers)
}

func (world) Verify(key, tag string, at time.Duration) (right, fresh bool) {
	return origin.Site{}.Verify(key, tag, at)
}

// Texts are [node.Items] of one column of text.
type Texts []string

// Texts gives the items.
func (t Texts) Texts() ([]string, error) { return t, nil }

// Numbers fails.
func (Texts) Numbers() ([][]float64, error) { return nil, errors.New("the items are not numbers") }

// Numbers are [node.Items] of numbers, a row for each item.
type Numbers [][]float64

// Texts fails.
func (Numbers) Texts() ([]string, error) { return nil, errors.New("the items are not texts") }

// Numbers gives the items.
func (n Numbers) Numbers() ([][]float64, error) { return n, nil }
