package experiment

import (
	"time"

	"github.com/peerbed/peerbed/internal/dilation"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
	"github.com/peerbed/peerbed/orchestrator/internal/results/bill"
	"github.com/peerbed/peerbed/topologies"
)

// An Experiment is one run's settings, checked, with every default filled in
// and every path absolute. A field without a key is read by [builder.build].
type Experiment struct {
	Name   string `key:"name"`
	Peers  int    `key:"peers" min:"1"`
	Seed   uint64 `key:"seed"`
	Engine string `key:"engine" oneof:"auto,netem,userspace,sim"`

	Warmup   time.Duration `key:"warmup" max:"365d"`
	Duration time.Duration `key:"duration" min:"1ms" max:"365d"`
	// TimeOfDay is what a clock shows at the start of measurement. Empty leaves it to the input files.
	TimeOfDay string `key:"time_of_day" zero:"auto"`
	// Window is the length of a row of timeline.csv. Zero is a tenth of Duration.
	Window time.Duration `key:"window" zero:"auto" min:"1ms" max:"365d"`
	// Interval is the length of a row of energy.csv. Zero is a second on real
	// sockets, and on sim a second or, in a large run, a window.
	Interval time.Duration `key:"interval" zero:"auto" min:"10ms" max:"365d"`
	// Dilation is how many times slower than the wall's the lab's time runs. Zero
	// leaves the choice to the runner. Read it through [Experiment.TimeFactor].
	Dilation float64 `key:"dilation" zero:"auto" min:"1" max:"100"`
	// Together says whether a seed's variants run at the same time, on real sockets.
	Together string `key:"together" oneof:"auto,true,false"`

	Topology Topology `key:"topology"`
	Access   Access   `key:"access"`
	// Addresses is the lab's range. Read it through [Experiment.Range].
	Addresses   string `key:"addresses"`
	Classes     []Class
	Connections int           `key:"connections" min:"1" max:"1000000"`
	SendTimeout time.Duration `key:"send_timeout" min:"1ms" max:"1d"`

	Protocol Protocol
	FetchKeys
	Workload Workload `key:"workload"`
	Origin   Origin   `key:"origin"`

	Device string `key:"device"` // a profile's name or file
	// Energy prices what the run uses.
	Energy bill.Prices `key:"energy"`
	// HostDMIPS is the speed of one of the host's cores. Zero has the runner measure it.
	HostDMIPS float64 `key:"host_dmips" zero:"auto" min:"1" max:"10000000"`
	// PeerSpeed says how long a peer's work takes: as on the host, or as on its device.
	PeerSpeed string `key:"peer_speed" oneof:"host,device"`
	// CPUModel is a file of CPU costs for sim. Empty is the shipped fit.
	CPUModel string `key:"cpu_model" path:"true"`

	Events []Event
	Churn  Churn `key:"churn"`
	Sleep  Sleep `key:"sleep"`
	// Reorder delays each simulated message by up to so much more, out of order.
	Reorder time.Duration `key:"reorder" max:"1m"`
	// Journal has all that the peers do written down, for "peerbed explain".
	Journal bool `key:"journal"`
	// Capture lists the peers whose packets are written as pcap.
	Capture []int `key:"capture" min:"0"`
	Slurm   Slurm `key:"slurm"`

	// Endless takes the end off the measurement, for a live lab.
	Endless bool
}

// These values of [Experiment.Together] leave the choice to the runner, and run variants in turn.
const Auto, Apart = "auto", "false"

// RealSockets says whether the engine runs peers as processes in a lab. Such a
// run needs a quiet host, and its CPU time is measured, not modelled.
func (e *Experiment) RealSockets() bool { return e.Engine != "sim" }

// Range gives the hosts their addresses.
func (e *Experiment) Range() network.Range {
	r, _ := network.ParseRange(e.Addresses) // check has refused a bad one
	return r
}

// ReferenceDMIPS is the speed of a Xeon Gold 6128, which was once the default of host_dmips.
const ReferenceDMIPS = 25195

// HostSpeed is the host_dmips in force. On sim, and while nothing has been
// measured, auto stands for [ReferenceDMIPS].
func (e *Experiment) HostSpeed() float64 {
	if e.HostDMIPS == 0 {
		return ReferenceDMIPS
	}
	return e.HostDMIPS
}

// TimeFactor is the dilation in force: 1 on sim, and while none has been chosen.
func (e *Experiment) TimeFactor() dilation.Factor {
	if !e.RealSockets() {
		return 1
	}
	return dilation.Factor(max(e.Dilation, 1))
}

// DeviceSpeed says whether a peer's work takes as long as on its device.
func (e *Experiment) DeviceSpeed() bool { return e.PeerSpeed == "device" }

// Topology says where delays come from, what the links carry and where the peers are.
type Topology struct {
	topologies.Source
	topologies.FileOptions
	DelayScale float64 `key:"delay_scale" min:"0" max:"1000000"`
	Landmarks  int     `key:"landmarks" min:"1" max:"12"`
	// Capacity is the rate of every core link, [CapacityOff] or [CapacityFromFile].
	Capacity      float64 `key:"capacity" unit:"rate" zero:"off" negative:"file" min:"8kbit" max:"10000Gbit"`
	CapacityScale float64 `key:"capacity_scale" min:"0.000000001" max:"1000"`
	// Queue is how many packets may wait at a core link. Zero suits it to the link's rate.
	Queue int `key:"queue" zero:"auto" min:"1" max:"1000000"`
	// Homes is a table of routers and their weights. Empty weighs all alike.
	Homes string `key:"homes" path:"true"`
}

// These values of [Topology.Capacity] leave the links unlimited, and give each the topology's capacity.
const CapacityOff, CapacityFromFile = 0, -1

// Access is a peer's access link. Rates are in bits a second, zero for unlimited.
type Access struct {
	Delay  time.Duration `key:"delay" max:"1m"`
	Up     float64       `key:"up" unit:"rate" zero:"unlimited" min:"8kbit" max:"1000Gbit"`
	Down   float64       `key:"down" unit:"rate" zero:"unlimited" min:"8kbit" max:"1000Gbit"`
	Queue  int           `key:"queue" min:"1" max:"1000000"`
	Jitter time.Duration `key:"jitter" max:"1m"`
	Loss   float64       `key:"loss" unit:"share" max:"99%"`
}

// Link gives all of the access link but its delay.
func (a Access) Link() network.Link {
	return network.Link{Up: a.Up, Down: a.Down, Queue: a.Queue, Jitter: a.Jitter, Loss: a.Loss}
}

// A Class is some of the peers, with their own link and device. What a class
// does not set, it has from the experiment, as have the peers in no class.
type Class struct {
	Name  string  `key:"name"`
	Share float64 `key:"share" unit:"share"`
	// Count and Peers stand in place of Share; see [Experiment.Deal].
	Count  int    `key:"count" min:"0" max:"100000000"`
	Peers  []int  `key:"peers" min:"0"`
	Access Access `key:"access"`
	Device string `key:"device"`
	Sleep  Sleep  `key:"sleep"`
	// At most one of Homes, as [Topology.Homes], and Routers says where the class lives.
	Homes   string   `key:"homes" path:"true"`
	Routers []string `key:"routers"`
	Role
}

// Protocol is the chosen variant with its parameters set.
type Protocol struct {
	Name   string
	Family *node.Family
	// Exactly one of Params and Command is set.
	Params  node.Protocol
	Command *Command
	// policy is set under the fetch task.
	policy cache.NewPolicy[string]
}

// Keys is the struct that holds the keys beside protocol.name.
func (p Protocol) Keys() any {
	if p.Command != nil {
		return p.Command
	}
	return p.Params
}

// Workload says what is asked, and how often.
type Workload struct {
	Rate    float64       `key:"rate" min:"0" max:"10000000"`
	Timeout time.Duration `key:"timeout" min:"1ms" max:"1d"`
	Trace   Trace         `key:"trace"`
	Items   Items         `key:"items"`
	// Rhythm is a file of the rate over time, and Hourly stands in for one. Rate is the mean of either.
	Rhythm string    `key:"rhythm" path:"true"`
	Hourly []float64 `key:"hourly" min:"0" max:"1e15"`
}

// Trace is the user's query log. It is unset if File is empty. The keys with
// help are also the flags of "peerbed inspect".
type Trace struct {
	File   string `key:"file" path:"true"`
	Column string `key:"column" help:"the keys' column: a name, a number from 1, or whole-line"`
	// TimeColumn, if set, replays the log at its own pace times Speed. The replay
	// begins at Start: a time of the log, or a length of time after its first entry.
	TimeColumn string  `key:"time_column" help:"the column of times"`
	Speed      float64 `key:"speed" min:"0.000001" max:"1000000000"`
	Start      string  `key:"start"`
	// UserColumn, if set, keeps each user's queries at one peer.
	UserColumn string `key:"user_column" help:"the column of users"`
	SizeColumn string `key:"size_column" help:"the column of the objects' sizes"`
	Requests   string `key:"requests" zero:"cacheable" oneof:"all" help:"which requests of an access log count: cacheable or all"`
	// Where one of these is empty, the file must show it.
	TimeUnit  string `key:"time_unit" zero:"auto" oneof:"s,ms,us,ns,d" help:"the unit of times that are bare numbers: s, ms, us, ns or d"`
	SizeUnit  string `key:"size_unit" zero:"auto" help:"the unit of sizes that are bare numbers, such as kB"`
	DateOrder string `key:"date_order" zero:"auto" oneof:"day-first,month-first" help:"settles 01/02/2024: day-first or month-first"`
	Case      string `key:"case" zero:"auto" oneof:"ignore,keep" help:"whether letter case tells keys apart: ignore or keep"`
	Encoding  string `key:"encoding" zero:"auto" help:"such as gbk or windows-1251"`
	Sheet     string `key:"sheet" help:"a workbook's sheet: a name, or a number from 1"`
}

// Items is the user's table. It is unset if File is empty.
type Items struct {
	File     string   `key:"file" path:"true"`
	Columns  []string `key:"columns"`
	Encoding string   `key:"encoding" zero:"auto"`
	Sheet    string   `key:"sheet"`
}

// Origin is the server behind a caching family.
type Origin struct {
	// Router is the id or label of the origin's router. Empty is outside the topology.
	Router string `key:"router"`
	// Rate is that of the origin's link, each way. Zero is unlimited.
	Rate float64 `key:"rate" unit:"rate" zero:"unlimited" min:"8kbit" max:"10000Gbit"`
	// Delay is one way, to the origin's router or else to each peer's.
	Delay time.Duration `key:"delay" max:"1m"`
	// Size is an answer's length in bytes.
	Size int `key:"size" unit:"bytes" min:"1B" max:"8MiB"`
	// Lifetime is how long one version of an answer stays the newest.
	Lifetime time.Duration `key:"lifetime" min:"1ms" max:"3650d"`
	// Think is how long the origin takes over a request.
	Think time.Duration `key:"think" max:"1h"`
	// Errors is the share of requests that get status 500.
	Errors float64 `key:"errors" unit:"share"`
	// Down makes the origin refuse connections.
	Down    bool          `key:"down"`
	Timeout time.Duration `key:"timeout" min:"1ms" max:"1d"`
}

// An Event does one thing, At a time from the start of measurement.
type Event struct {
	At time.Duration
	// Kind is crash, leave, join, partition, heal or set.
	Kind string
	// Class names the class whose peers the event is for. Empty is all peers.
	Class string
	// Share is of all peers. A partition or a heal has none.
	Share float64
	// Sides are the shares that a partition cuts off from each other and from
	// the rest of the peers, if any are left.
	Sides []float64
	// Set holds the keys of a set event; see [Event.Change].
	Set *settings.Node
}

// Churn takes peers down and up throughout the measurement. It is off if
// Session is zero and there is no File.
type Churn struct {
	// Session and Downtime are the mean times that a peer stays up and down.
	Session  time.Duration `key:"session" zero:"off" min:"10ms" max:"3650d"`
	Downtime time.Duration `key:"downtime" negative:"auto" max:"3650d"`
	// Distribution is that of the sessions. All but the exponential have a Shape.
	Distribution string  `key:"distribution" oneof:"exponential,weibull,pareto,lognormal"`
	Shape        float64 `key:"shape" zero:"auto" min:"0.1" max:"100"`
	// Read these two through [Churn.Absences].
	DowntimeDistribution string  `key:"downtime_distribution" zero:"auto" oneof:"exponential,weibull,pareto,lognormal"`
	DowntimeShape        float64 `key:"downtime_shape" zero:"auto" min:"0.1" max:"100"`
	// Start says whether all peers are up at first, or each is somewhere in its cycle.
	Start string `key:"start" oneof:"up,steady"`
	// File holds the user's up and down times, in place of the distributions.
	File string `key:"file" path:"true"`
	// Crash is the share of departures that come without notice.
	Crash float64 `key:"crash" unit:"share"`
}

// Slurm is what "run --slurm" passes on to sbatch.
type Slurm struct {
	Partition string `key:"partition"`
	Time      string `key:"time"`
	Account   string `key:"account"`
	// Options are further arguments, such as "--mem=8G".
	Options []string `key:"options"`
}

func defaults(name string) Experiment {
	return Experiment{
		FetchKeys: defaultFetchKeys(),

		Name: name, Peers: 200, Seed: 1, Engine: "auto",
		Warmup: 10 * time.Second, Duration: 20 * time.Second, Dilation: 1, Together: Auto,
		Topology:    Topology{Source: topologies.Defaults(), DelayScale: 1, CapacityScale: 1, Landmarks: 4},
		Access:      Access{Delay: 2 * time.Millisecond, Up: 10e6, Down: 50e6, Queue: 256},
		Addresses:   network.Default.String(),
		Connections: 128, SendTimeout: 3 * time.Second,
		Workload: Workload{Rate: 40, Timeout: 5 * time.Second, Trace: Trace{Speed: 1}},
		Origin:   Origin{Delay: 40 * time.Millisecond, Size: 10_000, Lifetime: time.Minute, Timeout: 2 * time.Second},
		Device:   "stb-arm", PeerSpeed: "host", Energy: bill.Defaults(),
		Churn: Churn{Downtime: -1, Distribution: "exponential", Start: "up", Crash: 0.5},
	}
}
