package results

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/peerbed/peerbed/internal/text"
)

// Format is the version of the results folder that this release writes.
const Format = 1

// The values of [Manifest.Status].
const (
	Running     = "running"
	Complete    = "complete"
	Interrupted = "interrupted"
	Failed      = "failed"
)

// The values of [Manifest.CPU].
const (
	Measured = "measured"
	Modelled = "modelled"
)

// A Manifest is run.json, of one run or of a sweep.
type Manifest struct {
	Format  int    `json:"format"`
	Status  string `json:"status"`
	Error   string `json:"error,omitempty"`
	Name    string `json:"name"`
	Version string `json:"version"`
	// ProgramSHA256 is of the peerbed program, and WorkloadSHA256 of the queries
	// asked. A sweep has each only if all its runs share it.
	ProgramSHA256  string `json:"program_sha256,omitempty"`
	WorkloadSHA256 string `json:"workload_sha256,omitempty"`
	Host           Host   `json:"host"`
	Engine         string `json:"engine"`
	// Live marks the folder of "peerbed up", which has no set length and so is
	// never complete.
	Live bool `json:"live,omitempty"`

	Started time.Time `json:"started"`
	Ended   time.Time `json:"ended,omitzero"`
	// Inputs gives the SHA-256 of each file that the experiment names.
	Inputs map[string]string `json:"inputs"`
	// Swept lists the keys that vary between the runs of a sweep.
	Swept []string `json:"swept,omitempty"`
	// Runs lists a sweep's runs, each of which is under runs/.
	Runs []string `json:"runs,omitempty"`

	// Dilation is the factor that a run had, also where its experiment says auto.
	// It is zero in folders from before there was one.
	Dilation float64 `json:"dilation,omitempty"`
	// TimeOfDay is what a clock showed at the start of measurement, as in 18:00:00, if the run had one.
	TimeOfDay string `json:"time_of_day,omitempty"`
	// Chosen is absent if nothing was left to choose.
	Chosen *Chosen `json:"chosen,omitempty"`
	// MeasuredFrom is the start of measurement on real sockets. Runs that measured together share it.
	MeasuredFrom time.Time `json:"measured_from,omitzero"`

	// CPU says how CPU time was found. On sim it is modelled.
	CPU       string  `json:"cpu,omitempty"`
	HostDMIPS float64 `json:"host_dmips,omitempty"`
	Topology  string  `json:"topology,omitempty"`
	// Notes say what was assumed, and Warnings that a figure may mislead. Add both with Note.
	Notes    []string `json:"notes,omitempty"`
	Warnings []string `json:"warnings"`
	// Remark is the family's sentence on why the run came out as it did.
	Remark string `json:"remark,omitempty"`

	// Fidelity is good, degraded or poor. It is empty on sim.
	Fidelity string   `json:"fidelity,omitempty"`
	Reasons  []string `json:"fidelity_reasons,omitempty"`
	Remedy   string   `json:"fidelity_remedy,omitempty"`
	// Signals are the figures behind the verdict.
	Signals map[string]float64 `json:"fidelity_signals,omitempty"`
	// Sysctls are the kernel's settings that bear on traffic, as the lab's hosts had them.
	Sysctls map[string]string `json:"sysctls,omitempty"`

	// Metrics and Figures are the family's, so that any peerbed can report on
	// the folder, whatever protocols it was built with.
	Metrics []Metric `json:"metrics,omitempty"`
	Figures []Figure `json:"figures,omitempty"`
}

// Clock gives the time since midnight at the start of measurement, if the run had a time of day.
func (m *Manifest) Clock() (sinceMidnight time.Duration, ok bool) {
	sinceMidnight, err := text.ParseClock(m.TimeOfDay)
	return sinceMidnight, err == nil
}

// Host is the machine that ran it.
type Host struct {
	Name     string `json:"name"`
	System   string `json:"system"`
	Kernel   string `json:"kernel,omitempty"`
	CPU      string `json:"cpu,omitempty"`
	Cores    int    `json:"cores"`
	MemoryMB uint64 `json:"memory_mb,omitempty"`
}

// A Metric is a node.Metric.
type Metric struct {
	Name  string `json:"name"`
	About string `json:"about"`
}

// A Figure is a node.Figure.
type Figure struct {
	Name   string `json:"name"`
	Title  string `json:"title"`
	Table  string `json:"table"`
	X      string `json:"x"`
	Y      string `json:"y"`
	XLabel string `json:"x_label"`
	YLabel string `json:"y_label"`
	LogX   bool   `json:"log_x,omitempty"`
	LogY   bool   `json:"log_y,omitempty"`
}

// spare is how many blanks pad the manifest while a run goes on. If the disk
// fills, they leave room to write the cause of the failure in place.
const spare = 2048

// WriteManifest saves run.json.
func (f Folder) WriteManifest(m *Manifest) error {
	if m.Warnings == nil {
		m.Warnings = []string{} // a list, and never null
	}
	var b bytes.Buffer
	encoder := json.NewEncoder(&b)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(m); err != nil {
		return err
	}
	if m.Status == Running {
		b.Write(bytes.Repeat([]byte{' '}, spare))
	}
	err := f.WriteFile(ManifestFile, b.Bytes())
	if err != nil && m.Status != Running && overwrite(f.Path(ManifestFile), b.Bytes()) == nil {
		return nil
	}
	return err
}

func overwrite(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Truncate(int64(len(data))), file.Close())
}

// ReadManifest reads run.json.
func (f Folder) ReadManifest() (*Manifest, error) {
	data, err := os.ReadFile(f.Path(ManifestFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is not a results folder: %w", f, err)
	} else if err != nil {
		return nil, err
	}
	var m Manifest
	if err := json.Unmarshal(data, &m); err != nil {
		return nil, fmt.Errorf("%s: %w", f.Path(ManifestFile), err)
	}
	if m.Format < 1 || m.Format > Format {
		return nil, fmt.Errorf("%s has format %d, and this peerbed reads 1 to %d; use the release that wrote it, or a later one", f.Path(ManifestFile), m.Format, Format)
	}
	// The first release kept warnings among the notes.
	notes := m.Notes
	m.Notes = nil
	m.Note(notes...)
	return &m, nil
}

// A Stored run is a folder with its manifest.
type Stored struct {
	ID     string
	Folder Folder
	*Manifest
	// Summary has the one row of a complete run, once that has been read.
	Summary Table
}

// Row is the row of the run's summary.
func (r Stored) Row() Row { return r.Summary.Rows[0] }

// Complete says whether the run got to its end.
func (r Stored) Complete() bool { return r.Status == Complete }

// Started gives the folder itself if its manifest is of one run, or else those
// of its sweep's runs that have started. It goes by each run's own files, since
// a sweep's summary is absent after a kill, and stale during a resume.
func (f Folder) Started(m *Manifest) (runs []Stored, unstarted []string, err error) {
	if len(m.Runs) == 0 {
		return []Stored{{ID: m.Name, Folder: f, Manifest: m}}, nil, nil
	}
	for _, id := range m.Runs {
		if !filepath.IsLocal(id) {
			return nil, nil, fmt.Errorf("%s names a run %s that is outside the folder", f.Path(ManifestFile), text.Quote(id))
		}
		if own, err := f.Run(id).ReadManifest(); err == nil {
			runs = append(runs, Stored{ID: id, Folder: f.Run(id), Manifest: own})
		} else if errors.Is(err, fs.ErrNotExist) && m.Status != Complete {
			unstarted = append(unstarted, id)
		} else {
			return nil, nil, err
		}
	}
	return runs, unstarted, nil
}
