// Package results writes and reads a results folder. docs/results.md describes
// its files.
package results

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
)

// The names in a results folder.
const (
	ManifestFile   = "run.json"
	ExperimentFile = "experiment.yaml"
	SummaryFile    = "summary.csv"
	TimelineFile   = "timeline.csv"
	LatencyFile    = "latency.csv"
	EnergyFile     = "energy.csv"
	LoadFile       = "load.csv"
	BillFile       = "bill.csv"
	ClassesFile    = "classes.csv"
	PeersFile      = "peers.csv"
	LandmarksFile  = "landmarks.csv"
	EventsFile     = "events.csv"
	RTTFile        = "rtt.csv"
	RoutersFile    = "routers.csv"
	LinksFile      = "links.csv"
	JournalFile    = "journal.csv"
	LinkLoadFile   = "link_load.csv"
	ReportFile     = "report.html"
	FiguresDir     = "figures"
	LogsDir        = "logs"
	HomesDir       = "homes"
	CaptureDir     = "capture"
	RunsDir        = "runs"
	SlurmDir       = "slurm"
	SpeedsDir      = "speeds"
)

// Names lists what Peerbed itself may write in a folder.
func Names() []string {
	return []string{
		ManifestFile, ExperimentFile, SummaryFile, TimelineFile, LatencyFile, EnergyFile, LoadFile, ClassesFile, BillFile,
		PeersFile, LandmarksFile, EventsFile, RTTFile, RoutersFile, LinksFile, LinkLoadFile, ReportFile,
		JournalFile, FiguresDir, LogsDir, HomesDir, CaptureDir, RunsDir, SlurmDir, SpeedsDir,
	}
}

// A Folder is the path of a results folder. Under sudo, what it makes belongs
// to the user who called sudo.
type Folder string

// Path is the path of a name in the folder.
func (f Folder) Path(name string) string { return filepath.Join(string(f), name) }

// Sub is a folder within.
func (f Folder) Sub(name string) Folder { return Folder(f.Path(name)) }

// Run is the folder of one run of a sweep.
func (f Folder) Run(id string) Folder { return f.Sub(RunsDir).Sub(id) }

// Has says whether the folder holds a name.
func (f Folder) Has(name string) bool {
	_, err := os.Lstat(f.Path(name))
	return err == nil
}

// Make makes the folder and its parents.
func (f Folder) Make() error {
	path := filepath.Clean(string(f))
	err := os.Mkdir(path, 0o777)
	if parent := filepath.Dir(path); errors.Is(err, fs.ErrNotExist) && parent != path {
		if err = Folder(parent).Make(); err == nil {
			err = os.Mkdir(path, 0o777)
		}
	}
	if err == nil {
		chownToSudoer(path)
	} else if info, statErr := os.Stat(path); statErr == nil && info.IsDir() {
		return nil
	}
	return err
}

// Create makes a new file. It never opens one that is there.
func (f Folder) Create(name string) (*os.File, error) {
	file, err := os.OpenFile(f.Path(name), os.O_WRONLY|os.O_CREATE|os.O_EXCL|os.O_APPEND, 0o666)
	if err == nil {
		chownToSudoer(f.Path(name))
	}
	return file, err
}

// WriteFile replaces a file atomically, so that a kill leaves the old one or the new one.
func (f Folder) WriteFile(name string, data []byte) error {
	draft := "." + name + ".new"
	_ = os.Remove(f.Path(draft)) // left by a kill
	file, err := f.Create(draft)
	if err == nil {
		_, err = file.Write(data)
		err = errors.Join(err, file.Close())
	}
	if err == nil {
		err = os.Rename(f.Path(draft), f.Path(name))
	}
	if err != nil {
		_ = os.Remove(f.Path(draft))
		return fmt.Errorf("saving %s: %w", name, err)
	}
	return nil
}

// GiveToSudoer gives away what others have made in the folder, as if the folder had made it.
func (f Folder) GiveToSudoer() {
	_ = filepath.WalkDir(string(f), func(path string, _ fs.DirEntry, _ error) error {
		chownToSudoer(path)
		return nil
	})
}

func chownToSudoer(path string) {
	uid, errUID := strconv.Atoi(os.Getenv("SUDO_UID"))
	gid, errGID := strconv.Atoi(os.Getenv("SUDO_GID"))
	if errUID == nil && errGID == nil && os.Geteuid() == 0 {
		_ = os.Lchown(path, uid, gid) // a VM's shared folder has one fixed owner, and refuses
	}
}
