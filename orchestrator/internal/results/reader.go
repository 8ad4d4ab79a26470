package results

import (
	"bufio"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

// A Reader streams the rows of a result file, and keeps none.
type Reader struct {
	// Columns is the header, and Cells the current row.
	Columns, Cells []string
	// Err is the first fault found, which ends the reading.
	Err error

	path  string
	file  *tail
	lines *csv.Reader
}

// A tail remembers the last byte read, since a file that was cut in its last cell still parses.
type tail struct {
	io.ReadCloser
	last byte
}

func (t *tail) Read(p []byte) (n int, err error) {
	if n, err = t.ReadCloser.Read(p); n > 0 {
		t.last = p[n-1]
	}
	return n, err
}

// Read opens a result file. The caller calls Each, which gives any error.
func (f Folder) Read(name string) *Reader {
	file, err := os.Open(f.Path(name))
	if err != nil {
		return &Reader{Err: err}
	}
	return NewReader(file, file.Name())
}

// NewReader reads the header of a file, whose path is for errors.
func NewReader(file io.ReadCloser, path string) *Reader {
	r := &Reader{path: path, file: &tail{ReadCloser: file}}
	r.lines = csv.NewReader(bufio.NewReaderSize(r.file, 64<<10))
	if r.next() {
		r.Columns, r.lines.ReuseRecord = r.Cells, true
		r.Columns[0] = strings.TrimPrefix(r.Columns[0], "\ufeff") // as a spreadsheet saves it
	} else if r.Err == nil {
		r.Err = fmt.Errorf("%s is empty", path)
	}
	return r
}

func (r *Reader) next() bool {
	var err error
	if r.Cells, err = r.lines.Read(); err != nil && !errors.Is(err, io.EOF) {
		r.Err = fmt.Errorf("%s: %w", r.path, err)
	}
	return err == nil
}

// Each visits every row until there is a fault, and closes the file.
func (r *Reader) Each(ctx context.Context, visit func(*Reader)) error {
	if r.file != nil {
		defer r.file.Close()
	}
	for n := 0; r.Err == nil && r.next(); n++ {
		if visit(r); n%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	if r.Err == nil && r.file.last != '\n' {
		return fmt.Errorf("%s ends in the middle of a row", r.path)
	}
	return r.Err
}

// Text is a cell of the current row, as it is in the file.
func (r *Reader) Text(column string) string {
	if i := slices.Index(r.Columns, column); i >= 0 {
		return r.Cells[i]
	} else if r.Err == nil {
		r.Err = fmt.Errorf("%s has no column %s", r.path, text.Quote(column))
	}
	return ""
}

// Number is a cell's number, or NaN if it is empty.
func (r *Reader) Number(column string) float64 {
	cell := r.Text(column)
	if cell == "" {
		return math.NaN()
	}
	x, err := strconv.ParseFloat(cell, 64)
	// Beyond these sizes, sums and axes would overflow.
	if size := math.Abs(x); err != nil || x != 0 && !(size > 1e-100 && size < 1e100) {
		r.Refuse(column, "a number")
		return 0
	}
	return x
}

// Amount is a cell that must hold a number, and not one below zero.
func (r *Reader) Amount(column string) float64 {
	if x := r.Number(column); x >= 0 {
		return x
	}
	r.Refuse(column, "a number from 0 up")
	return 0
}

// Refuse ends the reading at a cell that is not what it should be.
func (r *Reader) Refuse(column, wanted string) {
	if cell := r.Text(column); r.Err == nil {
		line, _ := r.lines.FieldPos(0)
		r.Err = fmt.Errorf("%s:%d: %s is %s, and should be %s", r.path, line, column, text.Quote(cell), wanted)
	}
}

// Row is a copy of the current row.
func (r *Reader) Row() Row {
	row := make(Row, len(r.Cells))
	for i, cell := range r.Cells {
		row[r.Columns[i]] = cell
	}
	return row
}
