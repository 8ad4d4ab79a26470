package locaware

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/bloom"
	"github.com/peerbed/peerbed/node/nodetest"
)

// fill caches steps such as "a12": name a, from provider 12, whose locId is 1.
func fill(pr *protocol, steps string) *index {
	x := &index{protocol: pr}
	for i, step := range strings.Fields(steps) {
		loc := int(step[1] - '0')
		x.add(keywords(step[:1]), []provider{{node.Addr(10*loc + int(step[2]-'0')), loc}}, time.Duration(i))
	}
	return x
}

func (x *index) String() string {
	var steps []string
	for _, e := range x.entries {
		for _, h := range e.hints {
			steps = append(steps, fmt.Sprintf("%s%d", e.name, h.Addr))
		}
	}
	return strings.Join(steps, " ")
}

func TestIndex(t *testing.T) {
	for _, c := range []struct {
		about, variant string
		names, memo    int
		steps, want    string
	}{
		{"DiCAS keeps the first provider", "dicas", 9, 9, "a11 a12 b21", "a11 b21"},
		{"an address heard again is new", "locaware", 9, 9, "a11 a12 a11", "a12 a11"},
		{"no clean-up at the limit", "locaware", 9, 4, "a11 a12 a13 a14", "a11 a12 a13 a14"},
		{"phase 1 keeps two to a locId", "locaware", 9, 5, "a11 a21 a12 a13 a14 b11", "a21 a13 a14 b11"},
		{"phase 2 trims the name with most locIds", "locaware", 9, 4, "b11 b12 a11 a21 a31", "b11 b12 a21 a31"},
		{"phase 2 takes the stalest of equals", "locaware", 9, 3, "a11 b11 b21 a21", "b21 a11 a21"},
		{"an empty name goes", "locaware", 9, 2, "a11 b11 c11", "b11 c11"},
		{"the stalest name goes", "locaware", 2, 9, "a11 b11 a21 c11", "a11 a21 c11"},
		{"no memory", "locaware", 9, 0, "a11", ""},
	} {
		pr := newProtocol(c.variant)
		pr.MaxNames, pr.MaxMemo = c.names, c.memo
		if got := fill(pr, c.steps).String(); got != c.want {
			t.Errorf("%s: got %q, want %q", c.about, got, c.want)
		}
	}
}

func TestOfferIsNearProvidersAndOneOther(t *testing.T) {
	x := fill(newProtocol("locaware"), "a11 a12 a13 a21 a14 a15 a16")
	got := x.offer(x.entries[0], provider{15, 1}, 0, nodetest.Rand(1, ""))
	if want := []provider{{16, 1}, {14, 1}, {13, 1}, {12, 1}, {21, 2}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if e := fill(newProtocol("locaware"), "a11").match("a", 11); e != nil {
		t.Errorf("the requester is offered to itself: %v", e)
	}
}

func TestIndexFitsAndMatchesItsFilter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pr := newProtocol("locaware")
		pr.MaxNames, pr.MaxMemo = rapid.IntRange(1, 8).Draw(t, "names"), rapid.IntRange(1, 30).Draw(t, "memo")
		x := fill(pr, strings.Join(rapid.SliceOfN(rapid.StringMatching("[a-j][1-4][1-4]"), 1, 80).Draw(t, "steps"), " "))
		if size := len(strings.Fields(x.String())); size != x.size || size > pr.MaxMemo || len(x.entries) > pr.MaxNames {
			t.Fatalf("size %d for %v", x.size, x)
		}
		want := bloom.New(pr.FilterBits)
		for _, e := range x.entries {
			want.Add(bloom.KeyOf(string(e.name)), pr.Hashes)
		}
		if !slices.Equal(x.filter(), want) {
			t.Fatalf("the filter is not that of %v", x)
		}
	})
}
