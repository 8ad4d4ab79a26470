package manual

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
)

// given holds what a page takes for granted, as commands.
var given = map[string]string{
	"docs/simulator.md": "peerbed run --engine auto -o out-locaware; peerbed run --engine auto --set protocol.name=tlc+ -o out-tlc",
}

// makeInputs makes up the files that the pages name as the user's own.
func makeInputs(t *testing.T) string {
	dir := t.TempDir()
	for name, table := range map[string]struct{ header, row string }{
		"log.tsv":      {"AnonID\tQuery", "%d\tsearch %d"},
		"access.log":   {"# made up", `192.0.2.%d - - [31/Jan/2024:15:04:%02d +0100] "GET /%[2]d HTTP/1.1" 200 512`},
		"links.txt":    {"# made up", "a%d b%d 10 5"},
		"films.csv":    {"id,title", "%d,Film part%d"},
		"iris.csv":     {"petal_length,petal_width", "%d.5,%d"},
		"airports.csv": {"latitude,longitude", "%d.5,-%d"},
	} {
		lines := []string{table.header}
		for i := range 80 {
			lines = append(lines, fmt.Sprintf(table.row, i, i*i%41))
		}
		if err := os.WriteFile(filepath.Join(dir, name), []byte(strings.Join(lines, "\n")), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	mustSh(t, dir, `
		gzip -k log.tsv
		echo '{idle_w: 4, standby_w: 1, cpu_range_w: 2, net_nj_per_bit: 10, cores: 2, dmips: 3500}' >box.yaml
		peerbed topo gen --model waxman --routers 20 -o backbone.brite
		peerbed topo convert backbone.brite backbone.gml
		peerbed topo gen --model waxman --routers 40 -o isp.brite
		echo 'graph [ node [ id 0 label "Nacional" ] node [ id 1 ] edge [ source 0 target 1 LinkSpeedRaw 155000000 ] ]' > Rediris.gml
		peerbed topo convert isp.brite Abilene.graphml`)
	return dir
}

// serveUpstream is the search server of docs/serve.md, which says that it is asked once.
func serveUpstream(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:8000")
	if err != nil {
		t.Fatal(err)
	}
	var requests atomic.Int32
	server := http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		fmt.Fprintln(w, "found", r.URL.Query().Get("q"))
	})}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() {
		if server.Close(); requests.Load() != 1 {
			t.Errorf("the upstream server was asked %d times", requests.Load())
		}
	})
}
