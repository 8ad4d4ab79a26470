package endtoend

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

// fetchers sweeps over every variant that takes part in the fetch task.
func fetchers(t *testing.T) string {
	var variants []string
	for _, line := range regexp.MustCompile(`Under task fetch: (.*)`).FindAllStringSubmatch(command(t, "list").exits(0).output.String(), -1) {
		variants = append(variants, strings.Split(line[1], ", ")...)
	}
	for name := range strings.FieldsSeq("origin local edge tracker kademlia nearby dht leafset bubble tlc tlc+ flooding dicas locaware ptrw-lru hplr") {
		if !slices.Contains(variants, name) {
			t.Errorf("%s does not take part", name)
		}
	}
	return "sweep.protocol.name=[" + strings.Join(variants, ", ") + "]"
}

func (j *job) runOf(summary row) *job {
	return &job{t: j.t, dir: filepath.Join(j.dir, "runs", summary["run"])}
}

// checkFetches holds a sweep's runs to one stream of requests, and to right answers for all whose peer stayed up.
func (j *job) checkFetches() {
	t := j.t
	t.Helper()
	var first string
	for _, r := range j.table("summary.csv") {
		one, requests := j.runOf(r), ""
		one.checkBooks()
		for _, q := range one.table("latency.csv") {
			requests += fmt.Sprintln(q["time_s"], q["peer"], q["query"], q["size_bytes"])
			if q["outcome"] == "ok" && !(q.number("first_byte_ms") <= q.number("latency_ms")) || q["source"] == "peer" && q["provider"] == "" {
				t.Errorf("%s: %v", r["run"], q)
			}
		}
		if requests += one.manifest().Workload; first == "" {
			first = requests
		} else if requests != first {
			t.Errorf("%s got other requests than the first variant", r["run"])
		}
		if r["live_success_rate"] != "1" || r["wrong_answers"] != "0" {
			t.Errorf("%s answered %s of the live peers' requests, %s wrongly", r["run"], r["live_success_rate"], r["wrong_answers"])
		}
		near(t, r["run"]+": delivered_bytes", r.number("delivered_bytes"), r.number("local_bytes")+r.number("peer_bytes")+r.number("edge_bytes")+r.number("missed_bytes"))
		if kept := r.number("byte_hit_ratio"); r["protocol"] == "origin" && kept != 0 || !(kept <= r.number("ideal_byte_hit_ratio")+0.1) {
			t.Errorf("%s kept %v of the bytes from the origin, and an infinite cache %s", r["run"], kept, r["ideal_byte_hit_ratio"])
		}
	}
}

func TestEveryVariantAnswersTheSameRequests(t *testing.T) {
	for name, events := range map[string]string{"calm": "events=[]", "crash": "events=[{at: 10s, crash: 30%}]"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			run(t, sim, "task=fetch", fetchers(t), events, "peers=40", "topology.model=plane", "warmup=5s", "duration=30s", "window=15s", "interval=15s", "workload.rate=8",
				"objects={count: 300, size: 50kB, spread: 1.2, flash: {rate: 1}}", "cache.size=1MB").exits(0).checkFetches()
		})
	}
}

// oneCache is one box whose requests take no time, and so come one at a time.
func oneCache(args ...string) []string {
	return append([]string{
		sim, "task=fetch", "protocol.name=local", "peers=1", "topology.model=plane", "workload.rate=1",
		"access={delay: 0s, up: unlimited, down: unlimited}", "origin.delay=0s", "interval=10d",
	}, args...)
}

// The counts are those of libCacheSim's test/test_evictionAlgo.c, at aa0fc409.
// Package cache tests the other policies and sizes.
func TestLocalMissesAsLibCacheSimDoes(t *testing.T) {
	t.Parallel()
	j := run(t, oneCache("workload.trace={size_column: bytes, file: "+needs.Sample(t, "traces/cloudphysics.oracleGeneral.bin")+"}",
		"warmup=0s", "duration=113872s", "cache.size=128MiB", "sweep.cache.policy=[lru, fifo]")...).exits(0)
	for i, want := range []string{"93374 4214303232", "93403 4213112832"} {
		if r := j.table("summary.csv")[i]; r["origin_requests"]+" "+r["origin_bytes"] != want {
			t.Errorf("%s: %s misses of %s bytes, want %s", r["run"], r["origin_requests"], r["origin_bytes"], want)
		}
	}
}

// che is the hit ratio of LRU under Zipf requests, after Che, Tung and Wang (2002).
func che(objects, cached int, zipf float64) (ratio float64) {
	weights, total := make([]float64, objects), 0.0
	for i := range weights {
		weights[i] = math.Pow(float64(i+1), -zipf)
		total += weights[i]
	}
	// Find the time in which as many different objects are asked for as the cache holds.
	for low, high := 0.0, 1e9; high-low > 1e-3; {
		age, held := (low+high)/2, 0.0
		ratio = 0
		for _, w := range weights {
			chance := -math.Expm1(-w / total * age)
			held, ratio = held+chance, ratio+chance*w/total
		}
		if held < float64(cached) {
			low = age
		} else {
			high = age
		}
	}
	return ratio
}

func TestLocalLRUFollowsChesApproximation(t *testing.T) {
	t.Parallel()
	summary := run(t, oneCache("objects.count=10000", "cache.size=50MB", "warmup=5000s", "duration=50000s")...).exits(0).table("summary.csv")[0]
	got, want := summary.number("hit_ratio"), che(10000, 500, 0.9)
	if t.Logf("hit ratio %.4f, Che's %.4f", got, want); !(math.Abs(got-want) < 0.01) {
		t.Fail()
	}
}

func TestLargestObjectOutlastsTheTimeout(t *testing.T) {
	t.Parallel()
	j := run(t, sim, "task=fetch", "protocol.name=edge", "peers=2", "topology.model=plane", "warmup=0s", "duration=1s", "workload.rate=1", "objects.size=4GiB").exits(0)
	// 4 GiB take 687 s on the downlink of 50 Mbit/s, before any header.
	if q := j.table("latency.csv")[0]; q["size_bytes"] != "4294967296" || q["provider"] != "server" || !(q.number("latency_ms") > 687e3) || !(q.number("first_byte_ms") < 2e3) {
		t.Error(q)
	}
}

func TestFetchRefusesBadKeys(t *testing.T) {
	t.Parallel()
	for sets, want := range map[string]string{
		"protocol.name=edge":                            "set task to fetch",
		"task=fetch protocol.name=tpt-c":                "does not take part in the fetch task",
		"task=fetch cache.policy=seive":                 `did you mean "sieve"`,
		"task=fetch objects.size=5GB":                   "above the most",
		"task=fetch protocol.name=tlc protocol.zipf=2":  "only if task is own",
		"task=fetch protocol.name=edge server.router=x": "server.router: the topology has no router",
		"task=fetch objects.flash={rate:\t1,at:\t1h}":   "objects.flash.at",
		"peers=1": "below the least, 2",
	} {
		run(t, append(strings.Split(sets, " "), sim)...).exits(2, want)
	}
}
