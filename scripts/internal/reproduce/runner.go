package main

import (
	"context"
	"crypto/sha256"
	"encoding/csv"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

// A run is the arguments of one "peerbed run" with one variant and one seed.
type run []string

// A runner keeps each run in a folder of its own.
type runner struct {
	peerbed string
	// dir is named for the binary's hash, so that no table mixes two builds.
	dir  string
	jobs int
}

func newRunner(peerbed, dir string, jobs int) (*runner, error) {
	if jobs < 1 {
		return nil, fmt.Errorf("-jobs is %d; it must be at least 1", jobs)
	}
	path, err := exec.LookPath(peerbed)
	if err != nil {
		return nil, err
	}
	program, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return &runner{path, filepath.Join(dir, "build-"+digest(string(program))), jobs}, nil
}

func digest(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text)))[:12] }

func (r *runner) folder(args run) string {
	return filepath.Join(r.dir, args[0]+"-"+digest(strings.Join(args, "\n")))
}

// finish runs those that are not done yet.
func (r *runner) finish(runs []run) error {
	left := slices.DeleteFunc(slices.Clone(runs), func(args run) bool {
		_, err := os.Stat(r.folder(args))
		return err == nil
	})
	log.Printf("%d of %d runs are already in %s", len(runs)-len(left), len(runs), r.dir)
	group, failed := errgroup.WithContext(context.Background())
	group.SetLimit(r.jobs)
	for i, args := range left {
		group.Go(func() error {
			if failed.Err() != nil {
				return nil
			}
			cpu, err := r.execute(args)
			if err == nil {
				log.Printf("%d/%d, %.1f s of CPU: %.200s", i+1, len(left), cpu.Seconds(), strings.ReplaceAll(strings.Join(args, " "), "--set ", ""))
			}
			return err
		})
	}
	return group.Wait()
}

// execute gives a run's folder its name only once the run is complete.
func (r *runner) execute(args run) (cpu time.Duration, err error) {
	partial := r.folder(args) + ".partial"
	if err := os.RemoveAll(partial); err != nil {
		return 0, err
	}
	cmd := exec.Command(r.peerbed, slices.Concat([]string{"run"}, args, []string{"--engine", "sim", "-o", partial})...)
	// The cores are busy with other runs, so a parallel garbage collector only wastes time.
	cmd.Env = append(os.Environ(), "GOMAXPROCS=1", "GOGC=300")
	if output, err := cmd.CombinedOutput(); err != nil {
		return 0, fmt.Errorf("%s: %w\n%s", cmd, err, output)
	}
	// No claim reads these, and together they would take gigabytes.
	for _, name := range []string{"latency.csv", "energy.csv", "report.html", "figures"} {
		if err := os.RemoveAll(filepath.Join(partial, name)); err != nil {
			return 0, err
		}
	}
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), os.Rename(partial, r.folder(args))
}

// column reads one column of a run's CSV file.
func (r *runner) column(args run, file, name string) ([]string, error) {
	path := filepath.Join(r.folder(args), file)
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	records, err := csv.NewReader(f).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(records) < 2 || !slices.Contains(records[0], name) {
		return nil, fmt.Errorf("%s has no values of %s", path, name)
	}
	var cells []string
	for _, record := range records[1:] {
		cells = append(cells, record[slices.Index(records[0], name)])
	}
	return cells, nil
}
