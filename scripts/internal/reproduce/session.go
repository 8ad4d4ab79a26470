package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/csv"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// A session runs experiments and prints claims. Any failure ends the program.
type session struct {
	peerbed, dir string
	// paper asks for the runs at the paper's scale as well.
	paper bool
}

// run runs a shipped experiment on sim with some KEY=VALUE settings, or finishes
// an earlier run of the same, and returns its summary.
func (s *session) run(experiment string, sets ...string) rows {
	sum := sha256.Sum256([]byte(strings.Join(sets, "\n")))
	dir := filepath.Join(s.dir, fmt.Sprintf("%s-%x", experiment, sum[:4]))
	args := []string{"run", experiment, "--engine", "sim", "--resume", "-o", dir}
	for _, set := range sets {
		args = append(args, "--set", set)
	}
	log.Printf("running %s %s", experiment, strings.Join(sets, " "))
	if output, err := exec.Command(s.peerbed, args...).CombinedOutput(); err != nil {
		log.Fatalf("%speerbed %s: %v", output, strings.Join(args, " "), err)
	}
	summary := readRows(filepath.Join(dir, "summary.csv"))
	for _, row := range summary {
		if row[folderKey] = filepath.Join(dir, "runs", row["run"]); len(summary) == 1 {
			row[folderKey] = dir
		}
	}
	return summary
}

// A verdict says whether a figure is within its band.
type verdict string

// noBand is the verdict on a figure that is only reported.
const noBand verdict = "-"

func holds(ok bool) verdict {
	if ok {
		return "yes"
	}
	return "**no**"
}

// claim prints a row. The band is what a separate reference model suggests.
func (s *session) claim(claim, paper, ours, band string, v verdict) {
	fmt.Printf("| %s | %s | %s | %s | %s |\n", claim, paper, ours, band, v)
}

// rows are those of a result file, as cells by column.
type rows []map[string]string

// folderKey is where a summary's row keeps the folder of its run.
const folderKey = "/"

func readRows(path string) (r rows) {
	data, err := os.ReadFile(path)
	if err != nil {
		log.Fatal(err)
	}
	records, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	if err != nil || len(records) == 0 {
		log.Fatalf("%s is no table: %v", path, err)
	}
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, cell := range record {
			row[records[0][i]] = cell
		}
		r = append(r, row)
	}
	return r
}

// where keeps the rows that have a value in a column.
func (r rows) where(column, value string) rows {
	kept := slices.DeleteFunc(slices.Clone(r), func(row map[string]string) bool { return row[column] != value })
	if len(kept) == 0 {
		log.Fatalf("no row has %s = %s", column, value)
	}
	return kept
}

// table gives the rows of another result file, from all the runs of a summary.
func (r rows) table(name string) (all rows) {
	for _, row := range r {
		all = append(all, readRows(filepath.Join(row[folderKey], name))...)
	}
	return all
}

// mean leaves out empty cells, and is NaN if all are.
func (r rows) mean(column string) float64 {
	var sum, n float64
	for _, row := range r {
		cell, ok := row[column]
		if !ok {
			log.Fatalf("there is no column %s", column)
		}
		if x, err := strconv.ParseFloat(cell, 64); err == nil && !math.IsNaN(x) {
			sum, n = sum+x, n+1
		}
	}
	return sum / n
}
