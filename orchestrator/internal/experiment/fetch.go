package experiment

import (
	"fmt"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/fetch"
	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// maxCrowds bounds the list of flash crowds, which is made in advance.
const maxCrowds = 100_000

// These are workload.timeout and origin.timeout under the fetch task, unless they
// are written. A download that shares a slow link should come late, not fail.
const chunkTimeout, originChunkTimeout = 30 * time.Second, 20 * time.Second

// FetchKeys choose the task, and describe the fetch task.
type FetchKeys struct {
	Task    string  `key:"task" oneof:"own,fetch"`
	Objects Objects `key:"objects"`
	Cache   Cache   `key:"cache"`
	Server  Server  `key:"server"`
}

// Objects is the catalogue of the fetch task.
type Objects struct {
	Count int     `key:"count" min:"1" max:"2000000000"`
	Zipf  float64 `key:"zipf" min:"0" max:"10"`
	// Size is the median of a log-normal distribution whose sigma is Spread. No
	// size is above Largest.
	Size    int64   `key:"size" unit:"bytes" min:"1B" max:"4GiB"`
	Spread  float64 `key:"spread" min:"0" max:"10"`
	Largest int64   `key:"largest" unit:"bytes" min:"1B" max:"4GiB"`
	Chunk   int     `key:"chunk" unit:"bytes" min:"8kB" max:"8MiB"`
	// Parallel is how many chunks of one object a peer asks for at once.
	Parallel int   `key:"parallel" min:"1" max:"64"`
	Flash    Flash `key:"flash"`
}

// Flash describes crowds that ask for new objects, at Rate times workload.rate.
type Flash struct {
	Rate  float64 `key:"rate" zero:"off" min:"0" max:"1000"`
	Count int     `key:"count" min:"1" max:"1000000"`
	// At and Length are, unless set, a half and a tenth of the measurement.
	At     time.Duration `key:"at" negative:"auto" max:"365d"`
	Length time.Duration `key:"length" zero:"auto" min:"1ms" max:"365d"`
	Every  time.Duration `key:"every" zero:"never" min:"1ms" max:"365d"`
}

// Cache is what each peer has under the fetch task.
type Cache struct {
	Size   int64  `key:"size" unit:"bytes" max:"16TB"`
	Policy string `key:"policy"`
}

// Server is the host of a [node.ServedFetcher]'s server.
type Server struct {
	// Router is empty for the one nearest to the homes.
	Router string `key:"router" zero:"auto"`
	// Rate is in bits a second, each way.
	Rate float64 `key:"rate" unit:"rate" zero:"unlimited" min:"8kbit" max:"10000Gbit"`
}

func defaultFetchKeys() FetchKeys {
	return FetchKeys{
		Task:    "own",
		Objects: Objects{Count: 100_000, Zipf: 0.9, Size: 100e3, Largest: fetch.MaxObject, Chunk: 256e3, Parallel: 4, Flash: Flash{Count: 10, At: -1}},
		Cache:   Cache{Size: 20e6, Policy: "lru"},
	}
}

// Fetches says whether the run has the fetch task.
func (e *Experiment) Fetches() bool { return e.Task == "fetch" }

// Served says whether the run has a server beside the peers.
func (e *Experiment) Served() bool {
	_, served := e.Protocol.Params.(node.ServedFetcher)
	return served && e.Fetches()
}

// Caches gives the bytes of the server's cache and of each peer's.
func (e *Experiment) Caches() (server, peer int64) {
	if !e.Served() {
		return 0, e.Cache.Size
	}
	return e.Protocol.Params.(node.ServedFetcher).ServerCache(e.Peers, e.Cache.Size)
}

// Peer is what the engines run: the variant itself or, under the fetch task, the task around it.
func (p Protocol) Peer() node.Protocol {
	if p.policy == nil {
		return p.Params
	}
	return fetch.Protocol(p.Params.(node.Fetcher), p.policy)
}

// chooseTask puts the fetch task's columns and inputs in place of the family's.
// Each error starts with a key.
func (e *Experiment) chooseTask(written *settings.Node, families []node.Family) (err error) {
	if e.Cache.Policy, err = settings.Choose(e.Cache.Policy, fetch.PolicyNames(families)); err != nil {
		return fmt.Errorf("cache.policy: %w", err)
	}
	if err := e.checkTaskOfKeys(); err != nil || !e.Fetches() {
		return err
	}
	if _, ok := e.Protocol.Params.(node.Fetcher); !ok {
		return fmt.Errorf("task: protocol %s does not take part in the fetch task; these do: %s", e.Protocol.Name, text.List(Fetchers(families)))
	}
	policy, err := fetch.Policy(families, e.Cache.Policy)
	if err != nil {
		return err
	}
	if written.Get("workload", "timeout") == nil {
		e.Workload.Timeout = chunkTimeout
	}
	if written.Get("origin", "timeout") == nil {
		e.Origin.Timeout = originChunkTimeout
	}
	family := fetch.Types(*e.Protocol.Family)
	family.Origin, family.Trace, family.Items, family.Metrics, family.Figures = true, true, false, nil, nil
	for _, name := range results.FetchMetrics {
		family.Metrics = append(family.Metrics, node.Metric{Name: name, About: results.Schema[name].Meaning})
	}
	for _, counter := range family.FetchCounters {
		if slices.Contains(results.FetchMetrics, counter.Name) {
			return fmt.Errorf("protocol.name: family %s: Family.FetchCounters: %q is a column of the task's own; rename it", family.Name, counter.Name)
		}
		family.Metrics = append(family.Metrics, counter)
	}
	e.Protocol.Family, e.Protocol.policy = &family, policy
	return e.checkObjects()
}

// checkTaskOfKeys refuses a parameter that was changed in vain.
func (e *Experiment) checkTaskOfKeys() error {
	usual := settings.Keys(Defaults(e.Protocol.Family, e.Protocol.Name), "protocol")
	for i, key := range settings.Keys(e.Protocol.Keys(), "protocol") {
		if key.Task != "" && key.Task != e.Task && key.Value != usual[i].Value {
			return fmt.Errorf("%s: it has an effect only if task is %s, and task is %s; leave it out", key.Name, key.Task, e.Task)
		}
	}
	return nil
}

// checkPolicies gives the first rule of [node.Family.Policies] that the families break.
func checkPolicies(families []node.Family) error {
	names := fetch.PolicyNames(families)
	for _, f := range families {
		for name, policy := range f.Policies {
			same := func(other string) bool { return text.Fold(other) == text.Fold(name) }
			if first := slices.IndexFunc(names, same); name == "" || policy == nil || slices.ContainsFunc(names[first+1:], same) {
				return fmt.Errorf("family %s: Family.Policies: %q is empty, nil or taken; each policy needs a function and a name of its own", f.Name, name)
			}
		}
	}
	return nil
}

// Fetchers lists the variants that take part in the fetch task.
func Fetchers(families []node.Family) (variants []string) {
	for _, f := range families {
		for _, variant := range f.Variants {
			if _, ok := Defaults(&f, variant).(node.Fetcher); ok {
				variants = append(variants, variant)
			}
		}
	}
	return variants
}

// Crowd gives the flash crowds' keys, with the automatic times filled in. A log
// has its own crowds, and gets no others.
func (e *Experiment) Crowd() Flash {
	f := e.Objects.Flash
	if e.Workload.Trace.File != "" {
		f.Rate = 0
	}
	if f.At < 0 {
		f.At = e.Duration / 2
	}
	if f.Length == 0 {
		f.Length = e.Duration / 10
	}
	return f
}

func (e *Experiment) checkObjects() error {
	switch o, f := e.Objects, e.Crowd(); {
	case o.Size > o.Largest:
		return fmt.Errorf("objects.size: %s is above objects.largest, %s; lower it", text.FormatSize(o.Size), text.FormatSize(o.Largest))
	case f.Rate == 0:
	case f.At >= e.Duration:
		return fmt.Errorf("objects.flash.at: %s is not before the end of the measurement, %s; lower it", text.FormatDuration(f.At), text.FormatDuration(e.Duration))
	case f.Every > 0 && f.Length > f.Every:
		return fmt.Errorf("objects.flash.length: crowds of %s, one every %s, would overlap; lower it, or raise objects.flash.every", text.FormatDuration(f.Length), text.FormatDuration(f.Every))
	case f.Every > 0 && e.Duration/f.Every > maxCrowds:
		return fmt.Errorf("objects.flash.every: one crowd every %s makes over %d in this run; raise it", text.FormatDuration(f.Every), maxCrowds)
	}
	return nil
}

// unusedKeys notes the keys that were changed but mean nothing to the run's task.
func (e *Experiment) unusedKeys() (notes []string) {
	usual := defaults("")
	switch {
	case !e.Fetches() && (e.Objects != usual.Objects || e.Cache != usual.Cache || e.Server != usual.Server):
		notes = append(notes, "warning: objects, cache and server have no effect, since task is own; set task to fetch, or leave them out")
	case e.Fetches() && (e.Origin.Size != usual.Origin.Size || e.Origin.Lifetime != usual.Origin.Lifetime):
		notes = append(notes, "warning: origin.size and origin.lifetime have no effect under the fetch task, whose objects never change; set objects.size")
	}
	if e.Fetches() && e.Crowd().Rate != e.Objects.Flash.Rate {
		notes = append(notes, "objects.flash adds no crowd to a log")
	}
	return notes
}
