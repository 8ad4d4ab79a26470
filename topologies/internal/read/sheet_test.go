package read

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"testing"
)

// workbook makes an .xlsx file with the sheets S1, S2 and so on, from rows with commas.
func workbook(t *testing.T, sheets ...string) []byte {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	add := func(name, content string) {
		part, err := w.Create(name)
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprint(part, content)
	}
	index, places := "", ""
	for i, sheet := range sheets {
		index += fmt.Sprintf(`<sheet name="S%d" r:id="r%[1]d"/>`, i+1)
		places += fmt.Sprintf(`<Relationship Id="r%d" Type="x/worksheet" Target="%[1]d.xml"/>`, i+1)
		const cell, end = `<c t="inlineStr"><is><t>`, "</t></is></c>"
		rows := strings.NewReplacer(",", end+cell, "\n", end+"</row><row>"+cell).Replace(sheet)
		add(fmt.Sprintf("xl/%d.xml", i+1), "<worksheet><sheetData><row>"+cell+rows+end+"</row></sheetData></worksheet>")
	}
	add("xl/workbook.xml", "<workbook><sheets>"+index+"</sheets></workbook>")
	add("xl/_rels/workbook.xml.rels", "<Relationships>"+places+"</Relationships>")
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return packed.Bytes()
}

func TestWorkbooks(t *testing.T) {
	file := workbook(t, "Pings in May\n\n,,New York,b,c\n,New York,,8,1251.5\n,b,8,,4\n,c,12,4,", "from,to,delay\na,b,4\nb,c,2")
	for sheet, want := range map[string]string{"S1": "0 4 625.8", "2": "0 4 6"} {
		if g, err := Parse(file, "f", Options{Sheet: sheet}); err != nil || delaysFromFirst(g) != want {
			t.Errorf("sheet %s: got %v, %v, want %s", sheet, g, err, want)
		}
	}
	if _, err := Parse(file, "f", Options{}); err == nil || !strings.Contains(err.Error(), "topology.sheet") {
		t.Errorf("with two sheets and no choice: got %v", err)
	}
}
