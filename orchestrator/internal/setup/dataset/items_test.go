package dataset

import (
	"fmt"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/internal/tests/needs"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

func itemsOf(in, columns string) (*Items, error) {
	file, err := text.NewFile(strings.NewReader(in), "f", text.Options{})
	if err != nil {
		return nil, err
	}
	return readItems(file, experiment.Items{File: "f", Columns: strings.Fields(columns)})
}

func TestTexts(t *testing.T) {
	items, err := itemsOf("Title,year\n21 &amp; Over,2013\n#N/A,NA\n\"Cut&copy, None\",\n0E8,1", "title year")
	if err != nil {
		t.Fatal(err)
	}
	texts, err := items.Texts()
	want := `["21 & Over 2013" "Cut&copy, None" "0E8 1"] [warning: f: skipped 1 row with no text (first at line 3)]`
	if got := fmt.Sprintf("%q %s", texts, items.Notes()); got != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestTitlesBetweenColons(t *testing.T) {
	items, err := itemsOf("1::Red Kite, The (1990)::Drama|War\n2::Tide: Part II (2004)::Comedy\n", "")
	if err != nil {
		t.Fatal(err)
	}
	texts, err := items.Texts()
	want := `["Red Kite, The (1990)" "Tide: Part II (2004)"] [f: using column "2"; to use another, set workload.items.columns]`
	if got := fmt.Sprintf("%q %s", texts, items.Notes()); got != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestNumbers(t *testing.T) {
	const clean = "[[1.5 2] [3 4000]]"
	for _, c := range []struct{ in, columns, want string }{
		{"x;y\n1,5;2\n3;4.000 €", "x y", clean + " []"},
		{"1.5,2,a\n3,4e3,b", "1 2", clean + " [f: line 1 is taken as data, not as a header]"},
		{"n,x\na,($5)\nb,2-\nc,50%\nTotal,-6.5", "x", "[[-5] [-2] [0.5]] [f: skipped the row of totals at line 5]"},
		{"[[1.5, 2], [3, 4000]]", "1 2", clean + " []"},
		{"id,x,y,kind\n1,1.5,2,a\n2,3,4000,b", "", clean + " [f: using columns x, y; to use others, set workload.items.columns]"},
		{"userId,itemid,x,humid\n1,7,1.5,2\n2,8,3,4000", "", clean + " [f: using columns x, humid; to use others, set workload.items.columns]"},
		{"Box,Size,\nname,x,y\na,1.5,2\nb,3,4000", "", clean +
			` [f: skipped 1 line above the table as a title, starting with "Box,Size," f: using columns x, y; to use others, set workload.items.columns]`},
		{"x,y\n1.5,2\nNA,1\n1,many\n3,4000", "x y", clean +
			" [warning: f: skipped 1 row with a missing number (first at line 3) warning: f: skipped 1 row with text in place of a number (first at line 4)]"},
		{"x,y\n1,a\n2,b", "y", `f:2: "a" is not a number, nor is most of column "y"; this protocol needs columns of numbers`},
		{"x\ty\n1\t1,500", "y", `f:2: "1,500" may mean 1500 or 1.500; write one of those`},
	} {
		items, err := itemsOf(c.in, c.columns)
		if err != nil {
			t.Fatal(err)
		}
		vectors, err := items.Numbers()
		got := fmt.Sprint(vectors, items.Notes())
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%q:\n got %s\nwant %s", c.in, got, c.want)
		}
	}
}

func TestSampleTables(t *testing.T) {
	for _, c := range []struct {
		name, columns  string
		texts, vectors int
	}{
		{"airports.csv", "latitude longitude", 3376, 3376},
		{"iris.csv", "sepal_length petal_width", 150, 150},
		{"films-bechdel.csv", "budget domgross", 1794, 1777},
	} {
		items, err := OpenItems(experiment.Items{File: needs.Sample(t, "items/"+c.name), Columns: strings.Fields(c.columns)})
		if err != nil {
			t.Fatal(err)
		}
		texts, _ := items.Texts()
		if vectors, err := items.Numbers(); len(texts) != c.texts || len(vectors) != c.vectors {
			t.Errorf("%s: %d texts, %d vectors, %v", c.name, len(texts), len(vectors), err)
		}
	}
}

func FuzzItems(f *testing.F) {
	f.Add("title;x\na &amp; b;1,5\nNA;$2\n", "x")
	f.Add(`[{"name": 7, "v": [1, 2]}]`, "")
	f.Fuzz(func(t *testing.T, in, columns string) {
		items, err := itemsOf(in, columns)
		if err != nil {
			return
		}
		if texts, err := items.Texts(); (err == nil) == (len(texts) == 0) {
			t.Errorf("%d texts with error %v", len(texts), err)
		}
		vectors, _ := items.Numbers()
		for _, v := range vectors {
			if len(v) == 0 || len(v) != len(vectors[0]) {
				t.Errorf("%v after %v", v, vectors[0])
			}
		}
	})
}
