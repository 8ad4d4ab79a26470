package results

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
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
func (t *Table) Append(other Table) {
	t.Columns = AppendNew(t.Columns, other.Columns...)
	t.Rows = append(t.Rows, other.Rows...)
}

// ReadTable reads a result file.
func (f Folder) ReadTable(name string) (Table, error) {
	file, err := os.Open(f.Path(name))
	if err != nil {
		return Table{}, err
	}
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return Table{}, fmt.Errorf("%s: %w", file.Name(), err)
	}
	if len(records) == 0 {
		return Table{}, fmt.Errorf("%s is empty", file.Name())
	}
	t := Table{Columns: records[0]}
	for _, record := range records[1:] {
		row := make(Row, len(record))
		for i, cell := range record {
			row[t.Columns[i]] = cell
		}
		t.Rows = append(t.Rows, row)
	}
	return t, nil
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
