package cpumodel

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

func TestSolveFindsKnownCosts(t *testing.T) {
	rng, want := seed.Rand(1, ""), Costs{Second: 40, Message: 150, Byte: 0.02, Handshake: 900, OriginByte: 0.01}
	var samples []Sample
	for range 50 {
		work := Work{20, 500 * rng.Float64(), 1e6 + 1e6*rng.Float64(), 30 * rng.Float64(), 1e6 * rng.Float64()}
		samples = append(samples, Sample{Work: work, Micros: want.micros(work)})
	}
	fit := Fit{Runs: 1}
	if err := fit.Solve(samples); fit.Costs != want || err != nil {
		t.Errorf("got %v, %v", fit.Costs, err)
	}
	for i := range samples {
		samples[i].Micros = 1e6 + Costs{Message: 150, Byte: -0.02, OriginByte: -0.02}.micros(samples[i].Work)
	}
	if err := fit.Solve(samples); fit.Byte != 0 || err != nil {
		t.Errorf("a byte costs %v, %v", fit.Byte, err)
	}
}

func TestFitSaysWhichRunsDoNotBelong(t *testing.T) {
	var folders []results.Folder
	for _, run := range []struct{ engine, messages string }{{"userspace", "10"}, {"userspace", ""}, {"netem", "10"}} {
		folder := results.Folder(t.TempDir())
		m := &results.Manifest{Format: 1, Status: results.Complete, CPU: results.Measured, Fidelity: "good", Engine: run.engine, HostDMIPS: 1000}
		load := "up_s,messages_sent,messages_received,origin_requests,tx_bytes,rx_bytes,handshakes_opened,handshakes_accepted,cpu_s\n" +
			strings.Repeat("0,"+run.messages+",0,0,0,0,0,0,0.002\n", 5)
		if err := errors.Join(folder.WriteManifest(m), folder.WriteFile(results.LoadFile, []byte(load))); err != nil {
			t.Fatal(err)
		}
		folders = append(folders, folder)
	}
	fit, err := FitTo(t.Context(), folders)
	if err != nil || fit.Runs != 2 || fit.Message != 200 || len(fit.Warnings) < 2 ||
		!strings.Contains(fit.Warnings[0], "a command's messages") || !strings.Contains(fit.Warnings[1], "a mix of both") {
		t.Errorf("got %+v, %v", fit, err)
	}
}

func TestNoCostIsTakenAsZeroUnsaid(t *testing.T) {
	folder := results.Folder(t.TempDir())
	if err := folder.WriteFile("cpu.yaml", bytes.Replace(shipped, []byte("us_per_second"), []byte("#"), 1)); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(folder.Path("cpu.yaml")); err == nil || !strings.HasSuffix(err.Error(), "us_per_second is missing; add it") {
		t.Errorf("got %v", err)
	}
}

func TestCostsFollowTheHostsSpeed(t *testing.T) {
	if got := (Costs{HostDMIPS: 1000, Message: 100}).CPU(Work{Messages: 10}, 2000); got != 500*time.Microsecond {
		t.Errorf("got %v", got)
	}
	if c, err := Load(""); err != nil || c.Message <= 0 || c.Handshake <= c.Message {
		t.Errorf("the shipped costs are %+v, %v", c, err)
	}
}
