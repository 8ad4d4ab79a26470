package results

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"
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
	Host    Host   `json:"host"`
	Engine  string `json:"engine"`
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

	// CPU says how CPU time was found. On sim it is modelled.
	CPU       string  `json:"cpu,omitempty"`
	HostDMIPS float64 `json:"host_dmips,omitempty"`
	Topology  string  `json:"topology,omitempty"`
	// Notes are what was assumed of the inputs, and warnings.
	Notes []string `json:"notes,omitempty"`

	// Fidelity is good, degraded or poor. It is empty on sim.
	Fidelity string   `json:"fidelity,omitempty"`
	Reasons  []string `json:"fidelity_reasons,omitempty"`
	Remedy   string   `json:"fidelity_remedy,omitempty"`
	// Signals are the figures behind the verdict.
	Signals map[string]float64 `json:"fidelity_signals,omitempty"`

	// Metrics and Figures are the family's, so that any peerbed can report on
	// the folder, whatever protocols it was built with.
	Metrics []Metric `json:"metrics,omitempty"`
	Figures []Figure `json:"figures,omitempty"`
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

// spare is the blank space at the end of a running run's manifest. On a disk
// that has filled since, it is where the cause of the failure fits.
const spare = 2048

// WriteManifest saves run.json.
func (f Folder) WriteManifest(m *Manifest) error {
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
	return &m, nil
}

// Runs gives the folder itself if it holds one run, or else those of its
// sweep's runs that have started.
func (f Folder) Runs() ([]Folder, error) {
	m, err := f.ReadManifest()
	if err != nil || len(m.Runs) == 0 {
		return []Folder{f}, err
	}
	var runs []Folder
	for _, id := range m.Runs {
		if f.Run(id).Has(ManifestFile) {
			runs = append(runs, f.Run(id))
		}
	}
	return runs, nil
}
