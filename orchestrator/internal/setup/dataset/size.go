package dataset

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

// sizes reads a column of sizes.
type sizes struct {
	src *source
	// unit is the bytes that a bare 1 stands for.
	unit int64
	// assumed is set if nothing gave the unit.
	assumed bool
	missing tally
}

// newSizes takes the unit from the option, or else from the column's name.
func newSizes(src *source, column, option string) (*sizes, error) {
	z := &sizes{src: src, unit: 1}
	if option != "" {
		var err error
		z.unit, err = text.SizeUnit(option)
		return z, err
	}
	// "sizeKiB" has a capital inside its unit.
	names := words(strings.NewReplacer("iB", "ib", "kB", " kb", "KB", " kb", "MB", " mb", "GB", " gb").Replace(column))
	for i, word := range slices.Backward(names) {
		if among(word, []string{"bit", "bits", "kbit", "kbits", "mbit", "mbits", "blocks", "sectors", "pages", "packets", "k", "m"}) {
			return nil, src.errorAt(src.headerLine, "the unit of column %s is not clear; set workload.trace.size_unit, as in kB or 512B", text.Quote(column))
		}
		if i > 0 && (word == "bytes" || word == "byte") { // as in "KBytes" and "kilo bytes"
			if unit, err := text.SizeUnit(names[i-1] + word); err == nil {
				z.unit = unit
				return z, nil
			}
		}
		if unit, err := text.SizeUnit(word); err == nil && strings.Contains(word, "b") {
			z.unit = unit
			return z, nil
		}
	}
	z.assumed = true
	return z, nil
}

// read gives 0 for a cell with no size.
func (z *sizes) read(cell string, line int) (int64, error) {
	if text.Missing(cell) {
		z.missing.add(line)
		return 0, nil
	}
	v, err := z.bytes(cell)
	switch {
	case err != nil:
		return 0, z.src.errorAt(line, "%w", err)
	case v < 0 || v > 1<<53:
		return 0, z.src.errorAt(line, "%s cannot be a size; check workload.trace.size_column", text.Quote(cell))
	case z.unit == 1 && v != math.Trunc(v):
		return 0, z.src.errorAt(line, "%s is not a whole number of bytes; set workload.trace.size_unit, as in kB or MiB", text.Quote(cell))
	}
	return int64(math.Round(v)), nil
}

func (z *sizes) bytes(cell string) (float64, error) {
	v, err := strconv.ParseFloat(cell, 64)
	if !isDigits(cell) || err != nil {
		v, err = z.src.mark.Parse(cell)
	}
	if _, ambiguous := errors.AsType[*text.AmbiguousError](err); ambiguous && z.unit == 1 {
		v, err = text.Mark('.').Parse(cell) // bytes are whole, so 1,234 is not in doubt
	} else if err != nil && !ambiguous {
		own, err := text.ParseSize(cell)
		return float64(own), err
	}
	if z.assumed {
		z.assumed = false
		z.src.notef("sizes are taken to be in bytes; for another unit, set workload.trace.size_unit")
	}
	return v * float64(z.unit), err
}

func (z *sizes) notes() []string {
	notes := z.missing.note(nil, warning+"found no size in ROWS, and took it as 0")
	if log, ok := z.src.rows.(*logRows); ok {
		notes = log.partial.note(notes, "with status 206 or 304, the size is what was sent and not the object's, in ROWS")
	}
	return notes
}
