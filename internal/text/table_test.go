package text

import (
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func readTable(in string, want ...string) ([][]string, error) {
	table, err := NewTable(strings.NewReader(in), "f", want...)
	if err != nil {
		return nil, err
	}
	rows := [][]string{table.Header}
	for {
		row, err := table.Next()
		if errors.Is(err, io.EOF) {
			return rows, nil
		} else if err != nil {
			return nil, err
		}
		rows = append(rows, slices.Clone(row))
	}
}

func TestTable(t *testing.T) {
	const clean = "a|b / x|1 / y|2"
	for _, c := range []struct{ in, column, want string }{
		{"a,b\nx,1\ny,2", "", clean},
		{"\n a ; b \n\nx;1\n;\ny;2\n", "", clean},
		{"sep=;\na;b\nx;1\ny;2", "", clean},
		{"Results\n\na\tb\nx\t1\ny\t2", "", clean},
		{"Results,\n,\na,b\nx,1\ny,2", "", clean},
		{"Results, by day\na,b\nx,1\ny,2", "B", clean},
		{"a,b\nx,1,\na,b\n\"y\" , \"2\"", "", clean},
		{"a b\nx  1\ny 2", "b", clean},
		{"a;b\n1,5;2,5\n3,5;4", "", "a|b / 1,5|2,5 / 3,5|4"},
		{",x,y\nx,0,1\ny,1,0", "", "|x|y / x|0|1 / y|1|0"},
		{"a,b\n\"x,\n\"\"z\"\"\",1\ny", "", "a|b / x,\n\"z\"|1 / y|"},
		{"a\tb\n\"new york\" inn\t1\n\"open\t2\nz\t3", "", `a|b / "new york" inn|1 / "open|2 / z|3`},
		{"one\ntwo, three\nfour\nfive", "", "one / two, three / four / five"},
		{"a,b\nx,1\n\"y,2\nz,3", "", `f:3: a quote opens a cell and is not closed; write a quote within a quoted cell as ""`},
		{"a,b\nx,1\ny,z,2\nw,3", "", "f:3: the row has 3 cells, but the first has 2; put quotes around a cell that holds ','"},
		{"\n,,\n", "", "f: the file is empty"},
	} {
		rows, err := readTable(c.in, strings.Fields(c.column)...)
		var got []string
		for _, row := range rows {
			got = append(got, strings.Join(row, "|"))
		}
		if got := strings.Join(got, " / ") + errorText(err); got != c.want {
			t.Errorf("%q:\n got %q\nwant %q", c.in, got, c.want)
		}
	}
}

func TestColumn(t *testing.T) {
	header := []string{"# From", "Query Time", "x", "X", "n", "n"}
	for name, want := range map[string]string{
		"from": "0", "query_time": "1", "X": "3",
		"querytiem": `no column "querytiem"; did you mean "Query Time"?`,
		"n":         `columns 5 and 6 are both named "n"; rename one`,
	} {
		i, err := Column(header, name)
		if err == nil && FormatNumber(float64(i)) != want || err != nil && err.Error() != want {
			t.Errorf("%s: got %d, %v; want %s", name, i, err, want)
		}
	}
}

func TestTheFileSettlesItsDecimalMark(t *testing.T) {
	for in, want := range map[string]string{
		"a;b\nx;1,250\ny;2":                 "1.25",
		"a;b\nx;1.250\ny;2,5":               "1250",
		"a\tb\nx\t1,250\ny\t2.5":            "1250",
		"a,b\nx,\"1,250\"\ny,\"1,000,000\"": "1250",
		"a\tb\nx\t1,250\ny\t2":              `f:2: "1,250" may mean 1250 or 1.250; write one of those`,
	} {
		table, err := NewTable(strings.NewReader(in), "f")
		if err != nil {
			t.Fatal(err)
		}
		row, _ := table.Next()
		if got := shown(FormatNumber)(table.Number(row[1])); got != want {
			t.Errorf("%q: got %s, want %s", in, got, want)
		}
	}
}

func TestTableReadsWhatCSVWrites(t *testing.T) {
	cell := rapid.StringMatching(`[a-z"]([a-z ,;|"\n]{0,6}[a-z,"])?`)
	rapid.Check(t, func(t *rapid.T) {
		rows := append([][]string{{"A", "B", "C"}}, rapid.SliceOf(rapid.SliceOfN(cell, 3, 3)).Draw(t, "rows")...)
		var b strings.Builder
		w := csv.NewWriter(&b)
		w.Comma = rapid.SampledFrom([]rune(",;|")).Draw(t, "delimiter")
		if err := w.WriteAll(rows); err != nil {
			t.Fatal(err)
		}
		if got, err := readTable(b.String(), "b"); !slices.EqualFunc(got, rows, slices.Equal) {
			t.Fatalf("got %q, %v", got, err)
		}
	})
}

func FuzzTable(f *testing.F) {
	f.Add("Title,,\na,b,c\n\"x\ny\",1,2\n", "b")
	f.Add("sep=;\na;b\n1,5;2\n", "")
	f.Add("a b\n\"1 2\" 3\n", "a")
	f.Fuzz(func(t *testing.T, in, column string) {
		rows, err := readTable(in, strings.Fields(column)...)
		if err != nil && !strings.HasPrefix(err.Error(), "f:") {
			t.Errorf("no place in %v", err)
		}
		for _, row := range rows {
			if len(row) != len(rows[0]) {
				t.Errorf("row %q under %q", row, rows[0])
			}
		}
	})
}
