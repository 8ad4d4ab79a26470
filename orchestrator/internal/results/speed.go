package results

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

var notInFileNames = text.Pattern(`[^A-Za-z0-9.]+`)

// Speed gives the DMIPS that a sweep has stored for a host's model of processor.
// If there is none yet, it stores what measure gives. Tasks on several nodes may
// call it at once, and all get the value of the first.
func (f Folder) Speed(host Host, measure func() float64) (float64, error) {
	speeds := f.Sub(SpeedsDir)
	model := strings.Trim(notInFileNames().ReplaceAllString(host.System+" "+host.CPU, "-"), "-")
	name := fmt.Sprintf("%.200s.txt", model)
	if !speeds.Has(name) {
		if err := speeds.writeOnce(name, []byte(Number(measure())+"\n")); err != nil {
			return 0, fmt.Errorf("saving the host's speed: %w", err)
		}
	}
	stored, err := os.ReadFile(speeds.Path(name))
	if err != nil {
		return 0, err
	}
	dmips, err := text.ParseNumber(string(stored))
	if err != nil || dmips < 1 {
		return 0, fmt.Errorf("%s holds no speed; write in it the host_dmips of a complete run's %s, or delete it", speeds.Path(name), ManifestFile)
	}
	return dmips, nil
}

// writeOnce saves a whole file, unless another process has done so. Making a
// hard link settles that on NFS too.
func (f Folder) writeOnce(name string, data []byte) error {
	draft := "." + rand.Text()
	if err := f.Make(); err != nil {
		return err
	}
	if err := f.WriteFile(draft, data); err != nil {
		return err
	}
	defer os.Remove(f.Path(draft))
	if err := os.Link(f.Path(draft), f.Path(name)); err == nil || errors.Is(err, fs.ErrExist) || f.Has(name) {
		return nil
	}
	// Some file systems, such as a VM's shared folder, have no hard links.
	return os.Rename(f.Path(draft), f.Path(name))
}
