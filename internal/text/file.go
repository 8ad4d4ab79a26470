package text

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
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
}

// A File reads as UTF-8 with "\n" line ends, and no NUL or byte-order mark. Its
// errors start with its name.
type File struct {
	name   string
	r      io.Reader
	clean  *cleaner
	closer io.Closer
}

// Open opens a text file, which may be packed with gzip or bzip2.
func Open(path string, o Options) (*File, error) {
	raw, err := os.Open(path)
	if err != nil {
		return nil, named(path, err)
	}
	if info, err := raw.Stat(); err == nil && o.Limit > 0 && info.Size() > o.Limit {
		raw.Close()
		return nil, named(path, tooLarge(o.Limit))
	}
	f, err := NewFile(raw, path, o)
	if err != nil {
		raw.Close()
		return nil, err
	}
	f.closer = raw
	return f, nil
}

// NewFile is [Open] for bytes from elsewhere.
func NewFile(r io.Reader, name string, o Options) (*File, error) {
	in, head, err := unpack(r)
	if err == nil {
		in, err = decode(&limited{r: in, limit: o.Limit}, head, o.Encoding)
	}
	if err != nil {
		return nil, named(name, err)
	}
	clean := newCleaner(in)
	return &File{name: name, r: clean, clean: clean}, nil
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
func (f *File) Guessed() bool { return f.clean.guessed }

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
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%s: the packed file is cut short; copy or download it again", name)
	}
	return fmt.Errorf("%s: %w", name, err)
}

var bzip2Magic = Pattern(`^BZh[1-9]1AY&SY`)

// notText lists the files that users most often give in place of text.
var notText = []struct{ magic, advice string }{
	{"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as CSV"},
	{"\xd0\xcf\x11\xe0", "an Excel or Word file; save it as CSV"},
	{"\xfd7zXZ\x00", "packed with xz; unpack it, or pack it with gzip"},
	{"\x28\xb5\x2f\xfd", "packed with zstd; unpack it, or pack it with gzip"},
	{"\x1f\x8b", "packed twice; unpack it once"},
	{"PAR1\x15", "a Parquet file; export it as CSV"},
	{"%PDF-", "a PDF; give the data as plain text"},
	{`{\rtf`, "rich text; save it as plain text"},
}

// unpack returns the unpacked stream and a copy of its first bytes.
func unpack(r io.Reader) (io.Reader, []byte, error) {
	in, head, err := peek(r)
	switch {
	case err != nil:
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		if r, err = gzip.NewReader(in); err == nil {
			in, head, err = peek(r)
		}
	case bzip2Magic().Match(head):
		in, head, err = peek(bzip2.NewReader(in))
	}
	if err != nil {
		return nil, nil, err
	}
	for _, kind := range notText {
		if bytes.HasPrefix(head, []byte(kind.magic)) {
			return nil, nil, fmt.Errorf("this is %s", kind.advice)
		}
	}
	if len(head) > 262 && string(head[257:262]) == "ustar" && head[99] == 0 {
		return nil, nil, errors.New("this is a tar archive; unpack it and name one file")
	}
	return in, head, nil
}

func peek(r io.Reader) (io.Reader, []byte, error) {
	in := bufio.NewReaderSize(r, 64<<10)
	head, err := in.Peek(sniffSize)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return in, bytes.Clone(head), err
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
