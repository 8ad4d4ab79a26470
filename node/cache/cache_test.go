package cache

import (
	"encoding/binary"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

// The counts are those of libCacheSim's test/test_evictionAlgo.c, at aa0fc409.
func TestMissesAreLibCacheSims(t *testing.T) {
	trace, err := os.ReadFile(needs.Sample(t, "traces/cloudphysics.oracleGeneral.bin"))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string][3]int{
		"lru": {93374, 81722, 71704}, "fifo": {93403, 84025, 72140},
		"lfu": {91699, 76707, 64376}, "sieve": {91699, 76707, 64376},
		"s3-fifo": {89307, 76791, 70355}, "gdsf": {89068, 70488, 58721},
	} {
		var got [3]int
		for i, capacity := range []int64{128 << 20, 512 << 20, 1024 << 20} {
			c := New[uint64, struct{}](capacity, Named[uint64](name))
			for record := range slices.Chunk(trace, 24) {
				id, size := binary.LittleEndian.Uint64(record[4:]), binary.LittleEndian.Uint32(record[12:])
				if _, hit := c.Get(id); !hit {
					got[i]++
					c.Put(id, struct{}{}, int64(size))
				}
			}
		}
		if got != want {
			t.Errorf("%s missed %v times, want %v", name, got, want)
		}
	}
}

// That trace cannot tell SIEVE from LFU, but these requests do.
func TestEachPolicyEvictsItsOwnVictims(t *testing.T) {
	for name, want := range map[string]string{"fifo": "abcd", "lru": "acbd", "lfu": "cdeb", "sieve": "cabd"} {
		c, got := New[rune, int](3, Named[rune](name)), ""
		c.OnEvict(func(key rune, _ int) { got += string(key) })
		for _, key := range "aaabcbdeffg" {
			c.Put(key, 0, 1)
		}
		if got != want {
			t.Errorf("%s evicted %s, want %s", name, got, want)
		}
	}
}

func TestEveryPolicyKeepsTheBooks(t *testing.T) {
	type stored struct {
		value int
		size  int64
	}
	rapid.Check(t, func(t *rapid.T) {
		capacity := rapid.Int64Range(0, 30).Draw(t, "capacity")
		c := New[int, int](capacity, Named[int](rapid.SampledFrom(Names()).Draw(t, "policy")))
		model, keys := map[int]stored{}, rapid.IntRange(0, 9)
		c.OnEvict(func(key, value int) {
			if old, ok := model[key]; !ok || old.value != value {
				t.Fatalf("evicted %d=%d from %v", key, value, model)
			}
			delete(model, key)
		})
		t.Repeat(map[string]func(*rapid.T){
			"put": func(t *rapid.T) {
				key, s := keys.Draw(t, "key"), stored{rapid.Int().Draw(t, "value"), rapid.Int64Range(0, 12).Draw(t, "size")}
				fits := capacity > 0 && s.size <= capacity
				if c.Put(key, s.value, s.size) != fits {
					t.Fatalf("putting %v should give %t", s, fits)
				}
				if fits {
					model[key] = s
				}
			},
			"get": func(t *rapid.T) {
				key := keys.Draw(t, "key")
				want, held := model[key]
				if got, ok := c.Get(key); ok != held || got != want.value {
					t.Fatalf("got %d, %t from %v", got, ok, model)
				}
			},
			"remove": func(t *rapid.T) {
				key := keys.Draw(t, "key")
				if _, held := model[key]; c.Remove(key) != held {
					t.Fatalf("removing %d from %v should give %t", key, model, held)
				}
				delete(model, key)
			},
			"": func(t *rapid.T) {
				var size int64
				entries := slices.Collect(c.All())
				for _, e := range entries {
					if s, ok := model[e.Key]; !ok || s.size != e.Size {
						t.Fatalf("the cache lists %v, want %v", e, model)
					}
					size += e.Size
				}
				if len(entries) != len(model) || c.Len() != len(model) || c.Size() != size || size > capacity {
					t.Fatalf("the cache lists %d of %d entries and %d of %d bytes, want %v", len(entries), c.Len(), size, c.Size(), model)
				}
			},
		})
	})
}
