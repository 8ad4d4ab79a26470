package catalogue

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

func world(items node.Items) node.World { return nodetest.NewWorld(1, 1, items) }

type table struct {
	node.Items
	titles []string
	err    error
}

func (t table) Texts() ([]string, error) { return t.titles, t.err }

func TestSplit(t *testing.T) {
	for text, want := range map[string]Keywords{
		"21 &amp; Over":        "21 over",
		"Ocean&#39;s Eleven":   "eleven ocean s",
		"New York, New York":   "new york",
		"Ame\u0301lie  AMÉLIE": "amélie",
		"ＷＡＬＬ·Ｅ":               "e wall",
		"दिलवाले दुल्हनिया": "दिलवाले दुल्हनिया",
		" ... ":                 "",
		"bad \xff\xfe encoding": "bad encoding",
	} {
		if got := Split(text); got != want {
			t.Errorf("Split(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestSatisfiesIsInclusion(t *testing.T) {
	words := rapid.SliceOfN(rapid.SampledFrom([]string{"a", "ab", "b", "ba", "c"}), 0, 4)
	rapid.Check(t, func(t *rapid.T) {
		name, query := words.Draw(t, "name"), words.Draw(t, "query")
		want := len(query) > 0 && !slices.ContainsFunc(query, func(w string) bool { return !slices.Contains(name, w) })
		if got := Split(strings.Join(name, " ")).Satisfies(Split(strings.Join(query, " "))); got != want {
			t.Fatalf("got %v", got)
		}
	})
}

func TestTitles(t *testing.T) {
	c, err := New(world(table{titles: []string{"Carrie", "Up", "", "CARRIE!", "?"}}), Spec{Files: 100})
	if err != nil {
		t.Fatal(err)
	}
	if got := slices.Sorted(slices.Values(c.names)); !slices.Equal(got, []string{"Carrie", "Up"}) {
		t.Errorf("the files are %q", got)
	}
	if _, err := New(world(table{titles: []string{"?"}}), Spec{}); err == nil || !strings.HasPrefix(err.Error(), "workload.items: ") {
		t.Errorf("a table with no words gives %v", err)
	}
	unreadable := errors.New("films.csv:3: too few cells")
	if _, err := New(world(table{err: unreadable}), Spec{}); !errors.Is(err, unreadable) {
		t.Errorf("an unreadable table gives %v", err)
	}
}

func TestHolders(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		spec := Spec{
			Files: rapid.IntRange(1, 40).Draw(t, "files"), Keywords: rapid.IntRange(1, 4).Draw(t, "keywords"),
			Zipf: rapid.SampledFrom([]float64{0, 0.7, 50}).Draw(t, "zipf"),
		}
		peers, rng := rapid.IntRange(1, 9).Draw(t, "peers"), nodetest.Rand(1, "holders")
		c, err := New(world(nil), spec)
		if err != nil || len(distinct(c.names)) != spec.Files {
			t.Fatalf("got %+v, %v", c, err)
		}
		dealt := c.Deal(peers, rng)
		all := slices.Sorted(slices.Values(slices.Concat(dealt...)))
		if len(all) != spec.Files || len(slices.Compact(all)) != spec.Files {
			t.Fatalf("not one copy of each: %v", dealt)
		}
		for _, files := range dealt {
			if extra := len(files) - spec.Files/peers; extra < 0 || extra > 1 {
				t.Fatalf("uneven: %v", dealt)
			}
		}
		for _, files := range c.Replicate(peers, 5, 8, rng) {
			if n := len(files); n < min(5, spec.Files) || n > 8 || len(slices.Compact(files)) != n || files[n-1] >= spec.Files {
				t.Fatalf("a peer holds %v", files)
			}
		}
	})
}
