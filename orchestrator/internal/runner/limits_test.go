package runner

import (
	"io"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/protocols/baseline"
	"github.com/peerbed/peerbed/node/protocols/hon"
	"github.com/peerbed/peerbed/node/protocols/hplr"
	"github.com/peerbed/peerbed/node/protocols/locaware"
	"github.com/peerbed/peerbed/node/protocols/nearby"
	"github.com/peerbed/peerbed/node/protocols/tlc"
	"github.com/peerbed/peerbed/node/protocols/tptc"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

var shipped = []node.Family{locaware.Family(), tptc.Family(), tlc.Family(), hplr.Family(), hon.Family(), baseline.Family(), nearby.Family()}

// A taggedKey is a numeric key, with the variant that has it.
type taggedKey struct {
	variant, name string
	tag           reflect.StructTag
}

// task is the setting under which a key has an effect.
func (k taggedKey) task() string {
	section, _, _ := strings.Cut(k.name, ".")
	if k.tag.Get("task") == "fetch" || slices.Contains([]string{"objects", "cache", "server"}, section) || slices.Contains(slices.Concat(baseline.Family().Variants, nearby.Family().Variants), k.variant) {
		return "task=fetch"
	}
	return "task=own"
}

func numericKeys(t reflect.Type, variant, prefix string) (keys []taggedKey) {
	for f := range t.Fields() {
		switch name, kind := f.Tag.Get("key"), f.Type.Kind(); {
		case kind == reflect.Struct && f.Anonymous:
			keys = append(keys, numericKeys(f.Type, variant, prefix)...)
		case name == "":
		case kind == reflect.Struct:
			keys = append(keys, numericKeys(f.Type, variant, prefix+name+".")...)
		case kind >= reflect.Int && kind <= reflect.Float64:
			keys = append(keys, taggedKey{variant, prefix + name, f.Tag})
		}
	}
	return keys
}

func allNumericKeys() []taggedKey {
	keys := numericKeys(reflect.TypeFor[experiment.Experiment](), "tlc+", "")
	for _, f := range shipped {
		variant := f.Variants[len(f.Variants)-1]
		keys = append(keys, numericKeys(reflect.TypeOf(f.New(variant)).Elem(), variant, "protocol.")...)
	}
	return keys
}

// small is a quick simulation of a variant, with some keys changed.
func small(variant string, sets ...string) (*experiment.Plan, error) {
	base := strings.Fields("sweep={} events=[] engine=sim peers=8 warmup=0 duration=2s workload.rate=10 topology.routers=40 topology.ases=4 protocol={}")
	if variant == "tpt-c" {
		base = append(base, "protocol.objects=500")
	}
	return experiment.Load("", slices.Concat(base, []string{"protocol.name=" + variant}, sets), shipped)
}

func trySmall(t *testing.T, variant string, sets ...string) error {
	plan, err := small(variant, sets...)
	if err != nil {
		return err
	}
	s, err := New(t.Context(), plan, results.Folder(t.TempDir()), progress.New(io.Discard))
	if err != nil {
		return err
	}
	return s.RunHere(t.Context())
}

func TestATypedZeroIsZeroOrHasANote(t *testing.T) {
	words := 0
	for _, key := range allNumericKeys() {
		zero, negative := key.tag.Get("zero"), key.tag.Get("negative")
		if zero+negative == "" {
			if strings.Contains(key.tag.Get("help"), "auto is") {
				t.Errorf("%s has an auto, but no tag for it", key.name)
			}
			continue
		}
		if words++; zero != "" {
			negative = "" // of two words, a 0 stands for the first
		}
		load := func(value string) (stored string, notes []string) {
			plan, err := small(key.variant, "churn={session: 1m, distribution: weibull}", key.task(), key.name+"="+value)
			if err != nil {
				t.Fatal(err)
			}
			tree, err := settings.Parse(plan.Runs[0].YAML, "stored")
			if err != nil {
				t.Fatal(err)
			}
			return tree.Get(strings.Split(key.name, ".")...).Text, plan.Runs[0].Notes
		}
		typed, notes := load("0")
		automatic, others := load(zero + negative)
		switch {
		case len(others) > 0:
			t.Errorf("%s=%s has the notes %q", key.name, zero+negative, others)
		case negative != "" && (strings.TrimRight(typed, "sB") != "0" || typed == automatic || len(notes) > 0):
			t.Errorf("%s=0 is stored as %s and auto as %s, with the notes %q", key.name, typed, automatic, notes)
		case zero != "" && (typed != automatic || !slices.Equal(notes, []string{key.name + ": 0 is taken to mean " + zero})):
			t.Errorf("%s=0 is stored as %s and %s as %s, with the notes %q", key.name, typed, zero, automatic, notes)
		}
		if err := trySmall(t, key.variant, "churn.session=1s", key.task(), key.name+"=0"); err != nil {
			t.Errorf("%s=0: %v", key.name, err)
		}
	}
	if words < 20 {
		t.Errorf("only %d keys have a word", words)
	}
}

func TestEveryRangeWorksAtItsEnds(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("log.csv", []byte("time,query\n0,a\n1,b\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, key := range allNumericKeys() {
		for _, end := range []string{"min", "max"} {
			set := key.name + "=" + key.tag.Get(end)
			with, special := companions[set]
			if key.tag.Get(end) == "" || special && with == tooLarge {
				continue
			}
			t.Run(key.variant+" "+set, func(t *testing.T) {
				if err := trySmall(t, key.variant, append(strings.Fields(key.task()+" "+with), set)...); err != nil {
					t.Error(err)
				}
			})
		}
	}
}

// tooLarge marks a value whose run takes too long for a test.
const tooLarge = "too large"

const timedLog = "workload.trace.file=log.csv workload.trace.time_column=time workload.trace.time_unit=s"

// companions are the other keys that must change to make room for a value.
var companions = map[string]string{
	"peers=1":                         "task=fetch",
	"objects.size=4GiB":               tooLarge,
	"objects.largest=1B":              "objects.size=1B",
	"objects.spread=10":               "objects.largest=1MB",
	"objects.flash.rate=1000":         "workload.rate=0.1",
	"warmup=365d":                     tooLarge,
	"duration=365d":                   tooLarge,
	"topology.routers=2000000":        tooLarge,
	"topology.ases=100000":            tooLarge,
	"protocol.objects=1000000":        tooLarge,
	"protocol.objects=10000000":       tooLarge,
	"workload.rate=10000000":          "duration=1ms",
	"workload.trace.speed=0.000001":   timedLog,
	"workload.trace.speed=1000000000": timedLog,
	"topology.routers=1":              "topology.model=waxman",
	"topology.side=2":                 "topology.model=plane",
	"topology.delay_scale=1000000":    "topology.model=plane topology.unit_delay=1ns",
	"protocol.rcache=0":               "protocol.local=0",
	"protocol.ttl_min=8760h":          "protocol.ttl=8760h",
	"protocol.flash_length=8760h":     "protocol.flash_every=8760h",
	"protocol.owned_min=1000":         "protocol.owned_max=1000",
	"protocol.owned_max=0":            "protocol.owned_min=0",
}
