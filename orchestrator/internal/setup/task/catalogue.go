package task

import (
	"hash/fnv"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/peerbed/peerbed/internal/fetch"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/zipf"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// A catalogue says what each arrival asks for.
type catalogue struct {
	objects    experiment.Objects
	popularity *zipf.Dist
	// The crowds draw from a stream of their own, so that they change no other request.
	steady, crowds *rand.Rand
	// salt is part of every object's id. Peers' ids are the same in every run, so
	// without it every seed would put the popular objects in the same places.
	salt uint64
}

func newCatalogue(objects experiment.Objects, w node.World) catalogue {
	return catalogue{
		objects: objects, popularity: zipf.New(objects.Count, objects.Zipf),
		steady: w.Rand("objects"), crowds: w.Rand("crowds"), salt: w.Rand("object ids").Uint64(),
	}
}

func (c *catalogue) request(a node.Arrival) (name string, r fetch.Request) {
	switch {
	case a.Surge > 0:
		name = "flash " + strconv.Itoa(a.Surge) + "." + strconv.Itoa(1+c.crowds.IntN(c.objects.Flash.Count))
	case a.Key != "":
		name = a.Key
	default:
		name = "object " + strconv.Itoa(1+c.popularity.Draw(c.steady))
	}
	h := fnv.New64a()
	h.Write([]byte(name))
	own := rand.NewPCG(h.Sum64(), c.salt)
	if r = (fetch.Request{Object: own.Uint64(), Size: a.Size}); r.Size <= 0 {
		size := float64(c.objects.Size) * math.Exp(c.objects.Spread*rand.New(own).NormFloat64())
		r.Size = int64(max(math.Round(min(size, float64(c.objects.Largest))), 1))
	}
	r.Size = min(r.Size, c.objects.Largest)
	return name, r
}

// A history is an infinite cache that all users share. A log may give one object
// several sizes, as partial downloads do. Those requests share their whole chunks.
type history struct {
	chunk int64
	// whole holds how many whole chunks of each object were asked for, and ends
	// the requests that end in a shorter one.
	whole map[uint64]int64
	ends  map[fetch.Request]struct{}
}

// add gives the bytes of a request that nobody has asked for before.
func (h *history) add(r fetch.Request) (unseen int64) {
	if more := r.Size/h.chunk - h.whole[r.Object]; more > 0 {
		h.whole[r.Object] += more
		unseen = more * h.chunk
	}
	if _, seen := h.ends[r]; !seen && r.Size%h.chunk > 0 {
		h.ends[r] = struct{}{}
		unseen += r.Size % h.chunk
	}
	return unseen
}
