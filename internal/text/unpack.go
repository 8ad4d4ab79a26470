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
	"slices"

	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"
)

// maxWindow bounds the history that a packed file may ask its reader to hold.
// It is enough for xz -9 and zstd --ultra -22, and is the zstd tool's own limit.
const maxWindow = 128 << 20

// A packing is a compression format.
type packing struct {
	name   string
	starts func(head []byte) bool
	open   func(io.Reader) (io.Reader, error)
}

var packings = []packing{
	{"gzip", hasMagic("\x1f\x8b\x08"), func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }},
	{"bzip2", isBzip2, func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }},
	{"xz", hasMagic("\xfd7zXZ\x00"), func(r io.Reader) (io.Reader, error) { return xz.NewReader(r, maxWindow) }},
	{"zstd", isZstd, openZstd},
}

func hasMagic(magic string) func([]byte) bool {
	return func(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }
}

func isBzip2(head []byte) bool {
	return len(head) >= 10 && string(head[:3]) == "BZh" && string(head[4:10]) == "1AY&SY"
}

// isZstd also knows the skippable frame with which pzstd starts a file.
func isZstd(head []byte) bool {
	return len(head) >= 4 && (string(head[:4]) == "\x28\xb5\x2f\xfd" || head[0]>>4 == 5 && string(head[1:4]) == "\x2a\x4d\x18")
}

// openZstd decodes in the caller's goroutine, so there is nothing to close.
func openZstd(r io.Reader) (io.Reader, error) {
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow), zstd.WithDecoderMaxMemory(maxWindow))
}

func packingOf(head []byte) int {
	return slices.IndexFunc(packings, func(p packing) bool { return p.starts(head) })
}

// unpack returns the unpacked stream, a copy of its first bytes, and the name of
// its packing, if it had one.
func unpack(r io.Reader) (in io.Reader, head []byte, name string, err error) {
	if in, head, err = peek(r); err != nil {
		return nil, nil, "", err
	}
	i := packingOf(head)
	if i < 0 {
		return in, head, "", nil
	}
	if r, err = packings[i].open(in); err != nil {
		return nil, nil, "", explainPacking(err)
	}
	in, head, err = peek(unpacked{r})
	return in, head, packings[i].name, err
}

func peek(r io.Reader) (io.Reader, []byte, error) {
	in := bufio.NewReaderSize(r, 64<<10)
	head, err := in.Peek(sniffSize)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return in, bytes.Clone(head), err
}

// unpacked puts a decompressor's errors in the user's terms.
type unpacked struct{ r io.Reader }

func (u unpacked) Read(p []byte) (int, error) {
	n, err := u.r.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = explainPacking(err)
	}
	return n, err
}

func explainPacking(err error) error {
	_, unreadable := errors.AsType[*fs.PathError](err)
	switch {
	case unreadable:
		return err
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF), errors.Is(err, xz.ErrBuf):
		return errors.New("the packed file is cut short; copy or download it again")
	case errors.Is(err, xz.ErrMemlimit), errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("unpacking it needs a window of more than %s, the limit; unpack it first, or pack it with the default settings", FormatSize(maxWindow))
	}
	return fmt.Errorf("the packed file is damaged (%w); copy or download it again", err)
}

// notText lists the files that users most often give in place of text.
var notText = []struct{ magic, advice string }{
	{"\xd0\xcf\x11\xe0", "an old Excel or Word file, or a workbook with a password; save it as .xlsx with none, or as CSV"},
	{"7z\xbc\xaf\x27\x1c", "a 7z archive; unpack it and name one file"},
	{"\x04\x22\x4d\x18", "packed with lz4; unpack it, or pack it with zstd"},
	{"\x1f\x9d", "packed with compress; unpack it with gunzip"},
	{"PAR1\x15", "a Parquet file; export it as CSV"},
	{"%PDF-", "a PDF; give the data as plain text"},
	{`{\rtf`, "rich text; save it as plain text"},
}

// checkIsText names the kind of an unpacked file that no reader takes.
func checkIsText(head []byte) error {
	for _, kind := range notText {
		if bytes.HasPrefix(head, []byte(kind.magic)) {
			return fmt.Errorf("this is %s", kind.advice)
		}
	}
	if packingOf(head) >= 0 {
		return errors.New("this is packed twice; unpack it once")
	}
	if len(head) > 262 && string(head[257:262]) == "ustar" && head[99] == 0 {
		return errors.New("this is a tar archive; unpack it and name one file")
	}
	return nil
}
