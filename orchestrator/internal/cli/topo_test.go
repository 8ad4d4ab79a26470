package cli

import (
	"encoding/json"
	"image/png"
	"os"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/topologies"
)

func topo(t *testing.T, want int, args string) (stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	if code := Execute(t.Context(), strings.Fields("topo "+args), &out, &errs, nil); code != want {
		t.Fatalf("topo %s: exit %d, want %d\n%s", args, code, want, &errs)
	}
	return out.String(), errs.String()
}

func TestTopoGenWritesTheGraphOfARun(t *testing.T) {
	t.Chdir(t.TempDir())
	topo(t, 0, "gen --routers 90 --set topology.ases=3 --seed 7 -o g.brite.gz")
	topo(t, 0, "convert g.brite.gz g.graphml")
	source := topologies.Defaults()
	source.Routers, source.ASes = 90, 3
	var placements []*topologies.Placement
	for _, source.File = range []string{"", "g.graphml"} {
		topology, err := topologies.Load(source, 7)
		if err != nil {
			t.Fatal(err)
		}
		p, err := topology.Place(20, 4, 7)
		if err != nil {
			t.Fatal(err)
		}
		placements = append(placements, p)
	}
	for host := range 24 {
		if a, b := placements[0], placements[1]; a.Router(host) != b.Router(host) || a.AS(host) != b.AS(host) || a.Delay(0, host) != b.Delay(0, host) {
			t.Errorf("host %d differs", host)
		}
	}
	out, _ := topo(t, 0, "info g.graphml --json")
	var info map[string]any
	if err := json.Unmarshal([]byte(out), &info); err != nil || info["nodes"] != 90.0 || info["links"] != 183.0 || info["components"] != 1.0 {
		t.Errorf("got %s, %v", out, err)
	}
	if out, _ = topo(t, 0, "info g.graphml"); !strings.Contains(out, "RTT ms") || !strings.Contains(out, "degree") {
		t.Errorf("got %s", out)
	}
	if _, errs := topo(t, 2, "gen -o g.graphml"); !strings.Contains(errs, "--force") {
		t.Errorf("got %s", errs)
	}
	topo(t, 0, "gen -o g.graphml --force")
}

func TestTopoCarriesCapacities(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("links.txt", []byte("a b 10 4\nb c 2.5 6\nc d - 2\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	topo(t, 0, "convert links.txt links.gml --delay-column 4 --capacity-column 3 --capacity-unit Gbit")
	out, _ := topo(t, 0, "info links.gml")
	for _, want := range []string{"min 2.5 Gbit/s, median 6.25 Gbit/s, max 10 Gbit/s, on 2 of 7 links", "max 12.000 ms"} {
		if !strings.Contains(out, want) {
			t.Errorf("no %q in\n%s", want, out)
		}
	}
	if out, _ = topo(t, 0, "info links.gml --json"); !strings.Contains(out, `"max_capacity_bps": 10000000000`) {
		t.Errorf("got %s", out)
	}
	if _, errs := topo(t, 0, "convert links.gml --to csv"); !strings.Contains(errs, "capacities are not written") {
		t.Errorf("got %s", errs)
	}
	if _, errs := topo(t, 2, "info links.txt --capacity-unit fast"); !strings.Contains(errs, `"fast" is not a unit of rate`) {
		t.Errorf("got %s", errs)
	}
}

func TestTopoRefusesBadInput(t *testing.T) {
	t.Chdir(t.TempDir())
	for args, want := range map[string]string{
		"info absent.brite":      "absent.brite",
		"gen --routers 0":        "--routers",
		"gen --set routrs=5":     `did you mean "routers"`,
		"gen --model plane":      "a plane has no routers",
		"draw -o picture.jpg":    "svg, png",
		"gen -o missing/g.brite": "missing/g.brite",
		"describe":               "unknown command",
	} {
		if _, errs := topo(t, 2, args); !strings.Contains(errs, want) {
			t.Errorf("topo %s: got %s, want %s", args, errs, want)
		}
	}
}

func TestTopoDraw(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{
		"routers.csv":   "router,x,y,as\n'=a,0,0,\nb,1,1,\n",
		"links.csv":     "from,to\n'=a,b\n",
		"peers.csv":     "peer,address,pid,router,loc_id\n0,x,,'=a,3\n1,x,,b,11\n2,x,,b,11\n",
		"landmarks.csv": "landmark,address,router\n0,x,b\n",
	} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	svg, _ := topo(t, 0, "draw .")
	for _, want := range []string{"locId 3 (1)", "locId 11 (2)", "landmark", "#0072B2", "#E69F00"} {
		if !strings.Contains(svg, want) {
			t.Errorf("the picture lacks %s", want)
		}
	}
	out, _ := topo(t, 0, "draw --routers 60 --ases 4 --to png")
	if _, err := png.Decode(strings.NewReader(out)); err != nil {
		t.Error(err)
	}
	for _, args := range []string{"links.csv", "--model plane", "--model waxman --routers 1"} {
		if svg, _ := topo(t, 0, "draw "+args); strings.Contains(svg, "NaN") || !strings.Contains(svg, "#0072B2") {
			t.Errorf("draw %s shows no routers", args)
		}
	}
}
