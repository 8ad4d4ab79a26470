package bill

import "math"

// A Gap is one bill less another, item by item. The total is linear in each
// coefficient, which is what lets a ranking be followed without running again.
type Gap []Item

// Less gives the gap between two bills' items.
func Less(a, b []Item) Gap {
	gap := make(Gap, len(a))
	for i, item := range a {
		if math.IsNaN(item.Value) {
			item.Value = b[i].Value
		}
		item.Amount, item.Joules = item.Amount-b[i].Amount, item.Joules-b[i].Joules
		gap[i] = item
	}
	return gap
}

// MeanGap averages the gaps of several seeds.
func MeanGap(gaps []Gap) Gap {
	mean, n := make(Gap, len(gaps[0])), float64(len(gaps))
	for _, gap := range gaps {
		for i, item := range gap {
			m := mean[i]
			mean[i] = Item{item.Coefficient, m.Value + item.Value/n, m.Amount + item.Amount/n, m.Joules + item.Joules/n}
		}
	}
	return mean
}

// Joules is the gap between the two totals.
func (g Gap) Joules() (sum float64) {
	for _, item := range g {
		sum += item.Joules
	}
	return sum
}

// Turnover is the value of one coefficient at which the two totals are equal, if
// the others stay as they are. It is negative, infinite or NaN if there is none.
func (g Gap) Turnover(item int) float64 {
	return (g[item].Joules - g.Joules()) / g[item].Amount
}

// Range gives the least and the greatest gap, with every coefficient at its low or its high value.
func (g Gap) Range() (least, most float64) {
	for _, item := range g {
		low, high := item.Low*item.Amount, item.High*item.Amount
		least, most = least+min(low, high), most+max(low, high)
	}
	return least, most
}
