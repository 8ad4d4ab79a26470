package report

import (
	"math"
	"strconv"
	"strings"
)

const absent = "–"

// places is how many decimals show three digits of x.
func places(x float64) int {
	if x == 0 {
		return 0
	}
	return min(max(2-int(math.Floor(math.Log10(math.Abs(x)))), 0), 15)
}

func decimal(x float64, places int) string {
	digits := strconv.FormatFloat(math.Abs(x), 'f', places, 64)
	whole, _, _ := strings.Cut(digits, ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	if x < 0 {
		return "−" + digits
	}
	return digits
}

func number(x float64) string { return plusMinus(x, math.NaN()) }

// plusMinus shows a mean and its interval to the same place, which is fine
// enough that an interval above zero does not read as zero.
func plusMinus(mean, half float64) string {
	if math.IsNaN(mean) {
		return absent
	}
	n := places(mean)
	if half > 0 {
		n = max(min(places(max(math.Abs(mean), half)), places(half)), min(places(half)-2, n+2))
	} else if mean == math.Trunc(mean) {
		n = 0
	}
	switch {
	case math.IsNaN(half):
		return decimal(mean, n)
	case half == 0:
		return decimal(mean, n) + " ± 0"
	}
	return decimal(mean, n) + " ± " + decimal(half, n)
}

// percent never rounds a share below 1 up to 100%.
func percent(share float64) string {
	if math.IsNaN(share) {
		return absent
	} else if share > 0.9995 && share < 1 {
		return "over 99.9%"
	}
	return number(100*share) + "%"
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(float64(n)) + " " + noun
}

func list(items []string, and string) string {
	last := len(items) - 1
	if last < 1 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:last], ", ") + " " + and + " " + items[last]
}

// capital leaves alone a first word such as locId or p99.
func capital(s string) string {
	if word, _, _ := strings.Cut(s, " "); word != "" && strings.Trim(word, "abcdefghijklmnopqrstuvwxyz") == "" {
		return strings.ToUpper(s[:1]) + s[1:]
	}
	return s
}

func clip(s string, runes int) string {
	for i := range s {
		if runes--; runes < 0 {
			return s[:i] + "…"
		}
	}
	return s
}
