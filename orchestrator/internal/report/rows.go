package report

import (
	"bufio"
	"cmp"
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

// A row holds the wanted cells of one line, and the first fault found in them.
type row struct {
	columns, cells []string
	err            error
}

// optional is a cell's number, or NaN if it is empty.
func (r *row) optional(i int) float64 {
	if r.cells[i] == "" {
		return math.NaN()
	}
	x, err := strconv.ParseFloat(r.cells[i], 64)
	// Beyond these sizes, sums and axes would overflow.
	if size := math.Abs(x); err != nil || x != 0 && !(size > 1e-100 && size < 1e100) {
		r.refuse(i, "a number")
		return 0
	}
	return x
}

// amount is a cell that must hold a number, and not one below zero.
func (r *row) amount(i int) float64 {
	x := r.optional(i)
	if !(x >= 0) {
		r.refuse(i, "a number from 0 up")
		return 0
	}
	return x
}

func (r *row) refuse(i int, wanted string) {
	r.err = cmp.Or(r.err, fmt.Errorf("%s is %s, and should be %s", r.columns[i], text.Quote(r.cells[i]), wanted))
}

// stream passes on some columns of each row of a run's file, keeping none.
func (s *study) stream(of *run, name string, columns []string, each func(*row)) error {
	path := of.folder.Path(name)
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	lines := csv.NewReader(bufio.NewReaderSize(file, 64<<10))
	lines.ReuseRecord = true
	header, err := lines.Read()
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("%s is empty", path)
	} else if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	header[0] = strings.TrimPrefix(header[0], "\ufeff") // as a spreadsheet saves it
	at := make([]int, len(columns))
	for i, column := range columns {
		if at[i] = slices.Index(header, column); at[i] < 0 {
			return fmt.Errorf("%s has no column %s", path, text.Quote(column))
		}
	}
	r := &row{columns: columns, cells: make([]string, len(columns))}
	for n := 0; n%4096 != 0 || s.ctx.Err() == nil; n++ {
		cells, err := lines.Read()
		if errors.Is(err, io.EOF) {
			return endsWhole(file, lines.InputOffset())
		} else if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		for i, j := range at {
			r.cells[i] = cells[j]
		}
		if each(r); r.err != nil {
			line, _ := lines.FieldPos(0)
			return fmt.Errorf("%s:%d: %w", path, line, r.err)
		}
	}
	return s.ctx.Err()
}

// endsWhole catches a file that was cut in its last cell, which would still parse.
func endsWhole(file *os.File, size int64) error {
	var last [1]byte
	if _, err := file.ReadAt(last[:], size-1); err != nil || last[0] == '\n' {
		return err
	}
	return fmt.Errorf("%s ends in the middle of a row", file.Name())
}

// matches checks a file's total against the summary's, if the run has one.
func (r *run) matches(name, what string, found, wanted float64) error {
	if !r.complete() || math.Abs(found-wanted) < 0.5 {
		return nil
	}
	return fmt.Errorf("%s holds %.0f %s, but summary.csv counts %.0f", r.folder.Path(name), found, what, wanted)
}
