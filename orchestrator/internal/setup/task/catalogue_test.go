package task

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/peerbed/peerbed/internal/fetch"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

type world struct{ node.World }

func (world) Rand(purpose string) *rand.Rand { return seed.Rand(1, purpose) }

func TestSizesAreLogNormal(t *testing.T) {
	c := newCatalogue(experiment.Objects{Count: 1, Size: 100e3, Spread: 1.5, Largest: 10e6}, world{})
	sizes := make([]int64, 20_000)
	for i := range sizes {
		a := node.Arrival{Key: strconv.Itoa(i)}
		_, r := c.request(a)
		if _, again := c.request(a); again != r {
			t.Fatalf("one key is %v and then %v", r, again)
		}
		sizes[i] = r.Size
	}
	slices.Sort(sizes)
	// One sigma lies on either side of the median, at these ranks.
	for rank, want := range map[int]float64{3173: 100e3 / math.Exp(1.5), 10_000: 100e3, 16_827: 100e3 * math.Exp(1.5), 19_999: 10e6} {
		if got := float64(sizes[rank]); math.Abs(got/want-1) > 0.05 {
			t.Errorf("size %d of 20,000 is %v, want %v", rank, got, want)
		}
	}
	if _, r := c.request(node.Arrival{Key: "a", Size: 123}); r.Size != 123 {
		t.Errorf("a log's size of 123 became %d", r.Size)
	}
}

func TestAnInfiniteCacheSharesWholeChunks(t *testing.T) {
	h := history{chunk: 100, whole: map[uint64]int64{}, ends: map[fetch.Request]struct{}{}}
	for _, c := range []struct{ object, size, unseen int64 }{{1, 250, 250}, {1, 250, 0}, {1, 200, 0}, {1, 130, 30}, {1, 400, 200}, {2, 250, 250}} {
		if got := h.add(fetch.Request{Object: uint64(c.object), Size: c.size}); got != c.unseen {
			t.Errorf("%+v: %d bytes are new", c, got)
		}
	}
}
