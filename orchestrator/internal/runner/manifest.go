package runner

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"sync"

	"github.com/shirou/gopsutil/v3/cpu"
	"github.com/shirou/gopsutil/v3/host"
	"github.com/shirou/gopsutil/v3/mem"

	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/runner/version"
)

// thisHost leaves out what the system will not tell.
var thisHost = sync.OnceValue(func() results.Host {
	h := results.Host{System: runtime.GOOS + "/" + runtime.GOARCH, Cores: runtime.NumCPU()}
	h.Name, _ = os.Hostname()
	h.Kernel, _ = host.KernelVersion()
	if cpus, err := cpu.Info(); err == nil && len(cpus) > 0 {
		h.CPU = cpus[0].ModelName
	}
	if memory, err := mem.VirtualMemory(); err == nil {
		h.MemoryMB = memory.Total >> 20
	}
	return h
})

// manifest is that of a sweep, or the start of a run's.
func (s *Sweep) manifest() *results.Manifest {
	m := &results.Manifest{
		Format: results.Format, Status: results.Running, Name: s.Name, Version: version.String(), Host: thisHost(),
		Engine: s.Runs[0].Engine, Started: s.started, Inputs: s.inputs, Swept: s.Swept, Live: s.Live != nil,
	}
	if !s.single() {
		for i := range s.Runs {
			m.Runs = append(m.Runs, s.Runs[i].ID)
		}
	}
	return m
}

func checksums(plan *experiment.Plan) (map[string]string, error) {
	sums := map[string]string{}
	for i := range plan.Runs {
		e := &plan.Runs[i]
		paths := []string{e.Topology.File, e.Workload.Trace.File, e.Workload.Items.File, e.CPUModel, e.Device}
		for _, class := range e.Classes {
			paths = append(paths, class.Device)
		}
		if p := e.Protocol.Command; p != nil {
			path, _ := p.Path() // empty if it has gone since it was checked
			paths = append(paths, path)
		}
		for _, path := range paths {
			if !filepath.IsAbs(path) || sums[path] != "" { // unset, a shipped device, or done
				continue
			}
			sum, err := checksum(path)
			if err != nil {
				return nil, err
			}
			sums[path] = sum
		}
	}
	return sums, nil
}

// checksum takes a folder as its files, in order of name.
func checksum(path string) (string, error) {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	err = filepath.WalkDir(path, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		_, err = io.Copy(hash, file)
		return err
	})
	return hex.EncodeToString(hash.Sum(nil)), err
}
