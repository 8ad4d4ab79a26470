package main

import (
	"fmt"
	"strings"
)

func whole(x float64) string      { return fmt.Sprintf("%.0f", x) }
func tenths(x float64) string     { return fmt.Sprintf("%.1f", x) }
func hundredths(x float64) string { return fmt.Sprintf("%.2f", x) }

func percent(share float64) string { return tenths(100*share) + "%" }

// across writes one column's means over several sets of runs, as "a / b / c".
func across(format func(float64) string, column string, sets ...rows) string {
	var cells []string
	for _, r := range sets {
		cells = append(cells, format(r.mean(column)))
	}
	return strings.Join(cells, " / ")
}

// lead is how far a's mean is above b's.
func lead(column string, a, b rows) float64 { return a.mean(column) - b.mean(column) }

func within(x, low, high float64) bool { return low <= x && x <= high }
