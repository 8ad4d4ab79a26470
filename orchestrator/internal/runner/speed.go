package runner

import (
	"bytes"
	"fmt"
	"sync"

	"github.com/peerbed/peerbed/internal/speed"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// measuredSpeed is one value for all the runs of this process.
var measuredSpeed = sync.OnceValue(speed.DMIPS)

// settleSpeed gives "host_dmips: auto" its value, on the machine that is about
// to do a run on real sockets. A host that submits to a cluster cannot know it.
func (s *Sweep) settleSpeed(run *experiment.Run) (err error) {
	switch {
	case run.HostDMIPS != 0 || !run.RealSockets():
	case s.single():
		run.HostDMIPS = measuredSpeed()
	default:
		run.HostDMIPS, err = s.Folder.Speed(thisHost(), measuredSpeed)
	}
	return err
}

// keepFormerSpeed lets a sweep that was begun when the default was a number go on with that number.
func (s *Sweep) keepFormerSpeed(stored *experiment.Plan) {
	auto, former := []byte("\nhost_dmips: auto\n"), fmt.Appendf(nil, "\nhost_dmips: %d\n", experiment.ReferenceDMIPS)
	if !bytes.Contains(stored.YAML, former) || !bytes.Contains(s.YAML, auto) {
		return
	}
	s.YAML = bytes.Replace(s.YAML, auto, former, 1)
	for i := range s.Runs {
		run := &s.Runs[i]
		run.HostDMIPS, run.YAML = experiment.ReferenceDMIPS, bytes.Replace(run.YAML, auto, former, 1)
	}
}
