package text

import (
	"archive/zip"
	"bytes"
	"encoding/base64"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/klauspost/compress/zstd"
)

func fromBase64(s string) string {
	data, _ := base64.StdEncoding.DecodeString(s)
	return string(data)
}

// XZ Utils made these from "a,b\r\n1,2\r\n", and from a megabyte of "a".
var (
	smallXZ          = fromBase64("/Td6WFoAAATm1rRGAgAhAQwAAACPmEGcAQAJYSxiDQoxLDINCgAAAFgJ8EEVPnPKAAEiChUa4WcftvN9AQAAAAAEWVo=")
	hugeDictionaryXZ = fromBase64("/Td6WFoAAATm1rRGAgAhAR8AAAD+YO3eAQAJYSxiDQoxLDINCgAAAFgJ8EEVPnPKAAEiChUa4WcftvN9AQAAAAAEWVo=")
	megabyteXZ       = fromBase64("/Td6WFoAAATm1rRGAgAhAQwAAACPmEGc7///ANldADDv+7/+o7Fe5fg/sqomVfhocEFwFQ+N/R5MG4pCtxn0aRhxrmYjiopNL6MN2X+m44wjEVPgWRjFdYrid/i2lH8MasDedElk4ulcU7IE2PdEDKtfDW1G6eXDdoi3llestk3haR1v+0uIEGxCy4g/XACP0E6vJiiUcR89jyThcJ6nI1/sKMuF0ZWYin4qkfIndfcZwAaYTZj92K/VkA/EJVP49ZE2MQWlsO5vwXBNRwzRkRGqrWAdus6xJxhcWYbpZlJYvul2rFnk5VsFCPnH2q38+1Iq9+SVJQAAAAAAz4jSp6cR/1wAAfUBgIBAAHmXf0exxGf7AgAAAAAEWVo=")
)

func zstdOf(s string) string {
	w, _ := zstd.NewWriter(nil)
	return string(w.EncodeAll([]byte(s), nil))
}

// zipOf takes names and contents in turn.
func zipOf(parts ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for i := 0; i < len(parts); i += 2 {
		f, _ := w.Create(parts[i])
		_, _ = io.WriteString(f, parts[i+1])
	}
	w.Close()
	return b.String()
}

// workbookOf makes the sheets "Sheet A", "Sheet B" and so on from their rows.
func workbookOf(sharedStrings string, sheets ...string) string {
	index, places := "", `<Relationship Id="s" Type="x/sharedStrings" Target="/xl/words.xml"/><Relationship Id="t" Type="x/styles" Target="styles.xml"/>`
	parts := []string{"xl/words.xml", "<sst>" + sharedStrings + "</sst>", "xl/styles.xml", `<styleSheet><numFmts>
		<numFmt numFmtId="164" formatCode="yyyy\-mm\-dd\ h:mm"/><numFmt numFmtId="165" formatCode="[Red]0.0 &quot;ms&quot;"/></numFmts>
		<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
		<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="165"/><xf numFmtId="21"/></cellXfs></styleSheet>`}
	for i, rows := range sheets {
		index += fmt.Sprintf(`<sheet name="Sheet %c" r:id="r%d"/>`, 'A'+i, i)
		places += fmt.Sprintf(`<Relationship Id="r%d" Type="x/worksheet" Target="worksheets/%[1]d.xml"/>`, i)
		parts = append(parts, fmt.Sprintf("xl/worksheets/%d.xml", i), "<worksheet><sheetData>"+rows+"</sheetData></worksheet>")
	}
	return zipOf(append(parts, "xl/workbook.xml", "<workbook><sheets>"+index+"</sheets></workbook>",
		"xl/_rels/workbook.xml.rels", "<Relationships>"+places+"</Relationships>")...)
}

const (
	someStrings = `<si><t>"a" b</t></si><si><r><t>Os</t></r><r><t>lo_x000D_
2</t></r><rPh><t>reading</t></rPh></si>`
	someRows = `<row r="2"><c r="B2" t="s"><v>0</v></c><c r="D2" t="s"><v>1</v></c><c r="H2" s="1"/></row>
		<row><c/><c s="1"><v>45292.500011574077</v></c><c s="2"><f>1/10</f><v>0.10000000000000001</v></c></row>
		<row r="5"><c r="B5" t="inlineStr"><is><t>é</t></is></c><c s="3"><v>0.75</v></c><c t="e"><v>#N/A</v></c></row>`
	someText = "\n" + `"""a"" b"` + "\t\tOslo  2\n2024-01-01 12:00:01\t0.1\t\n\né\t18:00:00\t#N/A\n"
)

func TestContainers(t *testing.T) {
	const (
		table  = "a,b\n1,2\n"
		window = "f: unpacking it needs a window of more than 128MiB, the limit; unpack it first, or pack it with the default settings"
		cut    = "f: the packed file is cut short; copy or download it again"
		seven  = "<row><c><v>7</v></c></row>"
	)
	two := workbookOf(someStrings, someRows, seven)
	for name, c := range map[string]struct{ in, sheet, want string }{
		"xz":                  {smallXZ + smallXZ, "", table + table},
		"xz cut short":        {smallXZ[:len(smallXZ)-24], "", cut},
		"xz dictionary":       {hugeDictionaryXZ, "", window},
		"zstd":                {zstdOf(table) + zstdOf(table), "", table + table},
		"pzstd":               {"\x50\x2a\x4d\x18\x04\x00\x00\x00size" + zstdOf(table), "", table},
		"zstd cut short":      {zstdOf(table)[:12], "", cut},
		"zstd window":         {"\x28\xb5\x2f\xfd\x00\xa0\x09\x00\x00a", "", window},
		"zstd in one segment": {"\x28\xb5\x2f\xfd\xa0\x00\x00\x00\x40\x09\x00\x00a", "", window},
		"twice":               {packed(smallXZ), "", "f: this is packed twice; unpack it once"},
		"zip":                 {zipOf("a.csv", table), "", "f: this is a zip archive; unpack it and name one file"},
		"no workbook":         {table, "1", `f: this is not an .xlsx workbook, so it has no sheet "1"`},
		"one filled sheet":    {workbookOf(someStrings, `<row><c s="1"/></row>`, someRows), "", someText},
		"packed workbook":     {zstdOf(two), "sheet a", someText},
		"sheet by number":     {two, "2", "7\n"},
		"two sheets":          {two, "", "f: the workbook has several sheets (Sheet A, Sheet B); set --sheet to one of them"},
		"unknown sheet":       {two, "costs", `f: no sheet "costs"; choose from Sheet A, Sheet B`},
		"unsaved formula": {workbookOf("", `<row><c r="A1"><f>1+1</f><v/></c></row>`), "",
			`f: cell "A1" of sheet "Sheet A" is a formula with no saved value; open the workbook in a spreadsheet and save it`},
	} {
		var got []byte
		f, err := NewFile(strings.NewReader(c.in), "f", Options{Sheet: c.sheet, SheetOption: "--sheet"})
		if err == nil {
			got, err = f.all()
		}
		if string(got)+errorText(err) != c.want {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
}

// Each file would unpack to 16 MB or more, and most to 4 GB. All that is ever
// allocated stays under the cap, which also shows that little of it was read.
func TestBombsAreRefused(t *testing.T) {
	const limit, memoryCap = 1 << 20, 14 << 20
	megabyte := strings.Repeat("a", 1<<20)
	large := workbookOf("", "<row><c><v>"+strings.Repeat(megabyte, 16)+"</v></c></row>")
	for name, in := range map[string]string{
		"gzip":           strings.Repeat(packed(megabyte), 4096),
		"xz":             strings.Repeat(megabyteXZ, 4096),
		"zstd":           strings.Repeat(zstdOf(megabyte), 4096),
		"large sheet":    large,
		"shared strings": workbookOf("<si><t>"+megabyte[:400_000]+"</t></si>", strings.Repeat(`<row><c t="s"><v>0</v></c></row>`, 10_000)),
		"far cells":      workbookOf("", strings.Repeat(`<row><c r="XFD1"><v>1</v></c></row>`, 20_000)),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := readBytes([]byte(in), limit)
		runtime.ReadMemStats(&after)
		if errorText(err) != "f: holds more than 1MiB, the limit for this kind of file" {
			t.Errorf("%s: %v", name, err)
		}
		if used := after.TotalAlloc - before.TotalAlloc - uint64(len(in)); used > memoryCap {
			t.Errorf("%s: %d bytes were allocated", name, used)
		}
	}
}

func TestPackedFileIsRefusedBeforeItIsKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "bomb")
	if err := os.WriteFile(path, []byte(strings.Repeat(packed(strings.Repeat("a,b\n", 1<<18)), 1000)), 0o600); err != nil {
		t.Fatal(err)
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := ReadFile(path, 64<<20)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; !strings.Contains(errorText(err), "holds more than 64MiB") || used > 4<<20 {
		t.Errorf("%v, after allocating %d bytes", err, used)
	}
}

// FuzzContainers changes a workbook's XML inside a sound archive, since few
// changes to the archive itself would get past its checksums.
func FuzzContainers(f *testing.F) {
	f.Add(someStrings, someRows)
	f.Add(smallXZ, "")
	f.Add(zstdOf("a,b\n"), "")
	f.Add(workbookOf(someStrings, someRows), "")
	f.Fuzz(func(t *testing.T, first, rows string) {
		if rows != "" {
			first = workbookOf(first, rows)
		}
		const limit = 1 << 18
		got, err := readBytes([]byte(first), limit)
		if err == nil && (!utf8.Valid(got) || len(got) > 3*limit+maxSheetRows) || err != nil && !strings.HasPrefix(err.Error(), "f: ") {
			t.Errorf("%.200q, %v", got, err)
		}
	})
}
