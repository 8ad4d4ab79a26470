package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// CheckEncoding says whether [Options.Encoding] may be name.
func CheckEncoding(name string) error {
	_, err := namedEncoding(name)
	return err
}

func namedEncoding(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	enc, err := htmlindex.Get(name)
	if err != nil {
		return nil, fmt.Errorf("unknown encoding %s; use a name such as utf-8, windows-1251, gbk or shift_jis", Quote(name))
	}
	return enc, nil
}

// decode wraps r, which starts with head, in the decoder that it needs. What a
// file says of itself wins over the name.
func decode(r io.Reader, head []byte, name string) (io.Reader, error) {
	enc, err := namedEncoding(name)
	if err != nil {
		return nil, err
	}
	switch wide := wideEncoding(head); {
	case wide != nil:
		enc = wide
	case bytes.HasPrefix(head, []byte("\ufeff")):
		enc = nil
	case enc == nil && binary(head):
		return nil, errors.New("this is binary data, not text")
	}
	if enc == nil {
		return r, nil
	}
	return enc.NewDecoder().Reader(r), nil
}

// wideEncoding recognises UTF-16 and UTF-32. Without a mark it takes a NUL in
// most even or most odd places, since plain BRITE files hold a few NULs too.
func wideEncoding(head []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	var nuls [2]int
	for i, b := range head {
		if b == 0 {
			nuls[i%2]++
		}
	}
	mostly := func(side int) bool { return nuls[side] > len(head)/4 && nuls[1-side] <= nuls[side]/16 }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), !starts("\xfe\xff") && mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

func binary(head []byte) bool {
	control := 0
	for _, b := range head {
		if b < '\t' || b > '\r' && b < 0x1a {
			control++
		}
	}
	return control > 4 && control > len(head)/20
}

// A cleaner mends line ends and bytes that are not UTF-8.
type cleaner struct {
	io.Reader
	// returns counts carriage returns that are not yet written. Before a line
	// feed they are all part of it: Python on Windows ends rows in "\r\r\n".
	returns int
	guessed bool
}

func newCleaner(r io.Reader) *cleaner {
	c := &cleaner{}
	c.Reader = transform.NewReader(r, c)
	return c
}

func (c *cleaner) Reset() { c.returns = 0 }

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (out, in int, err error) {
	for in < len(src) || atEOF && c.returns > 0 {
		if len(dst)-out < utf8.UTFMax {
			return out, in, transform.ErrShortDst
		}
		if c.returns > 0 && (in == len(src) || src[in] != '\r' && src[in] != '\n') {
			dst[out] = '\n'
			out++
			c.returns--
			continue
		}
		switch b := src[in]; {
		case b == '\r':
			c.returns++
			in++
		case b == 0, b == 0x1a: // DOS ends a file with Ctrl-Z
			in++
		case b < utf8.RuneSelf:
			c.returns = 0
			dst[out] = b
			out++
			in++
		case !atEOF && !utf8.FullRune(src[in:]):
			return out, in, transform.ErrShortSrc
		default:
			r, size := utf8.DecodeRune(src[in:])
			if size == 1 {
				r, c.guessed = charmap.Windows1252.DecodeByte(b), true
			}
			if r != '\ufeff' { // files joined with cat have several marks
				out += utf8.EncodeRune(dst[out:], r)
			}
			in += size
		}
	}
	return out, in, nil
}
