// Package catalogue is the files of a file-sharing scenario: their names, their
// popularity and who has them at the start.
//
// A file is its rank in popularity, from 0. A family that has no use for
// keywords sends that number and shows [Catalogue.Name].
package catalogue

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/zipf"
)

// FileBytes is about the memory that a scenario takes for each file that is made up.
const FileBytes = 110

// A Spec describes a catalogue.
type Spec struct {
	// Files is how many names to make up if the user gave no titles.
	Files int
	// Keywords is the length of a made-up name, 3 if zero. The words come from
	// a pool of Keywords × Files, so most are in one name or two.
	Keywords int
	// Zipf is the exponent of popularity.
	Zipf float64
}

// A Catalogue is at least one file. No two have the same set of keywords.
type Catalogue struct {
	names      []string
	popularity *zipf.Dist
}

// New takes the titles of workload.items, all of them, or else makes names up.
// Titles are ranked at random, since a table's order says nothing of demand.
func New(w node.World, spec Spec) (*Catalogue, error) {
	rng := w.Rand("catalogue")
	var names []string
	if items := w.Items(); items == nil {
		names = invent(max(spec.Files, 1), cmp.Or(spec.Keywords, 3), rng)
	} else {
		titles, err := items.Texts()
		if err != nil {
			return nil, err
		}
		if names = distinct(titles); len(names) == 0 {
			return nil, errors.New("workload.items: no title has a letter or a digit; set workload.items.columns to the column of titles")
		}
		rng.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	}
	return &Catalogue{names, zipf.New(len(names), spec.Zipf)}, nil
}

// Len is the number of files.
func (c *Catalogue) Len() int { return len(c.names) }

// Name is a file's title.
func (c *Catalogue) Name(file int) string { return c.names[file] }

// Draw picks a file by popularity.
func (c *Catalogue) Draw(rng *rand.Rand) int { return c.popularity.Draw(rng) }

// Deal gives each file to one peer, as evenly as can be. It lists each peer's files in order.
func (c *Catalogue) Deal(peers int, rng *rand.Rand) [][]int {
	held, order := make([][]int, peers), rng.Perm(peers)
	for i, file := range rng.Perm(c.Len()) {
		peer := order[i%peers]
		held[peer] = append(held[peer], file)
	}
	for _, files := range held {
		slices.Sort(files)
	}
	return held
}

// Replicate gives each peer from least to most different files, drawn by
// popularity, so that some files have many copies and some have none. It lists
// each peer's files in order.
func (c *Catalogue) Replicate(peers, least, most int, rng *rand.Rand) [][]int {
	// A steep popularity would take for ever to yield its rare files.
	const tries = 100
	held := make([][]int, peers)
	for peer := range held {
		want := min(least+rng.IntN(most-least+1), c.Len())
		files := make([]int, 0, want)
		for repeats := 0; len(files) < want; {
			file := c.Draw(rng)
			if repeats >= tries {
				for file = 0; file < len(files) && files[file] == file; {
					file++
				}
			}
			at, has := slices.BinarySearch(files, file)
			if repeats++; !has {
				files, repeats = slices.Insert(files, at, file), 0
			}
		}
		held[peer] = files
	}
	return held
}

func invent(files, keywords int, rng *rand.Rand) []string {
	names, seen := make([]string, 0, files), make(map[string]bool, files)
	for len(names) < files {
		words := make([]string, 0, keywords)
		for len(words) < keywords {
			if word := fmt.Sprint("w", rng.Int64N(int64(keywords)*int64(files))); !slices.Contains(words, word) {
				words = append(words, word)
			}
		}
		slices.Sort(words)
		if name := strings.Join(words, " "); !seen[name] {
			names, seen[name] = append(names, name), true
		}
	}
	return names
}

// distinct keeps the first of titles that no search could tell apart.
func distinct(titles []string) []string {
	var names []string
	seen := map[Keywords]bool{"": true}
	for _, title := range titles {
		if k := Split(title); !seen[k] {
			names, seen[k] = append(names, title), true
		}
	}
	return names
}

// blank is never written, so it takes no memory.
var blank [8 << 20]byte

// Body stands for the content of any file, of up to 8 MiB. It must not be changed.
func Body(size int) []byte { return blank[:size] }
