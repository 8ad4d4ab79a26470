package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A page gathers what is written into one family's page.
type page struct {
	family string
	// paper asks for the paper's own scale throughout.
	paper bool
	// results is nil while the page is being planned.
	results *runner
	runs    []run
	// err is the first result that could not be read.
	err error

	setups         []string
	claims, asides []claim
	figures        []figure
	// own holds the tables of a design that has no paper, and so no claims and no tally.
	own string
}

// A claim is judged by its first trial. The others try it under other settings.
// An aside is a claim without a rule: a measurement that the paper does not make.
type claim struct {
	text   string
	unit   unit
	rule   rule
	trials []trial
}

func (p *page) claim(text string, u unit, r rule, trials ...trial) {
	p.claims = append(p.claims, claim{text, u, r, trials})
}

func (p *page) aside(text string, u unit, trials ...trial) {
	p.asides = append(p.asides, claim{text: text, unit: u, trials: trials})
}

func (p *page) read(args run, file, column string) []string {
	if !slices.ContainsFunc(p.runs, func(r run) bool { return slices.Equal(r, args) }) {
		p.runs = append(p.runs, args)
	}
	if p.results == nil {
		return nil
	}
	cells, err := p.results.column(args, file, column)
	if p.err == nil {
		p.err = err
	}
	return cells
}

const (
	holds   = "holds"
	holdsIf = "holds only if"
	fails   = "fails"
)

// verdict also gives the settings under which a claim holds, if it needs one.
func (c claim) verdict() (verdict string, settings []string) {
	if c.rule.holds(c.trials[0]) {
		return holds, nil
	}
	for _, t := range c.trials[1:] {
		if c.rule.holds(t) {
			settings = append(settings, t.setting)
		}
	}
	if len(settings) > 0 {
		return holdsIf, settings
	}
	return fails, nil
}

func (p *page) tally() string {
	if p.own != "" {
		return ""
	}
	count := map[string]int{}
	for _, c := range p.claims {
		verdict, _ := c.verdict()
		count[verdict]++
	}
	return fmt.Sprintf("The paper's %d claims, by verdict: **holds %d, holds only under another setting %d, fails %d.**",
		len(p.claims), count[holds], count[holdsIf], count[fails])
}

// cells gives ours, the baseline, the change and the scale.
func (t trial) cells(u unit) []string {
	write := func(m measure) string { return strings.TrimSpace(m.name + " " + u.interval(m)) }
	scale := fmt.Sprintf("%s × %d", t.ours.peers, len(t.ours.values))
	if t.baseline.values == nil {
		return []string{write(t.ours), "", "", scale}
	}
	return []string{write(t.ours), write(t.baseline), signed(percent.interval(t.change())), scale}
}

func row(cells ...string) string { return "| " + strings.Join(cells, " | ") + " |\n" }

func header(names ...string) string {
	names = append(names, "Ours", "Baseline", "Change", "Peers × seeds")
	return row(names...) + strings.Repeat("|---", len(names)) + "|\n"
}

func (c claim) rows() string {
	verdict, settings := c.verdict()
	verdict = strings.TrimSpace("**" + verdict + "** " + strings.Join(settings, "; or "))
	text := row(append([]string{c.text, verdict, c.rule.states(c.unit)}, c.trials[0].cells(c.unit)...)...)
	for _, t := range c.trials[1:] {
		there := fails
		if c.rule.holds(t) {
			there = holds
		}
		text += row(append([]string{"↳ if " + t.setting, "(" + there + ")", ""}, t.cells(c.unit)...)...)
	}
	return text
}

func (p *page) claimTables() string {
	text := "The [rules](claims.md) give each verdict. A row with ↳ tries the claim above it under another setting.\n" +
		"Those settings were chosen after looking at results, so they are fits, and confirm nothing.\n\n" +
		header("Claim", "Verdict", "Paper")
	for _, c := range p.claims {
		text += c.rows()
	}
	text += "\n" + header("Also measured")
	for _, c := range p.asides {
		text += row(append([]string{c.text}, c.trials[0].cells(c.unit)...)...)
		for _, t := range c.trials[1:] {
			text += row(append([]string{"↳ if " + t.setting}, t.cells(c.unit)...)...)
		}
	}
	return text
}

func (p *page) tables() string {
	text := cmp.Or(p.own, p.claimTables())
	text += fmt.Sprintf("\nThese are %d runs on `sim`, of which %d gave a warning. They start from:\n\n- %s\n",
		len(p.runs), p.warned(), strings.Join(p.setups, "\n- "))
	for _, f := range p.figures {
		text += fmt.Sprintf("\n![%s](%s/%s.svg)\n", f.title, p.family, f.name)
	}
	return text
}

// warned counts the runs that gave a warning, and prints the warnings.
func (p *page) warned() (runs int) {
	if p.results == nil {
		return 0
	}
	for _, args := range p.runs {
		var record struct{ Warnings []string }
		path := filepath.Join(p.results.folder(args), "run.json")
		data, err := os.ReadFile(path)
		if err == nil {
			err = json.Unmarshal(data, &record)
		}
		if err != nil && p.err == nil {
			p.err = fmt.Errorf("%s: %w", path, err)
		}
		if len(record.Warnings) > 0 {
			runs++
			log.Printf("%s: warning: %s", path, strings.Join(record.Warnings, "; "))
		}
	}
	return runs
}

// block matches a generated part of a page. The closing marker holds the hash of
// the text, by which a test finds edits.
func block(name string) *regexp.Regexp {
	return regexp.MustCompile(`(?s)<!-- scripts/reproduce writes the ` + name + ` -->\n(.*?)<!-- end of the ` + name + ` ?(\w*) -->`)
}

func marked(name, text string) string {
	text = "\n" + text + "\n"
	return fmt.Sprintf("<!-- scripts/reproduce writes the %s -->\n%s<!-- end of the %[1]s %[3]s -->", name, text, digest(text))
}

func (p *page) path(dir string) string { return filepath.Join(dir, p.family+".md") }

// parts gives the generated parts of the page, by name.
func (p *page) parts() map[string]string {
	if p.own != "" {
		return map[string]string{"claims": p.tables()}
	}
	return map[string]string{"tally": p.tally() + " See [Claims](#claims).\n", "claims": p.tables()}
}

// rewritten gives the page's file with its generated parts replaced.
func (p *page) rewritten(dir string) ([]byte, error) {
	text, err := os.ReadFile(p.path(dir))
	if err != nil {
		return nil, err
	}
	for name, part := range p.parts() {
		if len(block(name).FindAll(text, -1)) != 1 {
			return nil, fmt.Errorf("%s needs these two lines, once:\n<!-- scripts/reproduce writes the %[2]s -->\n<!-- end of the %[2]s -->", p.path(dir), name)
		}
		text = block(name).ReplaceAllLiteral(text, []byte(marked(name, part)))
	}
	return text, p.err
}

// complete fails if a value is missing, since that must not pass for "fails".
func (p *page) complete() error {
	if strings.Contains(p.own, "NaN") {
		return fmt.Errorf("a value is missing:\n%s", p.own)
	}
	for _, c := range slices.Concat(p.claims, p.asides) {
		for _, t := range c.trials {
			sum := t.ours.margin()
			if t.baseline.values != nil {
				sum += t.change().margin()
			}
			if math.IsNaN(sum) {
				return fmt.Errorf("%q %s lacks a value: ours are %v, and the baseline's %v", c.text, t.setting, t.ours.values, t.baseline.values)
			}
		}
	}
	return nil
}

func (p *page) write(dir string) error {
	text, err := p.rewritten(dir)
	if err != nil {
		return err
	}
	if err := p.complete(); err != nil {
		return err
	}
	for _, f := range p.figures {
		if err := f.write(filepath.Join(dir, p.family)); err != nil {
			return fmt.Errorf("%s: %w", f.title, err)
		}
	}
	return os.WriteFile(p.path(dir), text, 0o644)
}
