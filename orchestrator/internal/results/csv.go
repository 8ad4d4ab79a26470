package results

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"time"
)

const flushSize = 64 << 10

// A CSV is a result file that only ever holds whole rows.
type CSV struct {
	file    *os.File
	buffer  bytes.Buffer
	rows    *csv.Writer
	written int64
	err     error
}

// CSV creates a result file with its header.
func (f Folder) CSV(name string, columns ...string) (*CSV, error) {
	file, err := f.Create(name)
	if err != nil {
		return nil, err
	}
	c := &CSV{file: file}
	c.rows = csv.NewWriter(&c.buffer)
	c.Row(columns...)
	if err := c.Flush(); err != nil {
		file.Close()
		return nil, err
	}
	return c, nil
}

// Row adds a row. Users' text must have been through text.Cell. A failure is
// kept for Flush and Close to return.
func (c *CSV) Row(cells ...string) {
	_ = c.rows.Write(cells) // into memory
	if c.buffer.Len() >= flushSize {
		_ = c.Flush()
	}
}

// Flush writes the rows so far.
func (c *CSV) Flush() error {
	c.rows.Flush()
	defer c.buffer.Reset()
	if c.err != nil || c.buffer.Len() == 0 {
		return c.err
	}
	n, err := c.file.Write(c.buffer.Bytes())
	if err != nil {
		// A full disk takes part of a row.
		c.err = errors.Join(fmt.Errorf("saving results: %w", err), c.file.Truncate(c.written))
		return c.err
	}
	c.written += int64(n)
	return nil
}

// Close flushes and closes the file.
func (c *CSV) Close() error { return errors.Join(c.Flush(), c.file.Close()) }

// WriteCSV writes a whole result file, in place of any that is there.
func (f Folder) WriteCSV(name string, rows [][]string) error {
	var b bytes.Buffer
	if err := csv.NewWriter(&b).WriteAll(rows); err != nil {
		return err
	}
	return f.WriteFile(name, b.Bytes())
}

// Number writes ten significant digits, and whole numbers whole. NaN and
// infinity stand for what does not apply, and are empty.
func Number(x float64) string {
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return ""
	case x == math.Trunc(x) && math.Abs(x) < 1<<53:
		return strconv.FormatInt(int64(x), 10)
	}
	return strconv.FormatFloat(x, 'g', 10, 64)
}

// Flag writes a truth value as 1 or 0.
func Flag(set bool) string {
	if set {
		return "1"
	}
	return "0"
}

// Seconds writes a time to the microsecond.
func Seconds(d time.Duration) string { return fixed(d.Round(time.Microsecond).Microseconds(), 1e6) }

// Millis writes a time to the microsecond.
func Millis(d time.Duration) string { return fixed(d.Round(time.Microsecond).Microseconds(), 1e3) }

// fixed writes n/scale, where scale is a power of ten. It is several times as
// fast as formatting a float, which matters over millions of rows.
func fixed(n, scale int64) string {
	b := make([]byte, 0, 24)
	if n < 0 {
		b, n = append(b, '-'), -n
	}
	b = strconv.AppendInt(b, n/scale, 10)
	point := len(b)
	b = strconv.AppendInt(b, scale+n%scale, 10)
	b[point] = '.'
	return string(b)
}
