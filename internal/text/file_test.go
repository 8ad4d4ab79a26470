package text

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// readBytes is [ReadFile] for bytes in memory, named "f".
func readBytes(data []byte, limit int64) ([]byte, error) {
	f, err := NewFile(bytes.NewReader(data), "f", Options{Limit: limit})
	if err != nil {
		return nil, err
	}
	return f.all()
}

func packed(s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = io.WriteString(w, s)
	w.Close()
	return b.String()
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

func TestEveryFormGivesTheSameText(t *testing.T) {
	want := strings.Repeat("café,5 €\n\nnaïve,“x”\n", 500)
	for name, enc := range map[string]encoding.Encoding{
		"utf-8": unicode.UTF8, "marked utf-8": unicode.UTF8BOM, "windows-1252": charmap.Windows1252,
		"marked utf-16le": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "utf-16le": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"marked utf-16be": unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "utf-16be": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"utf-32": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			saved, _ := enc.NewEncoder().String(strings.ReplaceAll(want, "\n", end))
			for _, data := range []string{saved, packed(saved)} {
				f, err := NewFile(iotest.OneByteReader(strings.NewReader(data)), "f", Options{})
				if err != nil {
					t.Fatal(name, err)
				}
				if got, err := io.ReadAll(f); string(got) != want || f.Guessed() != (name == "windows-1252") {
					t.Errorf("%s with %q: %.40q, %v, guessed %v", name, end, got, err, f.Guessed())
				}
			}
		}
	}
}

func TestDecode(t *testing.T) {
	for in, want := range map[string]string{
		"Model ( 1 ): 20 1000\x00\nNodes: (20)\n": "Model ( 1 ): 20 1000\nNodes: (20)\n",
		"\ufeffa\n\ufeffb\n\x1a":                  "a\nb\n",
		packed(strings.Repeat("a", 5001)):         "f: holds more than 5kB, the limit for this kind of file",
		packed("some text")[:15]:                  "f: the packed file is cut short; copy or download it again",
		"PK\x03\x04rest":                          "f: the zip archive or workbook is damaged or cut short; copy or download it again",
		strings.Repeat("\x00\x00\x01\x07", 50):    "f: this is binary data, not text",
	} {
		if got, err := readBytes([]byte(in), 5000); string(got)+errorText(err) != want {
			t.Errorf("%.30q: got %.60q, %v; want %q", in, got, err, want)
		}
	}
}

func TestNamedEncoding(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	if err := os.WriteFile(path, []byte("\xb1\xb1\xbe\xa9"), 0o600); err != nil {
		t.Fatal(err)
	}
	f, err := Open(path, Options{Encoding: "GBK"})
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if got, err := io.ReadAll(f); string(got) != "北京" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestLongLine(t *testing.T) {
	lines := NewLines(strings.NewReader("a\n"+strings.Repeat("b", MaxLine+1)), "f")
	for lines.Next() {
	}
	if got := errorText(lines.Err()); got != "f:2: the line is longer than 16MiB, the limit" {
		t.Error(got)
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a\r\nb\r", "\xff\xfea\x00", "caf\xe9", packed("a\n"), "\x00\x00\xfe\xff\x00\x00\x00a"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		got, err := readBytes(data, 1<<16)
		if err == nil && (!utf8.Valid(got) || bytes.ContainsAny(got, "\r\x00\ufeff")) {
			t.Errorf("not clean: %q", got)
		}
	})
}
