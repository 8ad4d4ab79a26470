package cache

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

type entry = Entry[int, int]

func TestEachPolicyEvictsItsOwnVictim(t *testing.T) {
	for policy, want := range map[Policy]int{FIFO: 1, LRU: 2, LFU: 3} {
		c := New[int, int](4, policy)
		for key := 1; key <= 4; key++ {
			c.Put(key, 0)
		}
		for _, key := range []int{2, 2, 3, 4, 1, 1} {
			c.Get(key)
		}
		c.Peek(want)
		if got, ok := c.Put(5, 0); !ok || got.Key != want {
			t.Errorf("%s evicted %v, want key %d", policy, got, want)
		}
	}
}

func TestCacheAndListAgreeWithAModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		policy := rapid.SampledFrom([]Policy{FIFO, LRU, LFU}).Draw(t, "policy")
		capacity := rapid.IntRange(0, 5).Draw(t, "capacity")
		c, flat := New[int, int](capacity, policy), NewList[int, int](capacity, policy)
		var list []entry
		pick := func(t *rapid.T) (key, at int) {
			key = rapid.IntRange(0, 7).Draw(t, "key")
			return key, slices.IndexFunc(list, func(e entry) bool { return e.Key == key })
		}
		use := func(at int) {
			list[at].Count++
			if e := list[at]; policy != FIFO {
				list = append(slices.Delete(list, at, at+1), e)
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"put": func(t *rapid.T) {
				key, at := pick(t)
				value := rapid.Int().Draw(t, "value")
				var want entry
				if at >= 0 {
					list[at].Value = value
					use(at)
				} else if capacity > 0 {
					if len(list) == capacity {
						want = list[0]
						if policy == LFU {
							want = slices.MinFunc(list, func(a, b entry) int { return a.Count - b.Count })
						}
						list = slices.DeleteFunc(list, func(e entry) bool { return e == want })
					}
					list = append(list, entry{key, value, 1})
				}
				flat.Put(key, value)
				if got, ok := c.Put(key, value); got != want || ok != (want.Count > 0) {
					t.Fatalf("evicted %v, %t; want %v", got, ok, want)
				}
			},
			"get": func(t *rapid.T) {
				key, at := pick(t)
				got, ok := c.Get(key)
				if ok != (at >= 0) || ok && got != list[at].Value {
					t.Fatalf("got %d, %t from %v", got, ok, list)
				}
				if ok {
					flat.Use(at)
					use(at)
				}
			},
			"recount": func(t *rapid.T) {
				key, at := pick(t)
				flat.SetCount(key, c.Count(key)+3)
				c.SetCount(key, c.Count(key)+3)
				if at >= 0 {
					list[at].Count += 3
				}
			},
			"remove": func(t *rapid.T) {
				key, at := pick(t)
				drop := func(e entry) bool { return e.Key == key }
				if was := c.Remove(key); was != (at >= 0) {
					t.Fatalf("removing %d from %v gave %t", key, list, was)
				}
				flat.RemoveFunc(drop)
				list = slices.DeleteFunc(list, drop)
			},
			"": func(t *rapid.T) {
				if got := slices.Collect(c.All()); !slices.Equal(got, list) || !slices.Equal(flat.Entries(), list) {
					t.Fatalf("the cache holds %v and the list %v, want %v", got, flat.Entries(), list)
				}
			},
		})
	})
}
