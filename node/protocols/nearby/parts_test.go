package nearby

import (
	"bytes"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/node"
)

func TestAnyPlanCoversItsSpanAndItsPartsJoin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		body := rapid.SliceOfN(rapid.Byte(), 0, 600).Draw(t, "body")
		var offers []offer
		for i := range rapid.IntRange(1, 6).Draw(t, "holders") {
			l := &listing{holder{Addr: node.Addr(i + 1), Uplink: rapid.IntRange(0, 5000).Draw(t, "uplink")}, time.Duration(rapid.IntRange(0, 1e9).Draw(t, "free"))}
			offers = append(offers, l.offer(nil, 0, true))
		}
		chosen, end := choose(offers, len(body), 4)
		stripes := assign(whole, chosen, end, 0)
		shared := rapid.Bool().Draw(t, "shared memory")
		var parts []receivedPart
		for i, s := range rapid.Permutation(stripes).Draw(t, "arrival") {
			p := cut(pull{Span: s.Span}, node.Answer{Body: body})
			if !shared {
				p.Answer.Body = bytes.Clone(p.Answer.Body)
			}
			parts = append(parts, receivedPart{p, s.Holder})
			a, _, complete := join(parts)
			if !p.wellFormed() || complete != (i == len(stripes)-1) || complete && !bytes.Equal(a.Body, body) {
				t.Fatalf("after part %d of %v, complete is %t", i, stripes, complete)
			}
			if complete && shared && len(body) > 0 && &a.Body[0] != &body[0] {
				t.Fatalf("parts of one buffer were copied")
			}
		}
	})
}

func TestStripesFollowTheUplinks(t *testing.T) {
	var offers []offer
	for i, uplink := range []int{1_000, 300_000, 100_000} {
		offers = append(offers, (&listing{holder: holder{Addr: node.Addr(i + 1), Uplink: uplink}}).offer(nil, 0, true))
	}
	chosen, end := choose(offers, 100_000, 4)
	got := assign(whole, chosen, end, 0)
	if len(got) != 2 || got[0] != (stripe{Holder: 2, Span: span{0, 191}}) || got[1].Holder != 3 || math.Abs(end-0.25) > 1e-9 {
		t.Errorf("got %v, ending after %v s", got, end)
	}
}
