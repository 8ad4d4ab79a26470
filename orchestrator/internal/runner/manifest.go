package runner

import (
	"maps"
	"os"
	"runtime"
	"slices"
	"sync"

	"github.com/shirou/gopsutil/v3/cpu"
	"github.com/shirou/gopsutil/v3/host"
	"github.com/shirou/gopsutil/v3/mem"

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
		Engine: s.Runs[0].Engine, Started: s.started, Inputs: s.inputs.sums(slices.Collect(maps.Keys(s.inputs))), Swept: s.Swept, Live: s.Live != nil,
		Chosen: s.chosen,
	}
	m.ProgramSHA256, _ = programSum() // absent for a program that may be run but not read
	if !s.single() {
		for i := range s.Runs {
			m.Runs = append(m.Runs, s.Runs[i].ID)
		}
	}
	return m
}
