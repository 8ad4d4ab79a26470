package runner

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strconv"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/engine"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/emu"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/sim"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
)

// runOne runs one run from its start, showing its phases on p. member is nil on
// sim. However it ends, its run.json says how.
func (s *Sweep) runOne(ctx context.Context, run *experiment.Run, member *emu.Member, p *progress.Printer) error {
	folder, m := s.FolderOf(run), s.manifest()
	m.Runs, m.Started, m.Engine, m.CPU = nil, time.Now(), run.Engine, results.Modelled
	m.Inputs = s.inputs.sums(allInputs(&run.Experiment))
	m.Dilation = float64(run.TimeFactor())
	for _, metric := range run.Protocol.Family.Metrics {
		m.Metrics = append(m.Metrics, results.Metric(metric))
	}
	for _, figure := range run.Protocol.Family.Figures {
		m.Figures = append(m.Figures, results.Figure(figure))
	}
	if err := folder.Make(); err != nil {
		return err
	}
	err := s.attempt(ctx, run, member, folder, m, p)
	switch m.Ended = time.Now(); {
	case err == nil:
		m.Status = results.Complete
		p.Done()
	case errors.Is(err, context.Canceled):
		m.Status = results.Interrupted
	default:
		m.Status, m.Error = results.Failed, err.Error()
	}
	p.Abandon()
	return cmp.Or(err, folder.WriteManifest(m))
}

func (s *Sweep) attempt(ctx context.Context, run *experiment.Run, member *emu.Member, folder results.Folder, m *results.Manifest, p *progress.Printer) (err error) {
	// A fault in one protocol must not take the other runs with it.
	defer catchPanic(&err)
	yaml := run.YAML
	if s.single() {
		yaml = s.YAML
	}
	if err := cmp.Or(folder.WriteManifest(m), folder.WriteFile(results.ExperimentFile, yaml), clearRun(folder)); err != nil {
		return err
	}
	if err := s.settleSpeed(run); err != nil {
		return err
	}
	m.HostDMIPS = run.HostSpeed()
	ready, world, err := s.prepare(ctx, run)
	// A file that has changed is the better cause of any error in reading it.
	if err = cmp.Or(s.inputs.verify(allInputs(&run.Experiment)), err); err != nil {
		return err
	}
	runOnEngine := simulate
	if run.RealSockets() {
		if m.Engine, err = emu.Choose(&run.Experiment); err != nil {
			return err
		}
		m.CPU, runOnEngine = results.Measured, emu.On(m.Engine, folder, s.Live, member)
	}
	m.Topology, m.TimeOfDay = ready.Described, ready.Clock()
	m.Note(ready.Notes...)
	p.Say("%s: %d peers, %s engine, seed %d", run.Protocol.Name, run.Peers, m.Engine, run.Seed)
	p.Say("  topology: %s", ready.Described)
	for _, note := range ready.Notes {
		s.Progress.Once("  " + note)
	}
	if err := cmp.Or(folder.WriteManifest(m), writeMap(ready, folder)); err != nil {
		return err
	}
	arrivals, err := ready.Arrivals()
	if err != nil {
		return err
	}
	defer arrivals.Close()
	rec, err := record.New(ready, world, folder)
	if err != nil {
		return err
	}
	out, err := func() (_ record.Outcome, err error) {
		defer catchPanic(&err) // here too, so that the recorder saves its rows
		if err := rec.StartJournal(s.watcher); err != nil {
			return record.Outcome{}, err
		}
		return runOnEngine(ctx, engine.Run{Setup: ready, World: world, Arrivals: arrivals, Recorder: rec, Progress: p})
	}()
	labs := 0
	if run.RealSockets() {
		m.MeasuredFrom, labs = member.Measured()
	}
	m.Fidelity, m.Reasons, m.Remedy, m.Signals = out.Verdict.Grade, out.Verdict.Reasons, out.Verdict.Remedy, out.Verdict.Signals
	m.Sysctls = out.Sysctls
	metrics, closeErr := rec.Close()
	m.Note(slices.Concat(out.Notes, rec.Notes())...)
	if ctx.Err() == nil {
		err = cmp.Or(s.inputs.verify(streamedInputs(&run.Experiment)), err)
	}
	if err = cmp.Or(err, closeErr); err != nil {
		// Write no summary: a reader would take the totals of part of a run for those of a whole one.
		return err
	}
	m.WorkloadSHA256 = rec.WorkloadSHA256()
	if len(m.Warnings) == 0 && run.Steady() {
		m.Remark = rec.Remark()
	}
	return folder.WriteTable(results.SummaryFile, s.summary(run, m, out, labs, metrics))
}

// catchPanic, when deferred, turns a panic into an error.
func catchPanic(err *error) {
	if fault := recover(); fault != nil {
		*err = fmt.Errorf("panic: %v\n%s", fault, debug.Stack())
	}
}

func (s *Sweep) prepare(ctx context.Context, run *experiment.Run) (*setup.Setup, *setup.World, error) {
	if run == &s.Runs[0] && s.first != nil && s.first.HostDMIPS == run.HostSpeed() {
		defer func() { s.first, s.firstWorld = nil, nil }()
		return s.first, s.firstWorld, nil
	}
	return newSetup(ctx, run, true)
}

func simulate(ctx context.Context, run engine.Run) (out record.Outcome, err error) {
	err = withinMemory(ctx, func(ctx context.Context) (err error) {
		out, err = sim.Run(ctx, run)
		return err
	})
	return out, err
}

func writeMap(s *setup.Setup, folder results.Folder) error {
	var routers, links bytes.Buffer
	if err := s.Placement.WriteMap(&routers, &links); err != nil {
		return err
	}
	return cmp.Or(folder.WriteFile(results.RoutersFile, routers.Bytes()), folder.WriteFile(results.LinksFile, links.Bytes()))
}

func (s *Sweep) summary(run *experiment.Run, m *results.Manifest, out record.Outcome, labs int, metrics results.Table) results.Table {
	row, columns := metrics.Rows[0], slices.Clone(results.Headers[results.SummaryFile])
	for i, key := range s.Swept {
		row[key] = text.Cell(run.Values[i])
	}
	maps.Copy(row, results.Row{
		results.Run: run.ID, results.Protocol: text.Cell(run.Protocol.Name), results.Engine: m.Engine,
		results.Peers: strconv.Itoa(run.MeasuredPeers()), results.Seed: strconv.FormatUint(run.Seed, 10), results.Fidelity: m.Fidelity, results.CPUSource: m.CPU,
		results.SetupS: results.Seconds(out.Setup), results.JoinS: results.Seconds(out.Join), results.TeardownS: results.Seconds(out.Teardown),
		results.Warnings: strconv.Itoa(len(m.Warnings)), results.Dilation: results.Number(m.Dilation),
	})
	if labs > 0 {
		row[results.LabsAtOnce] = strconv.Itoa(labs)
	}
	summary := results.Table{Columns: columns, Rows: []results.Row{row}}
	summary.Append(results.Table{Columns: slices.Concat(s.Swept, metrics.Columns, results.LastColumns)})
	return summary
}
