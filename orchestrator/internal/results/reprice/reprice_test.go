package reprice

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// Two peers for 2 s on a device that idles at 1 W. The second uses 0.1 s of a
// host core that is ten times as fast as stb-dvr-2011's, which is half its load.
const rows = "time_s,peer,interval_s,cpu_s,tx_bytes,rx_bytes,utilization,idle_j,cpu_j,net_j,power_w,up_s\n" +
	"0,0,2,0,0,0,0,2,0,0,1,2\n0,1,2,0.1,0,0,0.1,2,0.2,0,1.1,2\n"

func writeRun(t *testing.T, folder results.Folder, status string) *results.Manifest {
	t.Helper()
	m := &results.Manifest{Format: 1, Status: status, CPU: results.Measured, HostDMIPS: 30000}
	err := errors.Join(folder.Make(), folder.WriteManifest(m),
		folder.WriteFile(results.PeersFile, []byte("peer,class\n0,dsl\n1,\n")), folder.WriteFile(results.EnergyFile, []byte(rows)))
	if status == results.Complete {
		err = errors.Join(err, folder.WriteFile(results.SummaryFile, []byte("run,queries,idle_j,marginal_j_per_query\na,4,4,0.05\n")))
	}
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func request(t *testing.T) Request {
	t.Helper()
	profile, err := energy.Load("stb-dvr-2011")
	if err != nil {
		t.Fatal(err)
	}
	return Request{From: results.Folder(t.TempDir()), Into: results.Folder(t.TempDir()), Profile: &profile}
}

func TestLiveLabIsPricedWithoutASummary(t *testing.T) {
	r := request(t)
	priced, err := Run(t.Context(), r, writeRun(t, r.From, results.Interrupted))
	if err != nil || len(priced.Notes) != 1 || !strings.Contains(priced.Notes[0], "cover 2 s, and come to 116 J idle and 1 J marginal") {
		t.Fatalf("got %v, %v", priced, err)
	}
	if table, err := os.ReadFile(r.Into.Path(results.EnergyFile)); err != nil || !strings.HasSuffix(string(table), ",29.5,2\n") || r.Into.Has(results.SummaryFile) {
		t.Errorf("got %s, %v", table, err)
	}
}

func TestKilledSweepHasItsCompleteRunsPriced(t *testing.T) {
	r := request(t)
	r.HostDMIPS = 15000
	writeRun(t, r.From.Run("a"), results.Complete)
	writeRun(t, r.From.Run("b"), results.Running)
	priced, err := Run(t.Context(), r, &results.Manifest{Status: results.Running, Runs: []string{"a", "b", "c"}})
	if err != nil || len(priced.Set.Summary.Rows) != 1 || priced.Set.Summary.Rows[0]["marginal_j_per_query"] != "0.125" ||
		len(priced.Notes) != 1 || !strings.Contains(priced.Notes[0], "2 of 3 runs") {
		t.Errorf("got %v, %v", priced, err)
	}
}

func TestWhatWouldGiveAWrongTotalIsRefused(t *testing.T) {
	for want, change := range map[string]func(*Request, *results.Manifest) error{
		"use one or the other": func(r *Request, _ *results.Manifest) error {
			r.Class, r.HostDMIPS = "dsl", 1000
			return nil
		},
		"is simulated": func(r *Request, m *results.Manifest) error {
			m.CPU, r.HostDMIPS = results.Modelled, 1000
			return nil
		},
		"adds up to an idle_j of 2, but summary.csv has 4": func(r *Request, _ *results.Manifest) error {
			return r.From.WriteFile(results.EnergyFile, []byte(rows[:strings.Index(rows, "0,1,2,")]))
		},
	} {
		r := request(t)
		m := writeRun(t, r.From, results.Complete)
		if err := change(&r, m); err != nil {
			t.Fatal(err)
		}
		if _, err := Run(t.Context(), r, m); err == nil || !strings.Contains(err.Error(), want) || r.Into.Has(results.SummaryFile) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestOverloadOfOneCoreIsFoundAndKept(t *testing.T) {
	r := request(t)
	r.Profile, r.Class = &energy.Profiles()[0], "dsl"
	m := writeRun(t, r.From, results.Complete)
	// Peer 0 needs 1.8 of the new device's four cores. Peer 1 keeps its device, and was overloaded on it.
	err := r.From.WriteFile(results.EnergyFile, []byte("time_s,peer,interval_s,cpu_s,tx_bytes,rx_bytes,utilization,idle_j,cpu_j,net_j,power_w,up_s,overloaded\n"+
		"0,0,2,0.3,0,0,0.1,2,0,0,1,2,0\n0,1,2,0.3,0,0,0.4,2,0.2,0,1.1,2,1\n"))
	if err != nil {
		t.Fatal(err)
	}
	if priced, err := Run(t.Context(), r, m); err != nil || priced.Set.Summary.Rows[0][results.OverloadedPeers] != "2" {
		t.Errorf("got %v, %v", priced, err)
	}
}
