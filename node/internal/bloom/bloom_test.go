package bloom

import (
	"bytes"
	"fmt"
	"testing"

	"pgregory.net/rapid"
)

// Theory gives (1 - e^(-6·150/1200))^6 = 2.2% for 50 names of 3 keywords.
func TestFalsePositives(t *testing.T) {
	const filters, tries = 50, 2000
	wrong := 0
	for i := range filters {
		f := New(1200)
		for word := range 150 {
			f.Add(KeyOf(fmt.Sprint("in", i, " ", word)), 6)
		}
		for word := range tries {
			if f.Has(KeyOf(fmt.Sprint("out", word)), 6) {
				wrong++
			}
		}
	}
	share := float64(wrong) / (filters * tries)
	t.Logf("false positives: %.2f%%", 100*share)
	if share < 0.015 || share > 0.03 {
		t.Error("want 1.5 to 3%")
	}
}

func TestSizes(t *testing.T) {
	if f, c := New(1200), NewCounters(1200); len(f) != 150 || len(c) != 600 {
		t.Errorf("1,200 bits take %d bytes and their counters %d, want 150 and 600", len(f), len(c))
	}
}

func TestCountersMissNoMember(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(1, 300).Draw(t, "size")
		keys := rapid.SliceOfN(rapid.Uint64Range(0, 9), 0, 80).Draw(t, "keys")
		gone := rapid.IntRange(0, len(keys)).Draw(t, "gone")
		c := NewCounters(size)
		for _, k := range keys {
			c.Add(Key(k), 3)
		}
		for _, k := range keys[:gone] {
			c.Remove(Key(k), 3)
		}
		got, want := c.Filter(), New(size)
		for _, k := range keys[gone:] {
			want.Add(Key(k), 3)
			if !got.Has(Key(k), 3) {
				t.Fatalf("%d is missed", k)
			}
		}
		if 3*len(keys) < stuck && !bytes.Equal(got, want) {
			t.Fatalf("with no counter stuck, the filter is %x, want %x", got, want)
		}
	})
}
