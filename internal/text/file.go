package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// sniffSize is how much of a file decides its format and encoding.
const sniffSize = 4096

// Options say how a file is read.
type Options struct {
	// Limit is the most bytes that the file may hold, packed or unpacked. Zero
	// is no limit, for a caller that streams.
	Limit int64
	// Encoding is a name such as "gbk". If it is empty, a file that is not
	// marked as UTF-16 or UTF-32 is UTF-8, with Windows-1252 for any other byte.
	Encoding string
	// Sheet is the name of a workbook's sheet, or its number from 1. It may be
	// empty if only one sheet holds anything.
	Sheet string
	// SheetOption is the key or flag that sets Sheet, for messages.
	SheetOption string
	// Binary, if set, sees the first unpacked bytes, and says whether they start
	// a binary format that the caller reads. Such a file is only unpacked.
	Binary func(head []byte) bool
}

// A File reads as UTF-8 with "\n" line ends, and no NUL or byte-order mark. Its
// errors start with its name. A workbook reads as one of its sheets, with a
// line for each row and tabs between the cells.
type File struct {
	name   string
	r      io.Reader
	clean  *cleaner // nil for a binary file
	closer io.Closer
	// packing and sheet are empty for a plain file.
	packing, sheet string
}

// Open opens a text file or an .xlsx workbook, which may be packed with gzip,
// bzip2, xz or zstd.
func Open(path string, o Options) (*File, error) {
	raw, err := os.Open(path)
	if err != nil {
		return nil, named(path, err)
	}
	if err := checkSize(raw, o.Limit); err != nil {
		raw.Close()
		return nil, named(path, err)
	}
	f, err := NewFile(raw, path, o)
	if err != nil {
		raw.Close()
		return nil, err
	}
	f.closer = raw
	return f, nil
}

// checkSize unpacks a file once without keeping it, so that one past the limit
// is refused before a reader has filled the memory with it.
func checkSize(file *os.File, limit int64) error {
	info, err := file.Stat()
	if err != nil || limit == 0 || !info.Mode().IsRegular() {
		return nil
	}
	if info.Size() > limit {
		return tooLarge(limit)
	}
	in, _, packing, err := unpack(io.NewSectionReader(file, 0, info.Size()))
	if err == nil && packing != "" {
		_, err = io.Copy(io.Discard, &limited{r: in, limit: limit})
	}
	return err
}

// NewFile is [Open] for bytes from elsewhere.
func NewFile(r io.Reader, name string, o Options) (*File, error) {
	f := &File{name: name}
	if err := f.start(r, o); err != nil {
		return nil, named(name, err)
	}
	return f, nil
}

func (f *File) start(raw io.Reader, o Options) error {
	in, head, packing, err := unpack(raw)
	if err != nil {
		return err
	}
	f.r, f.packing = &limited{r: in, limit: o.Limit}, packing
	switch {
	case bytes.HasPrefix(head, []byte(zipMagic)):
		if packing != "" {
			raw = nil
		}
		f.r, f.sheet, err = openSheet(raw, in, o)
	case o.Sheet != "":
		err = fmt.Errorf("this is not an .xlsx workbook, so it has no sheet %s", Quote(o.Sheet))
	case o.Binary != nil && o.Binary(head):
		return nil
	default:
		if err = checkIsText(head); err == nil {
			f.r, err = decode(f.r, head, o.Encoding)
		}
	}
	if err != nil {
		return err
	}
	f.clean = newCleaner(f.r)
	f.r = f.clean
	return nil
}

// ReadFile reads all of a file of at most limit bytes, as [Open] does.
func ReadFile(path string, limit int64) ([]byte, error) {
	f, err := Open(path, Options{Limit: limit})
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return f.all()
}

// all gives the whole text or none of it.
func (f *File) all() ([]byte, error) {
	data, err := io.ReadAll(f)
	if err != nil {
		return nil, err
	}
	return data, nil
}

func (f *File) Read(p []byte) (int, error) {
	n, err := f.r.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = named(f.name, err)
	}
	return n, err
}

// Guessed says whether any byte so far was taken to be Windows-1252.
func (f *File) Guessed() bool { return f.clean != nil && f.clean.guessed }

// Binary says whether [Options.Binary] claimed the file.
func (f *File) Binary() bool { return f.clean == nil }

// Packing is "gzip", "bzip2", "xz" or "zstd", or empty.
func (f *File) Packing() string { return f.packing }

// Sheet is the name of the sheet that is read, or empty if this is no workbook.
func (f *File) Sheet() string { return f.sheet }

// Close closes a file from [Open].
func (f *File) Close() error {
	if f.closer == nil {
		return nil
	}
	return f.closer.Close()
}

func named(name string, err error) error {
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		err = path.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}

// limited fails, where io.LimitedReader would end the file in silence.
type limited struct {
	r           io.Reader
	read, limit int64
}

func (l *limited) Read(p []byte) (int, error) {
	n, err := l.r.Read(p)
	if l.read += int64(n); l.limit > 0 && l.read > l.limit {
		return 0, tooLarge(l.limit)
	}
	return n, err
}

func tooLarge(limit int64) error {
	return fmt.Errorf("holds more than %s, the limit for this kind of file", FormatSize(limit))
}
