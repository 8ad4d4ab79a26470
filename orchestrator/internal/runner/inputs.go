package runner

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// streamedInputs lists the files that a run goes on reading while it runs.
func streamedInputs(e *experiment.Experiment) []string {
	paths := []string{e.Workload.Trace.File}
	if p := e.Protocol.Command; p != nil {
		programs := []experiment.Program{p.Program, p.Preparation()}
		for _, class := range e.Classes {
			programs = append(programs, class.Program)
		}
		for _, program := range programs {
			path, _ := program.Path() // empty if there is none, or it has gone since it was checked
			paths = results.AppendNew(paths, path)
		}
	}
	return onlyFiles(paths)
}

// allInputs lists every file that a run reads.
func allInputs(e *experiment.Experiment) []string {
	paths := append(streamedInputs(e), e.Topology.File, e.Topology.Homes, e.Workload.Items.File, e.Workload.Rhythm, e.Churn.File, e.CPUModel, e.Device)
	for _, class := range e.Classes {
		paths = append(paths, class.Device, class.Homes)
	}
	return onlyFiles(paths)
}

// onlyFiles leaves out what is unset, or names a shipped device.
func onlyFiles(paths []string) []string {
	return slices.DeleteFunc(paths, func(path string) bool { return !filepath.IsAbs(path) })
}

// inputs holds a sweep's files as they were when it began, by path. All its
// runs must read just those, or its means would mix the results of different files.
type inputs map[string]input

// An input's stamp changes whenever it is written to. That spares each run from
// hashing a large file again.
type input struct{ sum, stamp string }

// stampInputs comes before any file is read.
func stampInputs(plan *experiment.Plan) inputs {
	in := inputs{}
	for i := range plan.Runs {
		for _, path := range allInputs(&plan.Runs[i].Experiment) {
			if _, done := in[path]; !done {
				in[path] = input{stamp: stamp(path)}
			}
		}
	}
	return in
}

// hash adds each file's checksum to its stamp.
func (in inputs) hash() error {
	for path, was := range in {
		sum, err := checksum(path)
		if err != nil {
			return err
		}
		if stamp(path) != was.stamp {
			return fmt.Errorf("%s changed while it was being read; run again once nothing writes to it", path)
		}
		in[path] = input{sum, was.stamp}
	}
	return nil
}

// sums gives the checksums of some of the files.
func (in inputs) sums(paths []string) map[string]string {
	sums := map[string]string{}
	for _, path := range paths {
		sums[path] = in[path].sum
	}
	return sums
}

// verify fails if one of the files no longer holds what it did.
func (in inputs) verify(paths []string) error {
	for _, path := range paths {
		if stamp(path) == in[path].stamp {
			continue
		}
		if sum, err := checksum(path); err != nil || sum != in[path].sum {
			return changedInput(path)
		}
	}
	return nil
}

func changedInput(path string) error {
	return fmt.Errorf("%s has changed since the experiment began; put it back and use --resume, or run the experiment again into another folder", path)
}

// walk visits a file, or a folder's files in order of name.
func walk(path string, visit func(path string) error) error {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	return filepath.WalkDir(path, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		return visit(path)
	})
}

// stamp is of as many files as can be seen. Reading them tells of any error.
func stamp(path string) string {
	var all strings.Builder
	_ = walk(path, func(path string) error {
		info, err := os.Stat(path)
		if err == nil {
			fmt.Fprintln(&all, path, info.Size(), info.ModTime().UnixNano(), changeTime(path))
		}
		return err
	})
	return all.String()
}

func checksum(path string) (string, error) {
	hash := sha256.New()
	err := walk(path, func(path string) error { return copyFile(hash, path) })
	return hex.EncodeToString(hash.Sum(nil)), err
}

func copyFile(to io.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = io.Copy(to, file)
	return err
}

// programSum is the checksum of this program. On Linux that is the one that is
// running, even if a build has replaced its file since.
var programSum = sync.OnceValues(func() (sum string, err error) {
	path := "/proc/self/exe"
	if runtime.GOOS != "linux" {
		if path, err = os.Executable(); err != nil {
			return "", err
		}
	}
	hash := sha256.New()
	if err := copyFile(hash, path); err != nil {
		return "", err
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
})
