package network

import (
	"cmp"
	"slices"
	"time"
)

// LandmarkProbes is how many round trips to each landmark a peer takes the least of.
const LandmarkProbes = 7

// LocID is the lexicographic rank of the landmarks' order, nearest first. Ties
// go to the lower landmark.
func LocID(rtts []time.Duration) int {
	order := make([]int, len(rtts))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(rtts[a], rtts[b]) })
	rank := 0
	for i, landmark := range order {
		rank *= len(order) - i
		for _, later := range order[i+1:] {
			if later < landmark {
				rank++
			}
		}
	}
	return rank
}
