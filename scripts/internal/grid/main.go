// Command grid compares the simulator with real sockets, over a grid of sizes,
// losses and rates. See scripts/grid.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/node/protocols/tlc"
	"github.com/peerbed/peerbed/orchestrator"
)

// These lie in the folder of the runs.
const (
	topologyFile = "routers.csv"
	deviceFile   = "device.yaml"
)

func main() {
	// The grid starts itself as peerbed, and a lab starts it as a peer.
	if len(os.Args) > 1 && !strings.HasPrefix(os.Args[1], "-") {
		orchestrator.Main(append(families(), tlc.Family())...)
	}
	log.SetFlags(0)
	var g grid
	flag.StringVar(&g.dir, "o", "grid", "the `folder` that keeps the runs on real sockets")
	flag.Int64Var(&g.mostPeers, "peers", 168, "how many real peers may run at once")
	flag.BoolVar(&g.again, "again", false, "repeat the real runs whose fidelity was not good")
	only := flag.String("only", "", "a `pattern` for the names of the cells to compare")
	flag.Parse()
	pattern, err := regexp.Compile(*only)
	if err != nil {
		log.Fatalf("-only: %v", err)
	}
	chosen := slices.DeleteFunc(cells(), func(c cell) bool { return !pattern.MatchString(c.name) })
	if len(chosen) == 0 {
		log.Fatalf("-only: no cell's name matches %q; they are like %s", *only, cells()[0].name)
	}
	rows, err := g.compare(chosen)
	if err != nil {
		log.Fatal(err)
	}
	printTable(os.Stdout, rows)
}

type grid struct {
	dir       string
	mostPeers int64
	again     bool
	// dmips is this machine's speed, by its profile.
	dmips float64
}

func (g grid) compare(cells []cell) ([]row, error) {
	if err := g.prepare(); err != nil {
		return nil, err
	}
	device, err := energy.Load(filepath.Join(g.dir, deviceFile))
	if err != nil {
		return nil, err
	}
	g.dmips = device.DMIPS()
	if err := g.runOnSockets(cells); err != nil {
		return nil, err
	}
	rows := make([]row, len(cells))
	for i, c := range cells {
		if err := g.run(context.Background(), c, "sim"); err != nil {
			return nil, err
		}
		var sockets, simulated error
		rows[i].cell = c
		rows[i].sockets, sockets = readSummary(g.folder(c, "auto"))
		rows[i].sim, simulated = readSummary(g.folder(c, "sim"))
		if err := errors.Join(sockets, simulated); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

// prepare writes the topology, and calibrates this machine unless the folder has its profile.
func (g grid) prepare() error {
	if err := os.MkdirAll(g.dir, 0o755); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(g.dir, topologyFile), []byte(topology), 0o644); err != nil {
		return err
	}
	if _, err := os.Stat(filepath.Join(g.dir, deviceFile)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	log.Print("calibrating this machine")
	return g.peerbed(context.Background(), "calibrate", "--duration", "40s", "-o", deviceFile)
}

// runOnSockets makes the real runs that the folder lacks, the longest first. They
// mostly wait for their links, so many run at once, each in its own lab.
func (g grid) runOnSockets(cells []cell) error {
	left := slices.DeleteFunc(slices.Clone(cells), func(c cell) bool {
		s, err := readSummary(g.folder(c, "auto"))
		return err == nil && (!g.again || s.fidelity == "good")
	})
	log.Printf("%d of %d real runs are already in %s", len(cells)-len(left), len(cells), g.dir)
	slices.SortStableFunc(left, func(a, b cell) int { return cmp.Compare(b.length, a.length) })
	room := semaphore.NewWeighted(g.mostPeers)
	group, ctx := errgroup.WithContext(context.Background())
	for i, c := range left {
		needs := min(int64(c.peers), g.mostPeers)
		if room.Acquire(ctx, needs) != nil {
			break
		}
		log.Printf("%d of %d: %s", i+1, len(left), c.name)
		group.Go(func() error {
			defer room.Release(needs)
			return g.run(ctx, c, "auto")
		})
	}
	return group.Wait()
}

func (g grid) folder(c cell, engine string) string { return filepath.Join(g.dir, engine, c.name) }

// run prices both engines' runs for this machine, as its profile describes it. The
// real run's CPU time is measured, and the simulated one's comes from the profile's costs.
func (g grid) run(ctx context.Context, c cell, engine string) error {
	if err := os.RemoveAll(g.folder(c, engine)); err != nil {
		return err
	}
	args := []string{"run", "--engine", engine, "-o", filepath.Join(engine, c.name)}
	for _, set := range append([]string{fmt.Sprint("peers=", c.peers), "device=" + deviceFile, "cpu_model=" + deviceFile, fmt.Sprintf("host_dmips=%.0f", g.dmips)}, c.set...) {
		args = append(args, "--set", set)
	}
	return g.peerbed(ctx, args...)
}

func (g grid) peerbed(ctx context.Context, args ...string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, self, args...)
	cmd.Dir = g.dir
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("peerbed %s: %w\n%s", strings.Join(args, " "), err, out)
	}
	return nil
}
