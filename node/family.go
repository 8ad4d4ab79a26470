package node

import "github.com/peerbed/peerbed/node/cache"

// A Family is one design with its baselines.
type Family struct {
	// Name and About introduce the family in "peerbed list".
	Name, About string
	// Variants are the values of protocol.name that select this family. No two
	// variants of a program may have one name.
	Variants []string
	// New returns a variant with its default parameters.
	New func(variant string) Protocol
	// Messages holds a zero value of each type that is sent. Each has a column
	// in the results, so their names must differ.
	Messages []Message
	// Payloads holds the other types: of content, query data, result details
	// and states, and those that travel only inside a message.
	Payloads []Message
	// Origin asks for an origin server; see [Env.Fetch].
	Origin bool
	// Trace and Items say that the scenario can use workload.trace and
	// workload.items. An experiment that sets one in vain is refused.
	Trace, Items bool
	// Alone says that no peer ever serves another, so none is kept awake under sleep.stay_awake.
	Alone bool
	// Load names the counter that is a peer's load. If it is empty, load is
	// messages sent.
	Load string
	// Metrics are the family's columns in summary.csv and timeline.csv. One that
	// has the name of a column of Peerbed's own gives a warning.
	Metrics []Metric
	// Figures are the family's plots in the report.
	Figures []Figure
	// FetchMessages are further Messages, which only the fetch task sends and has columns for.
	FetchMessages []Message
	// FetchCounters are the counters of [Env.Count] that become columns under
	// the fetch task, which uses none of Origin, Trace, Items, Metrics and Figures.
	FetchCounters []Metric
	// Policies are further values of cache.policy, for the variants of every
	// family. A family with policies needs no variants.
	Policies map[string]cache.NewPolicy[string]
}

// A Protocol is a pointer to a struct of parameters. Each exported field is a
// key beside protocol.name, described by its tags:
//
//	TTL    int           `key:"ttl" min:"1" max:"255" help:"hops that a query may travel"`
//	Lease  time.Duration `key:"lease" min:"1ms" help:"how long a grant lasts"`
//	Alpha  float64       `key:"alpha" unit:"share" help:"change that triggers an update"`
//	Size   int           `key:"size" unit:"bytes" help:"size of a file"`
//	Policy string        `key:"policy" oneof:"lru,lfu" help:"what a full cache evicts"`
//
// A tag negative:"auto" lets users write that word for -1, so that 0 stays a
// value of its own. Where 0 makes no sense, zero:"auto" makes the word stand for it.
// A tag task:"own" or task:"fetch" refuses a change of the key under the other task.
//
// Fields are booleans, integers, floats, strings, durations, or slices of those.
// A real peer gets the exported fields copied into its own [Family.New] value.
type Protocol interface {
	// NewPeer makes one peer, with what [Scenario.Content] gave it. It must not
	// change the parameters or the content, nor act before [Peer.Start].
	NewPeer(env Env, content Message) Peer
	// NewScenario is called before any peer starts. It may be called more than
	// once for a run, since all inputs are checked first, and only the last
	// scenario is used. An error is bad input; it should name the key at fault,
	// as in "protocol.ttl: ...".
	NewScenario(w World) (Scenario, error)
}

// A Sizer is a [Protocol] whose parameters can ask for more content than a
// machine holds. Such a run is refused before its scenario is made.
type Sizer interface {
	// ContentSize estimates the bytes of memory that the content of so many
	// peers takes, and gives the key that does most to raise it.
	ContentSize(peers int) (key string, bytes float64)
}

// A Metric is a result column. Its name carries its unit.
type Metric struct {
	Name, About string
}

// A Figure plots column Y against column X of a result file, one line for each
// variant.
type Figure struct {
	// Name is the stem of the figure's files.
	Name, Title string
	// Table is "timeline" or the name of one of the scenario's [Table]s.
	Table string
	X, Y  string
	// XLabel and YLabel name the axes, with their units.
	XLabel, YLabel string
	LogX, LogY     bool
}
