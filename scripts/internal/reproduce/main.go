// Reproduce reruns the papers' claims with a peerbed binary, and prints each
// family's as the Markdown table of its page in docs/protocols.
package main

import (
	"flag"
	"fmt"
	"log"
	"path/filepath"
	"slices"
	"time"
)

// A family is one paper's claims.
type family struct {
	name   string
	claims func(s *session)
}

func families() []family {
	return []family{
		{"locaware", locawareClaims},
		{"tlc", tlcClaims},
		{"tpt-c", tptcClaims},
		{"hplr", hplrClaims},
		{"hon", honClaims},
	}
}

func main() {
	log.SetFlags(0)
	s := &session{}
	flag.StringVar(&s.peerbed, "peerbed", "peerbed", "the `binary` to run")
	flag.StringVar(&s.dir, "o", filepath.Join("results", "reproduce-"+time.Now().Format("20060102-150405")), "results `folder`; runs that it holds are not repeated")
	flag.BoolVar(&s.paper, "paper", false, "also run at the papers' own scale, which takes far longer")
	flag.Parse()
	var names []string
	for _, f := range families() {
		names = append(names, f.name)
	}
	for _, name := range flag.Args() {
		if !slices.Contains(names, name) {
			log.Fatalf("reproduce: unknown family %q; the families are %v", name, names)
		}
	}
	for _, f := range families() {
		if flag.NArg() == 0 || slices.Contains(flag.Args(), f.name) {
			fmt.Printf("\n## %s\n\n| Claim | Paper | Ours | Band | Within it |\n|---|---|---|---|---|\n", f.name)
			f.claims(s)
		}
	}
}
