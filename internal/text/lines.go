package text

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

// MaxLine is the longest line, in bytes.
const MaxLine = 16 << 20

// Lines reads the lines of a [File], or of what [ReadFile] gave.
type Lines struct {
	name    string
	scanner *bufio.Scanner
	number  int
}

// NewLines starts before the first line. The name is for errors.
func NewLines(r io.Reader, name string) *Lines {
	s := bufio.NewScanner(r)
	s.Buffer(make([]byte, 64<<10), MaxLine)
	return &Lines{name: name, scanner: s}
}

// Next moves to the next line, blank or not. After false, see [Lines.Err].
func (l *Lines) Next() bool {
	// A scanner that fails still hands over the part of a line that it holds.
	if !l.scanner.Scan() || l.scanner.Err() != nil {
		return false
	}
	l.number++
	return true
}

// Text is the line without its end.
func (l *Lines) Text() string { return l.scanner.Text() }

// Number counts from 1.
func (l *Lines) Number() int { return l.number }

// Err is nil at the end of a sound file.
func (l *Lines) Err() error {
	err := l.scanner.Err()
	if errors.Is(err, bufio.ErrTooLong) {
		return errorAt(l.name, l.number+1, "the line is longer than %s, the limit", FormatSize(MaxLine))
	}
	return err
}

// Errorf makes an error that starts with the file and the line.
func (l *Lines) Errorf(format string, args ...any) error {
	return errorAt(l.name, l.number, format, args...)
}

func errorAt(name string, line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", name, line, fmt.Errorf(format, args...))
}
