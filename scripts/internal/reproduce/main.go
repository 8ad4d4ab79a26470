// Reproduce tests the papers' claims on the simulator. It writes each family's
// table of claims into its page in docs/protocols, and draws the paper's figures
// beside it. docs/protocols/claims.md states the rules behind the verdicts.
//
// A family is a function that names setups, and makes claims and figures from
// their results. It is called twice: first with no results, to learn which runs
// it needs, and again once those have been run.
package main

import (
	"flag"
	"fmt"
	"log"
	"path/filepath"
	"runtime"
	"slices"
)

// A family is one paper's claims and figures.
type family struct {
	name     string
	describe func(p *page)
}

func families() []family {
	return []family{
		{"locaware", locaware},
		{"tlc", tlc},
		{"tpt-c", tptc},
		{"hplr", hplr},
		{"hon", hon},
	}
}

// plan gives the family's page without results, which lists the runs it needs.
func (f family) plan(paper bool) *page {
	p := &page{family: f.name, paper: paper}
	f.describe(p)
	return p
}

func main() {
	log.SetFlags(0)
	log.SetPrefix("reproduce: ")
	peerbed := flag.String("peerbed", "peerbed", "the `binary` to run")
	dir := flag.String("o", filepath.Join("results", "reproduce"), "results `folder`; runs that it holds from the same build are not repeated")
	pages := flag.String("pages", filepath.Join("docs", "protocols"), "the `folder` of the pages to rewrite")
	paper := flag.Bool("paper", false, "run at the papers' own scale throughout, which takes many hours")
	jobs := flag.Int("jobs", min(runtime.NumCPU(), 8), "runs at once")
	flag.Parse()
	chosen, err := choose(flag.Args())
	if err != nil {
		log.Fatal(err)
	}
	r, err := newRunner(*peerbed, *dir, *jobs)
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range chosen {
		if err := reproduce(f, r, *pages, *paper); err != nil {
			log.Fatalf("%s: %v", f.name, err)
		}
	}
}

func choose(names []string) (chosen []family, err error) {
	all := families()
	if len(names) == 0 {
		return all, nil
	}
	// nearby is run only by name, since it has no paper and wants logs that are not shipped.
	all = append(all, family{"nearby", nearby})
	var known []string
	for _, f := range all {
		known = append(known, f.name)
	}
	for _, name := range names {
		i := slices.Index(known, name)
		if i < 0 {
			return nil, fmt.Errorf("unknown family %q; the families are %v, and flags go before them", name, known)
		}
		chosen = append(chosen, all[i])
	}
	return chosen, nil
}

func reproduce(f family, r *runner, pages string, paper bool) error {
	plan := f.plan(paper)
	// A page that cannot be rewritten should be found before the runs, not after.
	if _, err := plan.rewritten(pages); err != nil {
		return err
	}
	if err := r.finish(plan.runs); err != nil {
		return err
	}
	p := &page{family: f.name, paper: paper, results: r}
	f.describe(p)
	if err := p.write(pages); err != nil {
		return err
	}
	log.Printf("wrote %s. %s", p.path(pages), p.tally())
	if p.own != "" {
		fmt.Print(p.own)
	}
	return nil
}
