package results

import (
	"math"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

// A Variant is the rows of a summary that differ only in their seed.
type Variant struct {
	// Label gives the values of the swept keys, or else the protocol.
	Label string
	Rows  []Row
}

// Variants groups a summary's rows, in the order in which they first appear.
func Variants(summary Table, swept []string) []Variant {
	var variants []Variant
	for _, row := range summary.Rows {
		label := Label(row, swept)
		i := slices.IndexFunc(variants, func(v Variant) bool { return v.Label == label })
		if i < 0 {
			i, variants = len(variants), append(variants, Variant{Label: label})
		}
		variants[i].Rows = append(variants[i].Rows, row)
	}
	return variants
}

// Label names the variant of a summary's row.
func Label(row Row, swept []string) string {
	var parts []string
	for _, key := range swept {
		cell, swept := row[key]
		if !swept {
			continue // it is swept in another folder
		}
		switch value := text.Uncell(cell); key {
		case Seed:
		case "protocol.name", Engine, FolderKey:
			parts = append(parts, value)
		default:
			parts = append(parts, strings.TrimPrefix(key, "protocol.")+"="+value)
		}
	}
	if len(parts) == 0 {
		return text.Uncell(row[Protocol])
	}
	return strings.Join(parts, " ")
}

// Values gives a column's numbers, leaving out the rows that have none.
func (v Variant) Values(column string) []float64 {
	var values []float64
	for _, row := range v.Rows {
		if x := row.Number(column); !math.IsNaN(x) {
			values = append(values, x)
		}
	}
	return values
}
