package nearby

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// The planner's estimates. They only rank holders, so they need not be exact.
const (
	// assumedUplink, in bytes a second, stands in for one that was not measured.
	assumedUplink = 1_250_000
	// retrievalTime is how long a holder that has only just asked needs to get the chunk.
	retrievalTime = 200 * time.Millisecond
	// handshakeTime is the wait for a holder outside the circle. It is doubled for one in another locId.
	handshakeTime = 25 * time.Millisecond
	// One more stripe costs two messages, and outside the circle a handshake,
	// which takes about ten times their energy. It must save this much time.
	memberGain, strangerGain = 8 * time.Millisecond, 80 * time.Millisecond
)

// A plan is the index's answer: who sends which span of a chunk.
type plan struct {
	Stripes []stripe
	// Keep says that no peer has the original, so the asker's chunk becomes it.
	Keep bool
	// Hops counts the lookup's messages on its way to the index.
	Hops uint8
}

type stripe struct {
	Holder node.Addr
	Span   span
	// Via is the holder's [holder.Via].
	Via node.Addr
}

func (p plan) pull(s stripe, key string, asker node.Addr, start time.Duration) pull {
	return pull{Key: key, Holder: s.Holder, For: asker, Start: start, Span: s.Span, Keep: p.Keep, Hops: p.Hops}
}

// An offer is what one holder could do for an asker. Its times are seconds from now.
type offer struct {
	listing *listing
	// start is when it could begin, rate its bytes a second, and gain what it must save to be worth a stripe.
	start, rate, gain float64
}

// offers lists the holders that a lookup may use. Those that asked later than
// the asker are left out, since they may be waiting for it.
func (r *record) offers(m *lookup, now time.Duration, members bool) []offer {
	var offers []offer
	for i := range r.holders {
		if l := &r.holders[i]; m.mayUse(l.Addr) && (l.Since < m.Asker.Since || l.Since == m.Asker.Since && l.Addr < m.Asker.Addr) {
			offers = append(offers, l.offer(m, now, members))
		}
	}
	return offers
}

// offersOrFirst is offers for the last index that is asked. If all holders asked later than the
// asker, their lookups overtook its own, and the one with the original is fetching it from the origin.
func (r *record) offersOrFirst(m *lookup, now time.Duration) []offer {
	offers := r.offers(m, now, false)
	if i := slices.IndexFunc(r.holders, func(l listing) bool { return l.Keeps && m.mayUse(l.Addr) }); len(offers) == 0 && i >= 0 {
		return []offer{r.holders[i].offer(m, now, false)}
	}
	return offers
}

func (l *listing) offer(m *lookup, now time.Duration, member bool) offer {
	wait, gain := max(l.free, now)-now, memberGain
	if l.Since != 0 {
		wait = max(wait, min(l.Since+retrievalTime-now, retrievalTime))
	}
	if !member {
		wait, gain = wait+handshakeTime, strangerGain
		if l.LocID != m.Asker.LocID {
			wait += handshakeTime
		}
	}
	return offer{listing: l, start: wait.Seconds(), rate: float64(cmp.Or(max(l.Uplink, 0), assumedUplink)), gain: gain.Seconds()}
}

// choose picks the offers that get a chunk across soonest, and says when that is.
// All that it picks end together, so each sends in proportion to its rate and its time.
func choose(offers []offer, size, most int) (chosen []offer, end float64) {
	// Among equals, the holder that has rested longest goes first.
	slices.SortStableFunc(offers, func(a, b offer) int { return cmp.Compare(a.listing.free, b.listing.free) })
	work, rate := float64(size), 0.0
	for len(chosen) < min(most, len(offers)) {
		best, bestEnd, bestWorth := -1, 0.0, math.Inf(1)
		for i := len(chosen); i < len(offers); i++ {
			o := offers[i]
			if slices.ContainsFunc(chosen, func(c offer) bool { return c.listing.Addr == o.listing.Addr }) {
				continue
			}
			// The conversion keeps a processor from fusing two roundings into one.
			if e := (work + float64(o.rate*o.start)) / (rate + o.rate); e+o.gain < bestWorth {
				best, bestEnd, bestWorth = i, e, e+o.gain
			}
		}
		if best < 0 || len(chosen) > 0 && bestWorth >= end {
			break
		}
		n := len(chosen)
		offers[n], offers[best] = offers[best], offers[n]
		chosen, end = offers[:n+1], bestEnd
		work, rate = work+float64(offers[n].rate*offers[n].start), rate+offers[n].rate
	}
	return chosen, end
}

// transferTime is how long some holders need together, once all have begun.
func transferTime(chosen []offer, size int) time.Duration {
	rate := 0
	for _, o := range chosen {
		rate += int(o.rate)
	}
	return timeFor(size, rate)
}

// assign deals a span to the chosen holders, and books their time.
func assign(wanted span, chosen []offer, end float64, now time.Duration) []stripe {
	var stripes []stripe
	share := func(o offer) float64 { return float64(max(end-o.start, 0) * o.rate) }
	var total, dealt float64
	for _, o := range chosen {
		total += share(o)
	}
	at := wanted.From
	for i, o := range chosen {
		to := wanted.To
		if dealt += share(o); i < len(chosen)-1 && total > 0 {
			to = wanted.From + uint8(math.Round(float64(wanted.To-wanted.From)*dealt/total))
		}
		if to > at {
			stripes, at = append(stripes, stripe{o.listing.Addr, span{at, to}, o.listing.Via}), to
			o.listing.free = now + time.Duration(end*float64(time.Second))
		}
	}
	return stripes
}

// answer plans a lookup from an index that covers all peers, and from any offers of the asker's circle.
func (ix index) answer(m *lookup, members []offer, stripes int, now time.Duration) plan {
	r := ix.find(m.Key)
	chosen, end := choose(append(members, r.offersOrFirst(m, now)...), m.Span.of(cmp.Or(m.Size, r.size)), stripes)
	kept := slices.ContainsFunc(r.holders, func(l listing) bool { return l.Keeps && l.Addr != m.Asker.Addr })
	return plan{Stripes: assign(m.Span, chosen, end, now), Keep: !kept, Hops: uint8(len(m.Path))}
}
