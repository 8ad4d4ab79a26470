package runner

import (
	"strings"
	"testing"

	"github.com/peerbed/peerbed/experiments"
	"github.com/peerbed/peerbed/internal/machine"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

var gigabyte = machine.Room{Bytes: 1e9, Remedy: "get more"}

func TestARunTooLargeIsRefusedByItsLargestNeed(t *testing.T) {
	partitions := "events=[" + strings.Repeat("{at: 1s, partition: 30%},", 1000) + "]"
	for _, c := range []struct{ key, variant, sets string }{
		{"churn.session", "locaware", "peers=10000 duration=1d churn.session=1s"},
		{"workload.rate", "locaware", "workload.rate=1e7"},
		{"events", "locaware", "peers=131006"},
		{"peers", "hplr", "peers=131006"},
		{"window", "tlc+", "peers=50000 duration=10s window=1ms"},
		{"topology.peer_routers", "tlc+", "peers=16000 topology.routers=16000"},
		{"protocol.objects", "hplr", "protocol.objects=10000000"},
		{"protocol.owned_max", "hplr", "peers=60000 protocol.owned_min=1000 protocol.owned_max=1000"},
		{"protocol.objects", "hon", "peers=400 protocol.objects=100000"},
		{"protocol.files_per_peer", "locaware", "peers=10000 protocol.files_per_peer=1000"},
	} {
		sets := strings.Fields(c.sets)
		if c.key == "events" {
			sets = append(sets, partitions)
		}
		plan, err := small(c.variant, sets...)
		if err != nil {
			t.Fatal(err)
		}
		if err := checkMemory(&plan.Runs[0], nil, gigabyte); err == nil || !strings.Contains(err.Error(), c.key+": the run needs about") {
			t.Errorf("%s: got %v, want a refusal by %s", c.sets, err, c.key)
		}
	}
}

func TestFlashCrowdsCount(t *testing.T) {
	plan, err := small("tlc+", "duration=10s")
	if err != nil {
		t.Fatal(err)
	}
	if err := checkMemory(&plan.Runs[0], []node.Surge{{To: 5e9, Rate: 1e6}}, gigabyte); err == nil || !strings.Contains(err.Error(), "flash crowd") {
		t.Errorf("for memory: %v", err)
	}
	// The steady rate alone asks a billion queries.
	err = trySmall(t, "tlc+", "duration=1000000s", "workload.rate=1000", "protocol.flash_rate=1000")
	if err == nil || !strings.Contains(err.Error(), "with its flash crowds, is more than 10000000000 queries") {
		t.Errorf("for the limit on queries: %v", err)
	}
}

func TestShippedExperimentsFitAGigabyteAndHaveNoNotes(t *testing.T) {
	for _, name := range experiments.Names() {
		plan, err := experiment.Load(name, nil, append(shipped, experiment.CommandFamily()))
		if err != nil {
			t.Fatal(err)
		}
		for i, run := range plan.Runs {
			if err := checkMemory(&plan.Runs[i], nil, gigabyte); err != nil || run.Notes != nil {
				t.Errorf("%s: %v, %q", name, err, run.Notes)
			}
		}
	}
}

func TestFewerLargeRunsGoAtOnce(t *testing.T) {
	for sets, want := range map[string]int{"peers=3000": 4, "peers=10000": 1, "workload.rate=500000": 2} {
		plan, err := small("locaware", sets)
		if err != nil {
			t.Fatal(err)
		}
		if got := runsThatFit(&plan.Runs[0], gigabyte); got != want {
			t.Errorf("%s: %d at once, want %d", sets, got, want)
		}
	}
}
