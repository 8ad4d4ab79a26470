package read

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/peerbed/peerbed/topologies/internal/graph"
)

const (
	briteNodes = "Topology: ( 3 Nodes, 2 Edges )\nModel ( 1 ): 3 1000\x00\n\nNodes: (3)\n7 0.00 0.00 1 1 -1 RT_NODE \n8 3.00 4.00 2 2 -1 RT_NODE \n9 9.00 9.00 1 1 -1 ODD \n\nEdges: (2):\n"
	flatConf   = "BriteConfig\nBeginModel\n Name = 1 #Waxman\n N = 10\n m = 2\nEndModel\n"
	level      = "BeginModel\nName = 2\nN = 6\nm = 1\nEndModel\n"
)

// sound files each give the one-way delays from their first node, and a note.
var sound = append([]soundFile{
	{"C++ BRITE", "brite", briteNodes + "0 7 8 5.00 1.50 10.00 -1 -1 E_RT U\n1 8 9 599.584916 -1.00 10.00 -1 -1 E_AS_NONE U\n", "0 1.5 3.5", "1 of 2 links have their delay from their length"},
	{"C++ top-down", "brite", "Topology: ( 2 Nodes, 1 Edges )\nModel ( 5 ): \x00\nAS Level: Model ( 3 ): 2\x00\nRouter Level: Model ( 1 ): 1\x00\n\nNodes: (2)\n0 1 1 1 1 0 RT_BORDER\n1 2 2 1 1 1 RT_BORDER\nEdges: (1):\n0 0 1 1.4 4.7E-3 1 0 1 E_AS\n", "0 0.0047", "1 of 1 links have a capacity"},
	{"directed BRITE", "brite", briteNodes + "0 7 8 5 1 10 -1 -1 E_RT D\n1 9 8 5 1 10 -1 -1 E_RT D\n", "0 1 +Inf", ""},
	{"Zoo GML", "gml", "Creator \"x [y]\"\ngraph [ # c\n edge [ source 0 target 1 id \"e0\" ] edge [ source 1 target 2 ]\n node [ id 0 label \"A [#]\" Latitude 0 Longitude 179 ] node [ id 1 hyperedge 1 ] node [ id 2 Latitude 0 Longitude -179 ] ]", "0 0.556 1.112", "1 of 3 nodes have no coordinates"},
	{"bare GML", "gml", "graph [ node [ id 0 ] node [ id 1 ] node [ id 2 ] edge [ source 0 target 1 delay 4 ] edge [ source 1 target 2 ] ]", "0 4 8", "1 of 2 links have no delay"},
	{"Shadow", "gml", `graph [ node [ id 0 ] node [ id 1 ] node [ id 2 ] edge [ source 0 target 1 latency "7041 us" ] edge [ source 2 target 0 latency "1" ] ]`, "0 7.041 1000", ""},
	{"GraphML", "graphml", `<?xml version="1.0" encoding="ISO-8859-1"?><graphml xmlns="x"><key id="d1" for="edge" attr.name="latency"><default>3</default></key><key id="u" for="graph" attr.name="delay_unit"/><graph><node id="a"/><node id="b"/><node id="c"/><edge source="a" target="b"/><edge source="c" target="b"><data key="d1"> 4 </data></edge><data key="u">s</data></graph></graphml>`, "0 3000 7000", "implausibly long"},
	{"DOT", "dot", "graph g { edge [rtt=4]; a -- b -- c }", "0 2 4", "round-trip"},
	{"Inet", "inet", "3 2\nR 0 1 1\nR 1 2 2\nR 2 3 3\n0 1 200\n1 2 400\n", "0 1 3", "from their length"},
	{"Rocketfuel", "edges", "A,+X1 B,+X2 7\nB,+X2 A,+X1 9\nB,+X2 C3 1\nC3 D,+Y4 2\n", "0 7 8 10", "one-way, in ms"},
	{"edge list", "edges", "Links\n\nTarget, Source, Bandwidth, Delay (us)\nb,a,10,1500\n\"c, d\",b,10,2ms\n", "0 1.5 3.5", `"Delay (us)"`},
	{"triangle of links", "edges", "from,to,delay\na,b,1\nb,c,1\na,c,9\n", "0 1 2", "rows are links"},
	{"no delays", "edges", "# made up\n0 1\n1 2\n2 3\n3 4\n", "0 1 2 3 4", "4 of 4 links"},
	{"lengths", "edges", "node1;node2;km\na;b;200,0\nb;c;100,0\n", "0 1 1.5", "from their length"},
	{"pairs", "pairs", "from,to,value\na,b,2\nb,c,2\na,c,18\n", "0 1 9", "3 of 6 cells are taken from the opposite"},
	{"repeated pings", "pairs", "source,destination,timestamp,min,avg,max\n1,2,2020-07-19 00:00,1,10,99\n1,2,x,1,20,99\n1,2,x,1,90,99\n", "0 10", "median of their values: 1"},
	{"Meridian", "pairs", "0 1 20000\n0 2 30000\n0 3 40000\n1 2 1\n1 3 50000\n2 3 60000\n", "0 1e+04 1.5e+04 2e+04", "implausibly long"},
	{"King", "king", "topology E2EGraph 3\nloss_rate 0\nnode 1\nnode 2\nnode 3\n1,2 42\n1,3 -1\n2,3 0\n", "0 42 21", "2 of 6 cells are missing in both"},
	{"Seattle", "matrix", "0.01\t0.2\t0\n0.4\t0\t0.2\n0.6\t0.2\t0\n", "0.005 0.1 0.3", "implausibly short"},
	{"counted", "matrix", "4\n0 2 4 6\n2 0 4 6\n4 4 0 6\n6 6 6 0\n", "0 1 2 3", "round-trip"},
	{"labels", "matrix", "Pings 2024;;;\n;New York;Rome;Oslo\nrome;5,0;0;2\nNew York;0;3,5;8\nOslo;8;2;0\n", "0 1.75 4", ""},
	{"labels above", "matrix", "a b c\n0 2 4\n2 0 6\n4 6 0\n", "0 1 2", ""},
	{"labels left", "matrix", "a,0,2,4\nb,2,0,6\nc,4,6,0\n", "0 1 2", ""},
	{"no corner", "matrix", "\"a\" \"b\" \"c\"\n\"a\" 0 2 4\n\"b\" 2 0 6\n\"c\" 4 6 0\n", "0 1 2", ""},
	{"numbers as labels", "matrix", ",0,1,2\n0,0,2,4\n1,2,0,6\n2,4,6,0\n", "0 1 2", ""},
	{"empty diagonal", "matrix", ",20,40\n20,,60\n40,60,\n", "0 10 20", ""},
	{"lower triangle", "matrix", "0\n2 0\n4 6 0\n8 8 8 0\n", "0 1 2 4", "6 of 12 cells"},
	{"nested JSON", "json", `{"meta": {"by": "x"}, "data": {"a": {"a": 8, "b": "20 ms", "c": null}, "c": {"a": 6, "b": 2}}}`, "4 10 3", ""},
	{"loose JSON", "json", "// pings\n{\"a#\": {\"NaN\": NaN}, \"NaN\": {\"a#\": 4}}", "0 2", "1 of 2 cells"},
	{"JSON lists", "json", `[[0, 2], [4, 0]]`, "0 1", ""},
	{"JSON records", "json", `[{"src": "a", "dst": "b", "rtt_us": 2000}]`, "0 1", ""},
	{"node-link", "json", `{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 2, "target": 1, "dist": 400}]}`, "0 2", ""},
}, slices.Concat(researchFiles, networkXFiles, doubtfulFiles)...)

type soundFile struct{ name, format, file, delays, note string }

func delaysFromFirst(g *graph.Graph) (s string) {
	g.Paths([]int32{0}, func(_ int, delays []float64) {
		for i, d := range delays {
			if i == 0 && math.IsNaN(d) {
				d = 0
			}
			s += fmt.Sprintf(" %.4g", d)
		}
	})
	return s[1:]
}

func TestSoundFiles(t *testing.T) {
	for _, c := range sound {
		t.Run(c.name, func(t *testing.T) {
			var packed bytes.Buffer
			w := gzip.NewWriter(&packed)
			fmt.Fprint(w, c.file)
			w.Close()
			wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(c.file, "\n", "\r\n"))
			for _, file := range []string{c.file, packed.String(), wide} {
				for _, format := range []string{"", c.format} {
					g, err := Parse([]byte(file), "f", Options{Format: format})
					if err != nil {
						t.Fatal(err)
					}
					if got := delaysFromFirst(g); got != c.delays {
						t.Fatalf("as %s: got %s, want %s", g.Format, got, c.delays)
					}
					notes := strings.Join(g.Notes, "\n")
					if format == "" && !strings.Contains(notes, c.note) {
						t.Fatalf("no %q in the notes:\n%s", c.note, notes)
					}
					if c.note == "" && strings.Contains(notes, "warning: ") {
						t.Fatalf("a needless warning:\n%s", notes)
					}
				}
			}
		})
	}
}

func TestOptionsOverrule(t *testing.T) {
	const file = "from,to,value\na,b,2\nb,c,2\na,c,18\nc,d,\n"
	for want, o := range map[string]Options{
		"0 2 4 6":           {Format: "edges"},
		"0 1000 2000 2005":  {Format: "edges", Unit: time.Second, Trip: RoundTrip, LinkDelay: 5 * time.Millisecond},
		"0 0.002 0.018 NaN": {Format: "pairs", Unit: time.Microsecond, Trip: OneWay},
	} {
		if g, err := Parse([]byte(file), "f", o); err != nil || delaysFromFirst(g) != want {
			t.Errorf("%+v: got %v, %v, want %s", o, g, err, want)
		}
	}
}

var faulty = []struct{ file, want string }{
	{" \n", "f: the file is empty"},
	{"Dear reader,\nthis is a letter.\n", "f: not a topology"},
	{briteNodes + "0 7 8 5 1 10 -1 -1 E_RT U\n", "f:10: the edges end after 1 of the 2 declared"},
	{briteNodes + "0 7 8 5 1 10 -1 -1 E_RT U\n1 8 9 5 1", "f:11: the row has 5 columns"},
	{briteNodes + "0 7 900 5 1 10 -1 -1 E_RT U\n", `f:10: a link names node "900", which is not among the 3`},
	{briteNodes + "0 7 8 5 1.357.118 10 -1 -1 E_RT U\n", `f:10: delay: "1.357.118" is not a number`},
	{"Topology: ( 9999999999 Nodes, 1 Edges )\n", "f:1: the file declares 9999999999 nodes; the limit is 2000000"},
	{"Nodes: ( 2 )\n1 0 0\n1 0 0\n", `f:3: node "1" is declared twice`},
	{strings.Replace(flatConf, "m = 2", "m = 0", 1), "f:5: m is 0, but must be from 1 to 100"},
	{strings.Replace(flatConf, "m = 2", "NodePlacment = 1", 1), `f:5: unknown key "NodePlacment"; did you mean "NodePlacement"?`},
	{strings.Replace(flatConf, "Name = 1", "Name = 11", 1), "f:3: model 11 cannot be generated here"},
	{strings.Replace(flatConf, "Name = 1", "Name = 5", 1), "f:3: model 5 takes 3 BeginModel blocks, but the file has 1"},
	{"graph [\n node [\n id 0\n", `the file ends inside the "node" that starts at line 2`},
	{"graph [" + strings.Repeat("a [", 200), "nested more than 100 deep"},
	{"graph [\n node [ id 0 Latitude 100 Longitude 0 ] ]", "f:2: node \"0\" is at latitude 100"},
	{"<graphml>\n<graph>\n<node id='a'>", "f:3: not well-formed XML"},
	{"<graphml>" + strings.Repeat("<a>", 200), "nested more than 100 deep"},
	{"<!DOCTYPE html><html></html>", "not GraphML"},
	{"graph {\n a -- \n", "not valid DOT"},
	{"3 2\n0 1 1\n1 2 2\n2 3 3\n0 1 200\n", "f:5: the file ends after 3 of 3 nodes and 1 of 2 links"},
	{"0 1 2 3 4 5\n1 0 2 3 4 5\n1 2 0 3 4 5\n", "f:3: the matrix is not square: it has 3 rows and 6 columns"},
	{"0 1 2 3 4\n1 0 2 3 4\n1 2 0 3 4\n1 2 3 0 4\n1 2 3\n", "f:5: the row has 3 cells"},
	{"to,delay\na,1\nb,2\nc,3\nd,4\n", `f:1: the column "delay" holds delays`},
	{"from,to,delay\na,b,1\nTotal,,1\n", "f:3: a pair lacks one of its two ends"},
	{"from,to,delay\na,b,fast\n", `f:2: delay: "fast" is not a number`},
	{"from,to,delay\na,b,1,5\n", "f:2: the row has 4 cells"},
	{"from,to,delay\na,b,1e12\n", "f:2: the delay \"1e12\" is over the limit"},
	{"{\"a\": {\n\"b\": 1,}}", "f:2: not valid JSON"},
	{"0.1/0.2/4.3/0.1:europe-west3\n", "name the folder"},
	{"1|2|0\n2|3|-1\n3|4|-1\n4|", `f:4: expected "provider|customer|-1" or "peer|peer|0", not "4|"; is the file cut short?`},
	{"n/a|2|0\n2|3|-1\n3|4|-1\n", `f:1: expected "provider|customer|-1"`},
	{"AS links\n1|2|0\n2|x|-1\n3|4|-1\n", `f:3: expected "provider|customer|-1" or "peer|peer|0", not "2|x|-1"; mend the line`},
	{"[nodes]\na: _\n[links]\na:b delay=1ms\n", `f:4: a link names node "b"`},
	{"[nodes]\na: _\nb: _\n[links]\na:b delay=1 ms\n", `f:5: expected "key=value", not "ms"`},
	{"router\na\nb\nlink\na b 1Mbps 5ms 20\n", "f:5: the delay is not in the fifth column"},
	{"router\nOslo\nb\nlink\noslo b\n", `f:5: a link names node "oslo", but the file declares "Oslo"`},
	{"New York Lima {'delay': 1}\n", `f:1: "New York Lima" is not two names`},
	{"a b {'delay': 1}\nb c {'delay': 1\nc d {}\n", "f:2: the line does not end with the } that closes its attributes; mend the line"},
	{"a 2\nb {}\n", `f:2: the file ends before the last 1 neighbour of "a"`},
	{">>graph6<<~~~~~~~~", "the limit is 2000000"},
	{"from,to,delay\na,b\nb,c,1\nc,d,1\n", "f:2: the row has 2 cells, but needs 3; mend the line"},
	{"City,East,West\nLima,8,14\nOslo,5,11\nRome,7,64\nPune,9,9\nBern,3,20\n", "f: the matrix is not square: it has 5 named rows and 2 columns"},
	{"x,a,b,c,d\na,0,2,4,6\nb,2,0,4,6\nc,4,4,0,6\nd,6,6,6,0\nworst,6,6,6,6\n", `f:6: the matrix is not square: it has 5 rows and 4 columns of delays, and the row "worst" has no column`},
	{"x,a,b,c,d\na,0,2,4,6\nb,2,0,4,6\nd,6,6,6,0\n", `f:1: the matrix is not square: it has 3 rows and 4 columns of delays, and the column "c" has no row`},
}

func TestFaultyFiles(t *testing.T) {
	for _, c := range faulty {
		if _, err := Parse([]byte(c.file), "f", Options{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q: got %v, want %s", c.file, err, c.want)
		}
	}
}

var configurations = map[string]string{
	flatConf: "10 20 0",
	strings.Replace(flatConf, "Name = 1", "Name = 4", 1):                                "10 17 10",
	"BeginModel\nName = 5\nedgeConn = 3\nk = -1\nEndModel\n" + level + level:            "36 35 6",
	"BeginModel\nName = 6\nGrouping = 1\nAssignType = 3\nNumAS = 4\nEndModel\n" + level: "6 5 4",
}

func TestConfigurations(t *testing.T) {
	for file, want := range configurations {
		g, err := Parse([]byte(file), "f", Options{Rand: rand.New(rand.NewPCG(1, 2))})
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(len(g.Nodes), len(g.Links), g.ASes()); got != want {
			t.Errorf("%q: got nodes, links and ASes %s, want %s", file, got, want)
		}
	}
}

var sources = map[string]string{
	"Lima/LimaPing.csv": "City,Distance,hidden,Average,hidden.1\n\"New York United States, North America\",1km,1,80.50ms,80.5\n\"Oslo Norway, Eurasia\",1km,1,9ms,9\n",
	"New+York.dat":      "0.1/0.2/4.3/0.1:New York\n60.0/70.0/90.0/0.1:Lima\n",
}

func TestFolderOfPings(t *testing.T) {
	dir := t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, "Lima"), 0o700); err != nil {
		t.Fatal(err)
	}
	for name, content := range sources {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	g, err := File(dir, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(g.Cells); got != "[NaN 40.25 35 0.1]" || !strings.HasSuffix(g.Notes[0], "left out: 1") {
		t.Errorf("got %s, %q", got, g.Notes)
	}
}
