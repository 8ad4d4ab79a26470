package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
)

const (
	// spareAddresses are for the hosts that are not peers, such as landmarks and the origin.
	spareAddresses = 64
	maxClasses     = 64
	maxSides       = 64
	maxWindows     = 100_000
	maxQueries     = 1e10
	// rounding lets shares that add up to 100% on paper do so as floats.
	rounding = 1e-9
)

// ErrCommandOnSim refuses to simulate a [Command].
var ErrCommandOnSim = errors.New("protocol.name: a command needs real sockets, and cannot run on sim; use --engine auto")

var errFolder = errors.New("is a folder; name a file")

// check holds what one key's range cannot. Each error starts with a key.
func (e *Experiment) check() error {
	if err := checkDevice(&e.Device); err != nil {
		return fmt.Errorf("device: %w", err)
	}
	// A topology may be a folder of pings.
	if err := checkFile(e.Topology.File); err != nil && !errors.Is(err, errFolder) {
		return fmt.Errorf("topology.file: %w", err)
	}
	addresses, err := network.ParseRange(e.Addresses)
	if err != nil {
		return fmt.Errorf("addresses: %s: %w", text.Quote(e.Addresses), err)
	}
	if err := checkFile(e.Topology.Homes); err != nil {
		return fmt.Errorf("topology.homes: %w", err)
	}
	if err := checkFile(e.CPUModel); err != nil {
		return fmt.Errorf("cpu_model: %w", err)
	}
	if err := e.CheckQueries(nil); err != nil {
		return err
	}
	switch {
	case e.Name == "" || len(e.Name) > 200 || strings.ContainsAny(e.Name, `/\`) || strings.ContainsFunc(e.Name, unicode.IsControl):
		return fmt.Errorf("name: %s cannot be part of a folder's name; keep it short and without slashes", text.Quote(e.Name))
	case e.Peers > addresses.Hosts()-spareAddresses:
		return fmt.Errorf("peers: %d is above the most that %v has room for, %d; set addresses to a wider range, up to 10.0.0.0/8", e.Peers, addresses, addresses.Hosts()-spareAddresses)
	case e.Peers < 2 && !e.Fetches():
		return errors.New("peers: 1 is below the least, 2; only the fetch task can run one box alone")
	case e.Window > 0 && (e.Duration-1)/e.Window >= maxWindows:
		return fmt.Errorf("window: %s makes more than %d windows, the limit; write at least %s",
			text.FormatDuration(e.Window), maxWindows, text.FormatDuration((e.Duration/maxWindows).Truncate(time.Millisecond)+time.Millisecond))
	case !e.RealSockets() && e.Protocol.Command != nil:
		return ErrCommandOnSim
	case e.Dilation > 1 && e.Protocol.Command != nil:
		return errors.New("dilation: a command reads the wall's clock, so its timers and latencies would not slow down with the lab; leave dilation out, and use fewer peers or more cores")
	case e.DeviceSpeed() && e.Protocol.Command != nil:
		return errors.New("peer_speed: a command's packets leave by its own sockets, where Peerbed cannot hold them back until its device would have sent them; leave peer_speed out")
	case !e.RealSockets() && len(e.Capture) > 0:
		return errors.New("capture: sim has no packets to capture; use --engine auto, or leave capture out")
	case e.RealSockets() && e.Reorder > 0:
		return errors.New("reorder: QUIC keeps a connection's messages in order, so only sim can reorder them; use --engine sim, or leave reorder out")
	case e.Journal && e.Protocol.Command != nil:
		return errors.New("journal: Peerbed cannot see what a command does; use capture for its packets")
	}
	for i, peer := range e.Capture {
		if peer >= e.Peers {
			return fmt.Errorf("capture: there is no peer %d; they count from 0 to %d", peer, e.Peers-1)
		} else if slices.Contains(e.Capture[:i], peer) {
			return fmt.Errorf("capture: peer %d is listed twice", peer)
		}
	}
	w, family := e.Workload, e.Protocol.Family
	return cmp.Or(
		e.checkData("workload.trace", family.Trace, w.Trace.File, w.Trace.Encoding, w.Trace.Column+w.Trace.TimeColumn+w.Trace.UserColumn+w.Trace.SizeColumn),
		e.checkData("workload.items", family.Items, w.Items.File, w.Items.Encoding, strings.Join(w.Items.Columns, "")),
		w.Trace.check(),
		e.checkDay(),
	)
}

// CheckQueries refuses a run with too many queries, those of its scenario's surges included.
func (e *Experiment) CheckQueries(surges []node.Surge) error {
	length, crowds := e.Warmup+e.Duration, ""
	queries := e.Workload.Rate * length.Seconds()
	for _, s := range surges {
		queries, crowds = queries+s.Rate*max(min(s.To, e.Duration)-s.From, 0).Seconds(), ", with its flash crowds,"
	}
	if queries > maxQueries {
		return fmt.Errorf("workload.rate: %s a second for %s%s is more than %.0f queries, the limit",
			text.FormatNumber(e.Workload.Rate), text.FormatDuration(length), crowds, maxQueries)
	}
	return nil
}

func (e *Experiment) checkData(key string, usable bool, file, encoding, columns string) error {
	switch {
	case file == "" && columns != "":
		return fmt.Errorf("%s: a column is named but no file; set %[1]s.file", key)
	case file != "" && !usable:
		return fmt.Errorf(`%s.file: protocol %s cannot use it; "peerbed list" shows which can`, key, e.Protocol.Name)
	}
	if err := text.CheckEncoding(encoding); err != nil {
		return fmt.Errorf("%s.encoding: %w", key, err)
	}
	if err := checkFile(file); err != nil {
		return fmt.Errorf("%s.file: %w", key, err)
	}
	return nil
}

func (t Trace) check() error {
	if t.Speed != 1 && t.TimeColumn == "" {
		return errors.New("workload.trace.speed: it needs workload.trace.time_column; without one, workload.rate sets the pace")
	}
	if t.Start != "" && t.TimeColumn == "" {
		return errors.New("workload.trace.start: it needs workload.trace.time_column")
	}
	if _, err := text.SizeUnit(t.SizeUnit); err != nil {
		return fmt.Errorf("workload.trace.size_unit: %w", err)
	}
	return nil
}

// checkFile finds a missing input now, not hours into a sweep.
func checkFile(path string) error {
	if path == "" {
		return nil
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		entries, _ := os.ReadDir(filepath.Dir(path))
		var names []string
		for _, entry := range entries {
			names = append(names, entry.Name())
		}
		if near := text.Closest(filepath.Base(path), names); near != "" {
			return fmt.Errorf("there is no file %s; did you mean %s?", path, text.Quote(near))
		}
		return fmt.Errorf("there is no file %s", path)
	case err == nil && info.IsDir():
		return fmt.Errorf("%s %w", path, errFolder)
	}
	return err
}

// checkDevice also mends the letter case of a profile's name.
func checkDevice(device *string) error {
	if filepath.IsAbs(*device) {
		return checkFile(*device)
	}
	var names []string
	for _, p := range energy.Profiles() {
		names = append(names, p.Name)
	}
	name, err := settings.Choose(*device, names)
	if err == nil {
		*device = name
	}
	return err
}
