package results

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
)

// A Table is a small result file, held whole.
type Table struct {
	Columns []string
	Rows    []Row
}

// A Row holds cells by column, as they are in the file.
type Row map[string]string

// Number is a cell's value, or NaN if it is empty or no number.
func (r Row) Number(column string) float64 {
	x, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

// Append adds another table's rows, and those of its columns that are new.
// [LastColumns] stay last.
func (t *Table) Append(other Table) {
	t.Columns = AppendNew(t.Columns, other.Columns...)
	slices.SortStableFunc(t.Columns, func(a, b string) int { return slices.Index(LastColumns, a) - slices.Index(LastColumns, b) })
	t.Rows = append(t.Rows, other.Rows...)
}

// ReadSummary reads the summary of one run, and shows its row to check, if that is not nil.
func (f Folder) ReadSummary(check func(*Reader)) (t Table, err error) {
	err = f.Read(SummaryFile).Each(context.Background(), func(r *Reader) {
		if t.Columns, t.Rows = r.Columns, append(t.Rows, r.Row()); check != nil {
			check(r)
		}
	})
	if err == nil && len(t.Rows) != 1 {
		err = fmt.Errorf("%s has %d rows, and a run's has one", f.Path(SummaryFile), len(t.Rows))
	}
	return t, err
}

// WriteTable writes a result file, in place of any that is there.
func (f Folder) WriteTable(name string, t Table) error {
	records := [][]string{t.Columns}
	for _, row := range t.Rows {
		records = append(records, row.Cells(t.Columns))
	}
	return f.WriteCSV(name, records)
}

// Cells puts the row's cells in order.
func (r Row) Cells(columns []string) []string {
	cells := make([]string, len(columns))
	for i, column := range columns {
		cells[i] = r[column]
	}
	return cells
}

// AppendNew appends those of the items that the list does not hold yet.
func AppendNew[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}
