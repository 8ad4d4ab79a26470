package experiment

import (
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/topologies"
)

// An Experiment is one run's settings, checked, with every default filled in
// and every path absolute.
type Experiment struct {
	Name   string
	Peers  int
	Seed   uint64
	Engine string // auto, netem, userspace or sim

	Warmup   time.Duration
	Duration time.Duration
	// Window is the length of a row of timeline.csv. Zero is a tenth of Duration.
	Window time.Duration
	// Interval is the length of a row of energy.csv. Zero is a second on real
	// sockets, and on sim a second or, in a large run, a window.
	Interval time.Duration

	Topology    Topology
	Access      Access
	Classes     []Class
	Connections int
	SendTimeout time.Duration

	Protocol Protocol
	Workload Workload
	Origin   Origin

	Device    string // a profile's name or file
	HostDMIPS float64
	// CPUModel is a file of CPU costs for sim. Empty is the shipped fit.
	CPUModel string

	Events []Event
	Churn  Churn
	// Capture lists the peers whose packets are written as pcap.
	Capture []int
	Slurm   Slurm
}

// Topology says where delays come from.
type Topology struct {
	topologies.Source
	DelayScale float64
	Landmarks  int
}

// Access is a peer's access link. Rates are in bits a second, zero for unlimited.
type Access struct {
	Delay    time.Duration
	Up, Down float64
	Queue    int
	Jitter   time.Duration
	Loss     float64
}

// A Class is a share of the peers with their own link and device. What a class
// does not set, it has from the experiment, as have the peers in no class.
type Class struct {
	Name   string
	Share  float64
	Access Access
	Device string
}

// Protocol is the chosen variant with its parameters set.
type Protocol struct {
	Name   string
	Family *node.Family
	Params node.Protocol
}

// Workload says what is asked, and how often.
type Workload struct {
	Rate    float64
	Timeout time.Duration
	Trace   Trace
	Items   Items
}

// Trace is the user's query log. It is unset if File is empty.
type Trace struct {
	File, Column string
	// TimeColumn, if set, replays the log at its own pace times Speed.
	TimeColumn string
	Speed      float64
	// UserColumn, if set, keeps each user's queries at one peer.
	UserColumn string
}

// Items is the user's table. It is unset if File is empty.
type Items struct {
	File    string
	Columns []string
}

// Origin is the server behind a caching family.
type Origin struct {
	// Delay is one way, beyond a peer's access delay.
	Delay time.Duration
	// Size is an answer's length in bytes.
	Size int
	// Lifetime is how long one version of an answer stays the newest.
	Lifetime time.Duration
	// Think is how long the origin takes over a request.
	Think time.Duration
	// Errors is the share of requests that get status 500.
	Errors float64
	// Down makes the origin refuse connections.
	Down    bool
	Timeout time.Duration
}

// An Event does one thing, At a time from the start of measurement.
type Event struct {
	At time.Duration
	// Kind is crash, leave, join, partition or heal.
	Kind string
	// Share is of all peers. A heal has none.
	Share float64
}

// Churn takes peers down and up throughout the measurement. It is off if
// Session is zero.
type Churn struct {
	// Session and Downtime are the mean times that a peer stays up and down.
	Session, Downtime time.Duration
	// Distribution is exponential, weibull or pareto; the last two have a Shape.
	Distribution string
	Shape        float64
	// Crash is the share of departures that come without notice.
	Crash float64
}

// Slurm is what "run --slurm" passes on to sbatch.
type Slurm struct {
	Partition, Time, Account string
	// Options are further arguments, such as "--mem=8G".
	Options []string
}
