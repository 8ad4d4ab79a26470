package text

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"
)

const (
	zipMagic = "PK\x03\x04"
	// maxWorkbook bounds a workbook also for a caller that streams, since a sheet
	// is held in memory.
	maxWorkbook = 256 << 20
)

// A workbook is an .xlsx file: a zip archive of XML parts (ECMA-376).
//
// It is read with the standard library because every peer is this same program,
// and excelize compiles its patterns and fills its tables at start-up.
type workbook struct {
	archive *zip.Reader
	limit   int64
	// unpacked counts the bytes of the parts that were opened.
	unpacked uint64
	sheets   []sheetEntry
	// parts gives the path of a part by its id, and by its kind, such as "styles".
	parts   map[string]string
	strings []string
	styles  []numberStyle
	// from1904 is set if days count from 1904, as in old Excel for the Mac.
	from1904 bool
}

type sheetEntry struct {
	name, id string
	hidden   bool
}

// openSheet gives the chosen sheet as lines of text, and its name. It reads the
// archive in place if file can seek, and otherwise copies it from stream.
func openSheet(file, stream io.Reader, o Options) (io.Reader, string, error) {
	w := &workbook{limit: maxWorkbook, parts: map[string]string{}}
	if o.Limit > 0 {
		w.limit = min(o.Limit, maxWorkbook)
	}
	if err := w.openArchive(file, stream); err != nil {
		return nil, "", err
	}
	if err := w.readIndex(); err != nil {
		return nil, "", err
	}
	entry, err := w.choose(o)
	if err != nil {
		return nil, "", err
	}
	if err := w.readStrings(); err != nil {
		return nil, "", err
	}
	if err := w.readStyles(); err != nil {
		return nil, "", err
	}
	s, err := w.readSheet(entry)
	return s, entry.name, err
}

func (w *workbook) openArchive(file, stream io.Reader) error {
	at, ok := file.(interface {
		io.ReaderAt
		io.Seeker
	})
	var size int64
	var err error
	if ok {
		size, err = at.Seek(0, io.SeekEnd)
	}
	if !ok || err != nil {
		data, err := io.ReadAll(&limited{r: stream, limit: w.limit})
		if err != nil {
			return err
		}
		at, size = bytes.NewReader(data), int64(len(data))
	}
	if w.archive, err = zip.NewReader(at, size); err != nil {
		return errors.New("the zip archive or workbook is damaged or cut short; copy or download it again")
	}
	return nil
}

func (w *workbook) find(name string) *zip.File {
	for _, f := range w.archive.File {
		if strings.EqualFold(strings.ReplaceAll(f.Name, `\`, "/"), name) {
			return f
		}
	}
	return nil
}

// An element is an XML element whose end has been read.
type element struct {
	name, parent string
	attributes   []xml.Attr
	text         []byte
}

func (e *element) attribute(name string) string {
	for _, a := range e.attributes {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// errEnough ends a walk early.
var errEnough = errors.New("enough of the part was read")

// walk visits each element of a part at its end, so children before their parent.
func (w *workbook) walk(name string, visit func(*element) error) error {
	const maxDepth = 64
	damaged := func(why any) error {
		return fmt.Errorf("the workbook is damaged (%s: %v); save it again, or save it as CSV", Quote(name), why)
	}
	part := w.find(name)
	if part == nil {
		return damaged("the part is missing")
	}
	// archive/zip fails a part that unpacks to more than it declares.
	if w.unpacked += part.UncompressedSize64; max(w.unpacked, part.UncompressedSize64) > uint64(w.limit) {
		return tooLarge(w.limit)
	}
	r, err := part.Open()
	if err != nil {
		return damaged(err)
	}
	defer r.Close()
	var open [maxDepth]element // open[0] stands for the document
	for d, depth := xml.NewDecoder(r), 0; ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return damaged(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if depth++; depth == maxDepth {
				return damaged("it is nested too deep")
			}
			open[depth] = element{token.Name.Local, open[depth-1].name, token.Attr, open[depth].text[:0]}
		case xml.CharData:
			open[depth].text = append(open[depth].text, token...)
		case xml.EndElement:
			if err := visit(&open[depth]); err != nil {
				return err
			}
			depth--
		}
	}
}

// readIndex lists the sheets, and finds where each part is.
func (w *workbook) readIndex() error {
	const index = "xl/workbook.xml"
	switch {
	case w.find(index) != nil:
	case w.find("xl/workbook.bin") != nil, w.find("content.xml") != nil:
		return errors.New("this is an .xlsb or OpenDocument file; save it as .xlsx or as CSV")
	default:
		return errors.New("this is a zip archive; unpack it and name one file")
	}
	err := w.walk("xl/_rels/workbook.xml.rels", func(e *element) error {
		target, absolute := strings.CutPrefix(e.attribute("Target"), "/")
		if !absolute {
			target = path.Join("xl", target)
		}
		if e.name == "Relationship" {
			w.parts["id "+e.attribute("Id")], w.parts[path.Base(e.attribute("Type"))] = target, target
		}
		return nil
	})
	if err != nil {
		return err
	}
	return w.walk(index, func(e *element) error {
		switch e.name {
		case "sheet":
			state := e.attribute("state")
			w.sheets = append(w.sheets, sheetEntry{e.attribute("name"), "id " + e.attribute("id"), state != "" && state != "visible"})
		case "workbookPr":
			if from1904, _ := ParseBool(e.attribute("date1904")); from1904 {
				w.from1904 = true
			}
		}
		return nil
	})
}

// choose gives the sheet that the user named, or else the only one with cells.
func (w *workbook) choose(o Options) (sheetEntry, error) {
	if o.Sheet != "" {
		names := sheetNames(w.sheets)
		if found := matching(names, o.Sheet); len(found) == 1 {
			return w.sheets[found[0]], nil
		}
		if n, err := strconv.Atoi(o.Sheet); err == nil && n >= 1 && n <= len(names) {
			return w.sheets[n-1], nil
		}
		return sheetEntry{}, fmt.Errorf("no sheet %s; %s", Quote(o.Sheet), Hint(o.Sheet, names))
	}
	visible := slices.DeleteFunc(slices.Clone(w.sheets), func(s sheetEntry) bool { return s.hidden })
	if len(visible) == 1 {
		return visible[0], nil
	}
	var filled []sheetEntry
	for _, s := range visible {
		before := w.unpacked
		err := w.walk(w.parts[s.id], func(e *element) error {
			if e.parent == "c" {
				return errEnough
			}
			return nil
		})
		if errors.Is(err, errEnough) {
			filled, w.unpacked = append(filled, s), before
		} else if err != nil {
			return s, err
		}
		if len(filled) > 100 {
			break
		}
	}
	switch {
	case len(filled) == 1:
		return filled[0], nil
	case len(filled) == 0:
		return sheetEntry{}, errors.New("the workbook is empty")
	case o.SheetOption == "":
		return sheetEntry{}, fmt.Errorf("the workbook has several sheets (%s); save the one to read by itself", List(sheetNames(filled)))
	}
	return sheetEntry{}, fmt.Errorf("the workbook has several sheets (%s); set %s to one of them", List(sheetNames(filled)), o.SheetOption)
}

func sheetNames(sheets []sheetEntry) []string {
	names := make([]string, len(sheets))
	for i, s := range sheets {
		names[i] = s.name
	}
	return names
}
