package read

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

const (
	miniNDNFile = "# A path\n[nodes]\nA: _ radius=0.5\nb: _\n; none\n[switches]\ns1: _\n[links]\na:b delay=4ms bw=2.5 loss=1\ns1:b: delay=1500 # bare\n"
	ndnSIMFile  = "# A path\n\nrouter\n# node comment y x\na NA 1 1\nb\tNA 1 2 0\nc\nlink\na b 10Mbps 7 4ms 20 ns3::RateErrorModel,ErrorRate=0.9\nb a 1Mbps 7 1ms\nb c 64000 1 0.002\n"
	stamp       = "#script.py\n# GMT Mon Jan  6 10:00:00 2025\n# \n"
)

var researchFiles = []soundFile{
	{"CAIDA serial-1", "as-rel", strings.Repeat("# source:topology|BGP|20240101|routeviews|eqix\n", 900) + "10|20|0\n20|4200000001|-1\n", "0 1 2", "2 of 2 links have no delay"},
	{"CAIDA serial-1, bare", "as-rel", "1|2|-1\n", "0 1", "1 of 1 links have no delay"},
	{"CAIDA serial-2", "as-rel", "# input clique: 1 2\n1|2|0|bgp\n2|3|-1|bgp\n3|4|0|mlp\n", "0 1 2 3", "each AS is one router"},
	{"CAIDA of 2007", "as-rel", "# FromNodeId\tToNodeId\tRelationship\n1\t2\t-1\n2\t1\t1\n2\t3\t2\n3\t2\t2\n", "0 1 2", "add no link: 2"},
	{"CAIDA through a spreadsheet", "as-rel", "AS links;;\nA;B;Kind\n1;2;0\n2;3;-1.0\n;;\n3;4;−1\n4;5;0\n", "0 1 2 3 4", "each AS is one router"},
	{"small delays between bars", "edges", "1|2|2\n2|3|1\n3|4|0\n4|5|1\n5|6|1\n", "0 2 3 3 4 5", ""},
	{"Mini-NDN", "mini-ndn", miniNDNFile, "0 4 5.5", "loss and jitter are not applied"},
	{"ndnSIM with a long list of routers", "ndnsim", "router\nRome,+Italy\nb\n" + strings.Repeat("# a comment\n", 3000) + "link\nRome,+Italy b 1Mbps 1 4ms\n", "0 4", ""},
	{"ndnSIM", "ndnsim", ndnSIMFile, "0 4 6", "as ndnSIM does: 1"},
}

var networkXFiles = []soundFile{
	{"edge list", "edgelist", "a b {'note': 'it\\'s, a: b', 'delay': np.float64(4.0)}\nc b {'via': (1, 2), 'delay': 2}\n", "0 4 6", ""},
	{"edge list with tabs", "edges", "New York\tLima\t{'weight': 4}\nLima\tSan Jose\t{'weight': 2}\n", "0 4 6", `the attribute "weight"`},
	{"edge list both ways", "edgelist", "a b {'delay': 4}\nb a {'delay': 1}\n", "0 4", ""},
	{"tuples", "edgelist", "(0, 0) (0, 1) 4\n(0, 1) (1, 1) 2\n", "0 4 6", ""},
	{"edge list with no data", "edges", "a b\nb c\nc d\n", "0 1 2 3", "3 of 3 links have no delay"},
	{"adjacency list", "adjlist", stamp + "0 1\n1 2 3\n2\n3\n", "0 1 2 2", "3 of 3 links have no delay"},
	{"multiline adjacency list", "adjlist", "x 1\nNew York {'delay': 4}\nNew York 1\nc {'delay': 2}\nc 0\n", "0 4 6", ""},
	{"weights", "gml", "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 weight 4 ] ]", "0 4", `the attribute "weight"`},
	{"weights beside coordinates", "gml", "graph [ node [ id 0 lat 0 lon 0 ] node [ id 1 lat 0 lon 1 ] edge [ source 0 target 1 weight 4 ] ]", "0 0.556", "great-circle"},
	{"infinity", "gml", "graph [ node [ id 0 ] node [ id 1 ] node [ id 2 ] edge [ source 0 target 1 delay 4 packet_loss 0.1 ] edge [ source 1 target 2 delay +INF ] ]", "0 4 8", "1 of 2 links have no delay"},
	{"camel case", "gml", "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 linkDelayUs 4000 ] ]", "0 4", ""},
	{"GEXF", "gexf", `<?xml version="1.0"?><gexf><graph defaultedgetype="undirected"><attributes class="edge"><attribute id="0" title="delay"><default>2</default></attribute></attributes>` +
		`<attributes class="node"><attribute id="0" title="size"/></attributes><nodes><node id="a"/><node id="b"/><node id="c"/><node id="d"/></nodes>` +
		`<edges><edge source="b" target="a" weight="9"><attvalues><attvalue for="0" value="4"/></attvalues></edge><edge source="b" target="c"/><edge source="d" target="c" type="directed"/></edges></graph></gexf>`, "0 4 6 +Inf", ""},
	{"Pajek", "pajek", "*Network n\n*Vertices 4\n1 \"New York\" 0.0 0.0 ellipse\n2 b\n*Edges\n2 1 4\n2 3 2.0 c Blue\n*Arcs\n4 3 1\n", "0 4 6 +Inf", ""},
	{"graph6", "graph6", ">>graph6<<DQc\n", "0 3 1 2 1", "4 of 4 links have no delay"},
	{"sparse6", "graph6", ">>sparse6<<:Fa@x^\n", "0 1 1 +Inf +Inf +Inf +Inf", "4 of 4 links have no delay"},
	{"dictionary of dictionaries", "json", `{"a": {"b": {"delay": 4}, "c": {"delay": 9}}, "b": {"a": {"delay": 4}, "c": {"delay": 2}}, "c": {"a": {"delay": 9}, "b": {"delay": 2}}}`, "0 4 6", "are links"},
	{"dictionary of a multigraph", "json", `{"a": {"b": {"0": {"weight": 4}, "1": {"weight": 3}}}, "b": {}}`, "0 3", ""},
	{"dictionary of lists", "json", `{"0": [1], "1": [0, 2], "2": [1]}`, "0 1 2", "2 of 2 links have no delay"},
	{"matrix of objects", "json", `{"a": {"b": {"avg": 4, "max": 9}}, "b": {"a": {"avg": 4, "max": 9}}}`, "0 2", "round-trip"},
	{"adjacency data", "json", `{"graph": [], "nodes": [{"id": [0, 0]}, {"id": [0, 1]}], "adjacency": [[{"id": [0, 1], "delay": 4}], [{"id": [0, 0], "delay": 4}]]}`, "0 4", ""},
	{"Cytoscape", "json", `{"data": [], "elements": {"nodes": [{"data": {"id": "1"}}, {"data": {"id": "2"}}], "edges": [{"data": {"source": 2, "target": 1, "delay": 4}}]}}`, "0 4", ""},
}

// doubtfulFiles could be read in more than one way.
var doubtfulFiles = []soundFile{
	{"a unit marks the delay", "edges", "a\tb\t100\t4ms\nb\tc\t10\t2ms\nc\td\t10\t1ms\n", "0 4 6 7", "delays come from column 4"},
	{"a unit marks the rate", "edges", "1 2 100Mbps 4 x\n2 3 10Mbps 2 x\n3 4 1G 1 x\n", "0 4 6 7", "delays come from column 4"},
	{"a unit in its own cell", "edges", "a b 4000 us\nb c 2 ms\nc d 1 ms\n", "0 4 6 7", ""},
	{"words before the delay", "edges", "a,b,fibre,4ms\nb,c,radio,2ms\nc,d,fibre,1ms\n", "0 4 6 7", ""},
	{"two bare columns", "edges", "a b 100 4\nb c 10 2\nc d 10 1\n", "0 100 110 120", "warning: column 3 is taken for the delay, but it could as well be column 4"},
	{"a name against a unit", "edges", "from,to,avg,age\na,b,4,9s\nb,c,2,9s\n", "0 4 6", `warning: the column "avg" is taken for the delay, but it could as well be the column "age"`},
	{"a unit against a cost", "edges", "from,to,cost,jitter,t\na,b,9,1ms,4ms\nb,c,9,1ms,2ms\n", "0 4 6", ""},
	{"two delay attributes", "dot", "graph { a -- b [queue_delay=1, line_delay=4] }", "0 4", `warning: "line_delay" is taken for the delay, but it could as well be "queue_delay"`},
	{"codes for delays", "edges", "a,b,0\nb,c,-1\nc,d,0\nd,e,-1\n", "0 0 1 1 2", "warning: every delay that the file gives is 0"},
	{"an unknown attribute", "dot", "graph { a -- b [metric=4] }", "0 1", `if the delay is one of "metric", set topology.delay_column`},
	{"three unnamed pairs", "pairs", "a b 4\nb c 2\na c 18\n", "0 2 9", "warning: the rows cover 100% of all pairs"},
	{"case", "edges", "from,to,delay\nOslo,Riga,4\nRiga,oslo,2\n", "0 4 6", `warning: names that differ only in case, spacing or Unicode form are separate nodes: "Oslo" and "oslo"`},
	{"Unicode form", "edges", "from,to,delay\nMalm\u00f6,Riga,4\nRiga,Malmo\u0308,2\n", "0 4 6", `"Malm\u00f6" and "Malmo\u0308"`},
	{"tabs and spaces", "edges", "a\tb\t4\nb   c\t2\nc   d\t1\nd e  1\n", "0 4 6 7 8", ""},
	{"tabs around names with spaces", "edges", "Node 1\tNode 2\t4\nNode 2\tNode 3\t2\nNode 3\tNode 4\t1\n", "0 4 6 7", ""},
	{"rows above the header", "edges", "x,y,9\nfrom,to,delay\na,b,4\nb,c,2\n", "0 4 6", "warning: the table is taken to start at line 2, which leaves out 1 row"},
	{"Markdown matrix", "matrix", "Our pings.\n\n| RTT | a | b | c |\n|:--|--:|--:|--:|\n| **a** | | 8 | 12 |\n| **b** | 8 | | 4 |\n| **c** | 12 | 4 | |\n\nThat is all.\n", "0 4 6", ""},
	{"Markdown list", "edges", "from | to | delay\n--- | --- | ---\na | b | 4\nb | c | 2\n", "0 4 6", ""},
	{"a summary row", "matrix", "x,a,b,c\na,0,8,12\nb,8,0,4\nc,12,4,0\nMean RTT,10,6,8\n", "0 4 6", `warning: the matrix is taken to end before the row "Mean RTT" at line 5`},
	{"a summary row and column", "matrix", "x,a,b,c,Total\na,0,8,12,20\nb,8,0,4,12\nc,12,4,0,16\nTotal,20,12,16,48\n", "0 4 6", `before the column "Total" and the row "Total"`},
	{"a node called Max", "matrix", "x,a,b,Max\na,0,8,12\nb,8,0,4\nMax,12,4,0\n", "0 4 6", ""},
	{"rows with other labels", "matrix", ",a,b,c\np,0,8,12\nq,8,0,4\nr,12,4,0\n", "0 4 6", `warning: the row "p" has no column of that name`},
}

func TestCapacities(t *testing.T) {
	const nodes = "graph [ node [ id 0 ] node [ id 1 ] "
	for _, c := range []struct {
		file string
		o    Options
		want string
	}{
		{briteNodes + "0 7 8 5 1 0.15 -1 -1 E_RT U\n1 8 9 5 1 -1.0 -1 -1 E_RT U\n", Options{}, "150000 0"},
		{nodes + `edge [ source 0 target 1 LinkSpeed "2.5" LinkSpeedUnits "G" LinkSpeedRaw 2500000000.0 ] edge [ source 0 target 1 LinkLabel "OC3/STM1" ] edge [ source 0 target 1 LinkLabel "Red" ] ]`, Options{}, "2500000000 155520000 0"},
		{nodes + `edge [ source 0 target 1 capacity 40 ] capacity_unit "Gbps" ]`, Options{}, "40000000000"},
		{nodes + `edge [ source 0 target 1 bandwidth "1 Gibit" ] edge [ source 0 target 1 bandwidth "high" loss_rate 3 ] ]`, Options{}, "1073741824 0"},
		{miniNDNFile, Options{}, "2500000 0"},
		{ndnSIMFile, Options{}, "10000000 64000"},
		{"from,to,delay,bw\na,b,1,100\nb,c,1,1G\n", Options{}, "100000000 1000000000"},
		{"from,to,delay,capacity\na,b,1,1e9\nb,c,1,\n", Options{}, "1000000000 0"},
		{"from;to;Average bandwidth (MB/s)\na;b;1,5\n", Options{}, "12000000"},
		{"from,to,delay,kbps\na,b,1,64\n", Options{}, "64000"},
		{"a b 5ms 10 Mbps\nb c 5ms 1 Gbps\nc d 5ms 2 kbit/s\n", Options{}, "10000000 1000000000 2000"},
		{"a b 7 5\nb c 8 5\nc d 9 5\n", Options{CapacityColumn: "3", CapacityUnit: 1000}, "7000 8000 9000"},
		{"a b {'delay': 1, 'rate': 3, 'size': 4}\n", Options{CapacityColumn: "Size"}, "4000000"},
		{`[{"from": "a", "to": "b", "delay": 1}, {"from": "b", "to": "c", "delay": 1, "capacity_gbps": 10}]`, Options{}, "0 10000000000"},
		{"BeginModel\nName = 2\nN = 3\nm = 1\nBWDist = 1\nBWMin = 45.0\nEndModel\n", Options{Rand: rand.New(rand.NewPCG(1, 2))}, "45000000 45000000"},
	} {
		g, err := Parse([]byte(c.file), "f", c.o)
		if err != nil {
			t.Fatalf("%q: %v", c.file, err)
		}
		got := ""
		for _, l := range g.Links {
			got += fmt.Sprintf(" %.0f", l.Capacity)
		}
		if got != " "+c.want {
			t.Errorf("%q: got%s, want %s", c.file, got, c.want)
		}
	}
}

func TestDelayColumn(t *testing.T) {
	const (
		list  = "from,to,delay,night_us\na,b,9,4000\nb,c,9,2000\n"
		bare  = "1 2 100 4 0\n2 3 10 2 0\n"
		graph = "graph { a -- b [delay=9, Metric=4]; b -- c [delay=9, Metric=2] }"
	)
	for _, c := range []struct{ file, column, want string }{
		{list, "Night us", "0 4 6"},
		{list, "4", "0 4 6"},
		{list, "none", "0 5 10"},
		{bare, "4", "0 4 6"},
		{graph, "metric", "0 4 6"},
		{graph, "none", "0 5 10"},
		{`{"a": {"b": {"avg": 9, "min": 8}}, "b": {"a": {"avg": 9, "min": 8}}}`, "min", "0 4"},
		{list, "nigt_us", `f:1: topology.delay_column: no column "nigt_us"; did you mean "night_us"?`},
		{list, "to", `f:1: topology.delay_column: the column "to" is one of a pair's two ends`},
		{bare, "6", "f: topology.delay_column: there is no column 6, since the rows have 5"},
		{bare, "delay", "f: topology.delay_column: the file has no header"},
		{graph, "metrc", `f: topology.delay_column: no edge has the attribute "metrc"; did you mean "metric"?`},
		{"1|2|0\n", "3", "f: this reads as CAIDA AS relationships, which has no attributes or columns to choose from"},
	} {
		g, err := Parse([]byte(c.file), "f", Options{DelayColumn: c.column, LinkDelay: 5 * time.Millisecond})
		if err != nil {
			if !strings.HasPrefix(err.Error(), c.want) {
				t.Errorf("%s of %q: got %v, want %s", c.column, c.file, err, c.want)
			}
			continue
		}
		if got, notes := delaysFromFirst(g), strings.Join(g.Notes, "\n"); got != c.want || strings.Contains(notes, "warning: ") {
			t.Errorf("%s of %q: got %s, want %s, with no warning in\n%s", c.column, c.file, got, c.want, notes)
		}
	}
}
