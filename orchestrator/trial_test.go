package orchestrator_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator"
)

// A quirk is a family whose peers answer at once, with one oddity that a test chooses.
type quirk struct {
	variants []string
	declares []node.Metric
	returns  map[string]float64
	// wrong is added for each query, and asks is put before each query's text.
	wrong float64
	asks  func(variant string) string
}

type quirky struct {
	Skew int `key:"skew" min:"0" help:"changes the queries"`

	quirk   quirk
	variant string
	env     node.Env
}

func (k quirk) family() node.Family {
	return node.Family{
		Name: k.variants[0], Variants: k.variants, Metrics: k.declares, Trace: true,
		New: func(variant string) node.Protocol { return &quirky{quirk: k, variant: variant} },
	}
}

func (q *quirky) NewPeer(env node.Env, _ node.Message) node.Peer { return &quirky{env: env} }
func (q *quirky) NewScenario(node.World) (node.Scenario, error)  { return q, nil }

func (q *quirky) Content(int) node.Message             { return nil }
func (q *quirky) Metrics(node.Span) map[string]float64 { return q.quirk.returns }

func (q *quirky) Ask(a node.Arrival) (string, node.Message) {
	text := fmt.Sprint(a.Key, q.Skew)
	if q.quirk.asks != nil {
		text = q.quirk.asks(q.variant) + text
	}
	return text, nil
}

func (q *quirky) Judge(_ node.Arrival, _ node.Query, _ node.Result, _ time.Duration, add func(string, float64)) {
	add(node.WrongAnswers, q.quirk.wrong)
}

func (q *quirky) Start()                                { q.env.Ready() }
func (q *quirky) Receive(node.Addr, node.Message)       {}
func (q *quirky) Undeliverable(node.Addr, node.Message) {}
func (q *quirky) Stop()                                 {}
func (q *quirky) Query(query node.Query)                { q.env.Finish(query.ID, node.Result{}) }

// A trial runs commands in this process, on one results folder.
type trial struct {
	*testing.T
	dir      string
	families []node.Family
}

func newTrial(t *testing.T, quirks ...quirk) *trial {
	tr := &trial{T: t, dir: filepath.Join(t.TempDir(), "out")}
	for _, k := range quirks {
		tr.families = append(tr.families, k.family())
	}
	return tr
}

func (t *trial) check(err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// command checks the exit code, and gives all that was printed.
func (t *trial) command(code int, args ...string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if got := orchestrator.Run(t.Context(), args, &stdout, &stderr, t.families...); got != code {
		t.Fatalf("%v: exit code %d, want %d\n%s%s", args, got, code, &stderr, &stdout)
	}
	return stderr.String() + stdout.String()
}

// run runs 10 measured queries on sim, under --strict.
func (t *trial) run(code int, sets ...string) string {
	t.Helper()
	args := []string{"run", "--strict", "--jobs=1", "-o", t.dir, "--engine", "sim"}
	for _, set := range slices.Concat([]string{"peers=4", "topology.model=plane", "warmup=1s", "duration=1s", "workload.rate=10", "protocol.name=" + t.families[0].Name}, sets) {
		if key, _, _ := strings.Cut(set, "="); !slices.ContainsFunc(sets, func(s string) bool { return strings.HasPrefix(s, "sweep."+key+"=") }) {
			args = append(args, "--set", set)
		}
	}
	return t.command(code, args...)
}

func (t *trial) read(name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(t.dir, name))
	t.check(err)
	return string(data)
}

func (t *trial) manifest(run string) (m map[string]any) {
	t.Helper()
	t.check(json.Unmarshal([]byte(t.read(filepath.Join(run, "run.json"))), &m))
	return m
}

func (t *trial) editManifest(run string, edit func(map[string]any)) {
	t.Helper()
	m := t.manifest(run)
	edit(m)
	data, err := json.Marshal(m)
	t.check(err)
	t.check(os.WriteFile(filepath.Join(t.dir, run, "run.json"), data, 0o644))
}

// column gives a column of the summary, joined by spaces, and the columns that follow it.
func (t *trial) column(name string) (cells string, after []string) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(t.read("summary.csv"))).ReadAll()
	t.check(err)
	i := slices.Index(rows[0], name)
	if i < 0 {
		t.Fatalf("the summary has no column %s", name)
	}
	for _, row := range rows[1:] {
		cells += " " + row[i]
	}
	return cells[1:], rows[0][i+1:]
}

// finding gives the words of the report's finding.
func (t *trial) finding() string {
	t.Helper()
	_, page, _ := strings.Cut(t.read("report.html"), `<section id="finding">`)
	page, _, _ = strings.Cut(page, "</section>")
	return strings.Join(strings.Fields(html.UnescapeString(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(page, " "))), " ")
}

// says checks that a text has each phrase, or lacks it if it starts with "!".
func (t *trial) says(text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if words, lacks := strings.CutPrefix(phrase, "!"); strings.Contains(text, words) == lacks {
			t.Errorf("want %q in:\n%s", phrase, text)
		}
	}
}

// warns checks that the run has a warning wherever one belongs, given what it printed.
func (t *trial) warns(output, warning, counts string) {
	t.Helper()
	_, closing, _ := strings.Cut(output, "marginal_j_per_query")
	t.says(closing, "\nwarning: ", warning)
	t.says(fmt.Sprint(t.manifest("")["warnings"]), warning)
	t.says(t.finding(), "may mislead", warning)
	if got, _ := t.column("warnings"); got != counts {
		t.Errorf("the column of warnings is %s, want %s", got, counts)
	}
}
