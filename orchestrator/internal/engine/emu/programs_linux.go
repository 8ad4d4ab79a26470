package emu

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/command"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/sandbox"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
)

// mostListed keeps the variable that lists a class within the kernel's limit of 128 kB.
const mostListed = 4096

func (e *emulation) place(peer int) sandbox.Place {
	s, homes := e.Setup, absolute(e.folder.Path(results.HomesDir))
	inSharedMemory := func(path string) bool {
		real, _ := filepath.EvalSymlinks(path)
		return strings.HasPrefix(real+"/", sandbox.SharedMemory+"/")
	}
	return sandbox.Place{
		Peer: peer, Peers: s.Peers, Landmarks: s.Topology.Landmarks, Origin: s.OriginHost(), Addresses: s.Spec.Addresses, Homes: homes,
		KeepSharedMemory: inSharedMemory(filepath.Dir(homes)) || slices.ContainsFunc(s.Kinds, func(k setup.Kind) bool { return k.Dir != "" && inSharedMemory(k.Dir) }),
	}
}

// absolute gives a path that holds in a program's own folder too.
func absolute(path string) string {
	if whole, err := filepath.Abs(path); err == nil {
		return whole
	}
	return path
}

// environment is what all of a run's programs are told.
func (e *emulation) environment() []string {
	env := append(os.Environ(), "PEERBED_LOGS="+absolute(e.folder.Path(results.LogsDir)))
	members := make([][]string, len(e.Setup.Kinds))
	for peer, kind := range e.Setup.KindOf {
		if kind > 0 && len(members[kind]) < mostListed {
			members[kind] = append(members[kind], e.Setup.Spec.Addresses.IP(peer).String())
		}
	}
	for kind := 1; kind < len(members); kind++ {
		name := strings.Map(func(r rune) rune {
			if r >= 'A' && r <= 'Z' || r >= '0' && r <= '9' {
				return r
			}
			return '_'
		}, strings.ToUpper(e.Setup.Kinds[kind].Name))
		env = append(env, "PEERBED_CLASS_"+name+"="+strings.Join(members[kind], " "))
	}
	return env
}

// prepareFiles runs protocol.prepare on the origin's host, which is as sealed as any.
func (e *emulation) prepareFiles() error {
	c := e.Setup.Protocol.Command
	if c == nil || len(c.Prepare) == 0 {
		return nil
	}
	e.Progress.Phase("preparing the shared files", 0)
	log := &peerLog{folder: e.folder.Sub(results.LogsDir), name: "prepare.log"}
	defer log.removeIfEmpty()
	output, err := log.open()
	if err != nil {
		return err
	}
	defer output.Close()
	cmd := command.Prepare(e.place(sandbox.NoPeer), c.Preparation())
	cmd.Env = append(e.environment(), fmt.Sprint("PEERBED_SEED=", seed.Derive(e.Setup.Seed, "prepare")[0]>>33))
	cmd.Stdout, cmd.Stderr = output, output
	if err := e.lab.Start(e.Setup.OriginHost(), cmd); err != nil {
		return fmt.Errorf("protocol.prepare: %w", err)
	}
	defer context.AfterFunc(e.ctx, func() { _ = cmd.Process.Kill() })() // it may be dead already
	if err := cmd.Wait(); err != nil && e.ctx.Err() == nil {
		return fmt.Errorf("protocol.prepare: %s failed: %w%s", c.Prepare[0], err, log.ending())
	}
	return context.Cause(e.ctx)
}

// tidyHomes comes when no program runs any more. It keeps only the folders that hold something.
func (e *emulation) tidyHomes() {
	homes := e.folder.Sub(results.HomesDir)
	_ = os.RemoveAll(homes.Path(sandbox.TempDir)) // what cannot be removed does no harm
	entries, _ := os.ReadDir(string(homes))
	for _, entry := range entries {
		if entry.IsDir() {
			_ = os.Remove(homes.Path(entry.Name()))
		}
	}
	_ = os.Remove(string(homes))
	homes.GiveToSudoer()
}
