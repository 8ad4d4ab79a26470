package report_test

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/peerbed/peerbed/internal/tests/needs"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/protocols/tlc"
	"github.com/peerbed/peerbed/orchestrator/internal/cli"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func peerbed(t *testing.T, families []node.Family, args ...string) {
	t.Helper()
	var out strings.Builder
	if code := cli.Execute(t.Context(), args, &out, &out, families); code != 0 || strings.Contains(out.String(), "peerbed report") {
		t.Fatalf("exit %d: %s", code, &out)
	}
}

func simulate(t *testing.T, sets ...string) results.Folder {
	t.Helper()
	dir := t.TempDir()
	args := []string{"run", "tlc", "--engine", "sim", "-o", dir}
	for _, set := range append([]string{"peers=12", "warmup=1s", "duration=4s", "window=1s", "topology.model=plane", "protocol.name=tlc"}, sets...) {
		args = append(args, "--set", set)
	}
	peerbed(t, []node.Family{tlc.Family()}, args...)
	return results.Folder(dir)
}

// Twelve peers never reach either limit on connections.
func TestIdenticalVariantsShowNoClearDifference(t *testing.T) {
	folder := simulate(t, "repeats=3", "sweep={connections: [100, 200]}")
	page, err := os.ReadFile(folder.Path(results.ReportFile))
	check(t, err)
	// Wall-clock times come last, and do differ.
	found, _, _ := strings.Cut(string(page), "wall-clock time")
	if strings.Contains(found, `class="clear"`) ||
		!strings.Contains(found, "(no clear difference). No clear difference in marginal energy, messages per query, latency or remote latency.") {
		t.Errorf("got %.6000s", found)
	}
}

func openBrowser(t *testing.T) context.Context {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(needs.Program(t, "chromium")), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, stop := chromedp.NewExecAllocator(t.Context(), options...)
	t.Cleanup(stop)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	return ctx
}

func evaluate[T any](ctx context.Context, t *testing.T, script string) T {
	t.Helper()
	value, err := chromedp.Run(ctx, chromedp.Evaluate[T](script))
	check(t, err)
	return value
}

func TestInChromium(t *testing.T) {
	const name, query, label = "<script>console.error(1)", "/<script>console.error(2)</script>", "</svg><script>console.error(3)</script>"
	ctx := openBrowser(t)
	trace := filepath.Join(t.TempDir(), "trace.csv")
	check(t, os.WriteFile(trace, []byte("query\n"+strings.Repeat(query+"\nb\nc\n", 200)), 0o600))
	folder := simulate(t, "name="+name, "workload.trace.file="+trace, "repeats=2", "events=[{at: 2s, crash: 20%}]", "sweep={access.delay: [2ms, 5ms]}")

	// Probes need real sockets, so each run is given some, and an axis with markup.
	sweep, err := folder.ReadManifest()
	check(t, err)
	runs, _, err := folder.Started(sweep)
	check(t, err)
	for _, stored := range runs {
		run, m := stored.Folder, stored.Manifest
		m.CPU, m.Fidelity, m.Figures[0].YLabel = results.Measured, "good", label
		check(t, run.WriteManifest(m))
		check(t, run.WriteFile(results.RTTFile, []byte("expected_ms,measured_ms\n10,10.2\n30,30.1\n")))
	}
	peerbed(t, nil, "report", string(folder))

	address := (&url.URL{Scheme: "file", Path: folder.Path(results.ReportFile)}).String()
	var mu sync.Mutex
	var seen []string
	check(t, chromedp.Listen(ctx, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(e.Request.URL, "data:") {
				seen = append(seen, e.Request.URL)
			}
		case *log.EventEntryAdded:
			seen = append(seen, "log: "+e.Entry.Text)
		case *runtime.EventConsoleAPICalled, *runtime.EventExceptionThrown:
			seen = append(seen, fmt.Sprintf("%T", e))
		}
	}))
	check(t, chromedp.Do(ctx, chromedp.Navigate(address)))
	evaluate[int](ctx, t, `[...document.querySelectorAll("details")].map(d => d.open = true).length`)

	wanted := strings.Fields(`latency-cdf latency-cdf-remote lorenz energy-marginal energy-idle energy-against-latency energy-against-remote-latency
		energy-core energy-origin success-over-time hits-over-time load-over-time peers-over-time topology rtt
		success-rate-by-access-delay marginal-j-per-query-by-access-delay latency-p99-ms-by-access-delay`)
	for _, f := range tlc.Family().Figures {
		wanted = append(wanted, "protocol-"+f.Name)
	}
	blank := []string{"energy-origin", "protocol-replicas"} // all their values are zero
	for _, width := range []int64{1400, 360} {
		check(t, chromedp.Do(ctx, chromedp.EmulateViewport(width, 800)))
		drawn := evaluate[[]string](ctx, t, `[...document.querySelectorAll("figure svg")].filter(svg => {
			const box = svg.getBoundingClientRect()
			return box.width > 300 && box.height > 60 && svg.querySelectorAll("path").length > 3
		}).map(svg => svg.closest("figure").id)`)
		for _, id := range wanted {
			if shown := slices.Contains(drawn, id); shown == slices.Contains(blank, id) {
				t.Errorf("at %d px the plot %s is shown: %v, among %v", width, id, shown, drawn)
			}
		}
		if over := evaluate[int](ctx, t, `document.documentElement.scrollWidth - innerWidth`); over > 0 {
			t.Errorf("at %d px the page is %d px too wide", width, over)
		}
	}
	for _, link := range evaluate[[]string](ctx, t, `[...document.links].map(a => a.getAttribute("href"))`) {
		data, err := os.ReadFile(folder.Path(link))
		if start := map[string]string{".svg": "<svg ", ".pdf": "%PDF-"}[filepath.Ext(link)]; len(data) == 0 || !strings.HasPrefix(string(data), start) {
			t.Errorf("the link %s is to %.10q (%v)", link, data, err)
		}
	}
	for selector, want := range map[string]string{"h1": name, "#queries": query, "#protocol-gini svg": label, "#hits-over-time svg": "crash"} {
		if got := evaluate[string](ctx, t, fmt.Sprintf(`document.querySelector(%q).textContent`, selector)); !strings.Contains(got, want) {
			t.Errorf("%s shows %q, without %q", selector, got, want)
		}
	}
	if n := evaluate[int](ctx, t, `document.querySelectorAll("script").length`); n > 0 {
		t.Errorf("the page has %d scripts", n)
	}
	mu.Lock()
	defer mu.Unlock()
	if !slices.Equal(seen, []string{address}) {
		t.Errorf("wanted only the request for the page, and saw %q", seen)
	}
}
