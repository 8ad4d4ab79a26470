package results

import "slices"

// A Column is a column of Peerbed's own result files. One whose unit is "%"
// holds a share from 0 to 1. Only those that the report shows have a Title.
type Column struct{ Name, Unit, Title, Meaning string }

// Schema has every column, by name. A test holds docs/results.md to it.
var Schema = map[string]Column{}

func column(name, unit, title, meaning string) string {
	Schema[name] = Column{name, unit, title, meaning}
	return name
}

// The columns' names.
var (
	TimeS       = column("time_s", "s", "", "When the query, interval, window, event or probe was scheduled")
	Peer        = column("peer", "", "", "The peer's number")
	Query       = column("query", "", "", "What was asked")
	Outcome     = column("outcome", "", "", "`ok`; `not_found`; `timeout` (the protocol gave up, or `workload.timeout` passed); `peer_down` (the asker was down, had not joined again yet, or went down meanwhile); `aborted` (the run ended early)")
	Source      = column("source", "", "", "`local`, `peer`, `edge` or `origin`")
	Cached      = column("cached", "", "", "1 if a cache served the query")
	Hops        = column("hops", "", "", "As the protocol's page defines them")
	LatencyMS   = column("latency_ms", "ms", "", "From the scheduled time to the answer, before any download")
	QueryID     = column("query_id", "", "", "The number that [`peerbed explain`](explain.md) takes. Empty for a command's own queries")
	IntervalS   = column("interval_s", "s", "", "The time between this peer's two samples. On real sockets it strays a little from `interval`")
	UpS         = column("up_s", "s", "", "How long the peer was running. A peer that is switched off has a row of zeros")
	CPUS        = column("cpu_s", "s", "CPU time", "CPU time on this host")
	TxBytes     = column("tx_bytes", "bytes", "", "IP traffic sent, with QUIC's handshakes, acknowledgements and resends")
	RxBytes     = column("rx_bytes", "bytes", "", "IP traffic received")
	TxPackets   = column("tx_packets", "", "", "IP packets sent")
	RxPackets   = column("rx_packets", "", "", "IP packets received")
	Utilization = column("utilization", "%", "", "Share of the device's cores that this CPU time would take. In `link_load.csv`, share of the link's rate that was used; empty if it has none")
	IdleJ       = column("idle_j", "J", "Idle energy", "Modelled energy that the box draws for its own user: idle while it is awake for that user, and standby otherwise")
	CPUJ        = column("cpu_j", "J", "CPU energy", "Modelled energy that the CPU time adds")
	NetJ        = column("net_j", "J", "Network energy", "Modelled energy that the traffic adds")
	Overloaded  = column("overloaded", "", "", "1 if the peer needed more than one core of its device")
	PowerW      = column("power_w", "W", "", "All the joules, over `interval_s`")

	Run                = column("run", "", "", "The run's name, and in a sweep its folder under `runs/`")
	Protocol           = column("protocol", "", "", "The variant of the protocol")
	Engine             = column("engine", "", "", "The engine that ran it")
	Peers              = column("peers", "", "", "The number of peers, services left out")
	Seed               = column("seed", "", "", "The run's seed")
	Queries            = column("queries", "", "Queries", "Rows of `latency.csv`")
	SuccessRate        = column("success_rate", "%", "Success rate", "Share of those that are `ok`")
	LiveSuccessRate    = column("live_success_rate", "%", "Success of live askers", "The same, leaving out `peer_down` rows")
	HitRatio           = column("hit_ratio", "%", "Hit ratio", "Share of all rows that a cache served")
	HopsMean           = column("hops_mean", "", "Mean hops", "The mean over `ok` rows")
	LatencyMeanMS      = column("latency_mean_ms", "ms", "Mean latency", "The mean over `ok` rows")
	LatencyP50MS       = column("latency_p50_ms", "ms", "Median latency", "The median of the `ok` rows")
	LatencyP99MS       = column("latency_p99_ms", "ms", "99th percentile latency", "Their 99th percentile")
	RemoteLatencyP50MS = column("remote_latency_p50_ms", "ms", "", "The median of the `ok` rows that are not `local`. Local answers take almost no time, and can be half of all")
	Messages           = column("messages", "", "Messages", "Messages sent by all peers while measuring, upkeep and RTT probes included. Each `messages_TYPE` counts one type")
	Bytes              = column("bytes", "bytes", "Traffic", "IP bytes sent by all peers. In `link_load.csv`, those that the link carried")
	BorderBytes        = column("border_bytes", "bytes", "Traffic between ASes", "Those sent to a peer in another AS, if the topology has ASes")
	Handshakes         = column("handshakes", "", "Handshakes", "QUIC connections opened")
	LoadGini           = column("load_gini", "", "Gini coefficient of load", "Gini coefficient of `load` in `load.csv`, idle peers included, unless the protocol's page defines it")
	PeersUpMean        = column("peers_up_mean", "", "Peers up", "Mean number of peers running")
	MarginalJ          = column("marginal_j", "J", "Marginal energy in all", "`cpu_j + net_j + awake_j`")
	MarginalJPerQuery  = column("marginal_j_per_query", "J/query", "Marginal energy", "That over `queries`, failed ones included")
	CoreJ              = column("core_j", "J", "Core network energy", "Modelled energy of carrying the traffic, by the core links that it crossed. No part of `marginal_j`")
	OriginJ            = column("origin_j", "J", "Origin energy", "Modelled energy of serving from the origin. No part of `marginal_j`")
	OverloadedPeers    = column("overloaded_peers", "", "Overloaded peers", "Peers that in some interval needed more than one core of their device")
	CPUSource          = column("cpu_source", "", "", "`measured`, or on `sim` `modelled`")
	Fidelity           = column("fidelity", "", "", "`good`, `degraded` or `poor`. Empty on `sim`")
	SetupS             = column("setup_s", "s", "", "Wall-clock time until every peer listens")
	JoinS              = column("join_s", "s", "", "Wall-clock time for landmark probes, joins and loading data")
	TeardownS          = column("teardown_s", "s", "", "Wall-clock time to stop")
	Warnings           = column("warnings", "", "Warnings", "How many [warnings](#warnings) the run has. In a sweep's summary, those about the runs together count too")
	Dilation           = column("dilation", "", "", "How many times slower than the wall's [the lab's time](dilation.md) ran. 1 on `sim`")
	LabsAtOnce         = column("labs_at_once", "", "", "How many labs began to measure [together](energy.md#measuring-together), this one included. Empty on `sim`")
	PricedDevice       = column("priced_device", "", "", "Only from `peerbed energy`: the device that it priced for")
	PricedClass        = column("priced_class", "", "", "The class that got that device, unless all peers did")
	PricedHostDMIPS    = column("priced_host_dmips", "DMIPS", "", "The speed that it took the host's cores to have. Empty where counts were priced")

	WindowS            = column("window_s", "s", "", "The window's length")
	Load               = column("load", "", "", "Messages sent, unless the protocol's page defines it")
	MessagesSent       = column("messages_sent", "", "", "Messages that the peer sent")
	MessagesReceived   = column("messages_received", "", "", "Messages that it received")
	HandshakesOpened   = column("handshakes_opened", "", "", "QUIC connections that it opened")
	HandshakesAccepted = column("handshakes_accepted", "", "", "QUIC connections that it accepted")
	OriginRequests     = column("origin_requests", "", "", "Its requests to the origin")
	Address            = column("address", "", "", "The host's IP address in the lab")
	PID                = column("pid", "", "", "The id of the peer's first process, as the host sees it")
	Router             = column("router", "", "", "The router's id in the topology file")
	LocID              = column("loc_id", "", "", "The lexicographic rank, from 0, of the landmarks' order, nearest first")
	AS                 = column("as", "", "", "The router's AS, if the topology has ASes")
	Class              = column("class", "", "", "The peer's class")
	Service            = column("service", "", "", "1 if the class is a [service](command.md#roles), which no other file counts")
	Device             = column("device", "", "", "Its device profile")
	Landmark           = column("landmark", "", "", "The landmark's number")
	Event              = column("event", "", "", "What happened to the peer")
	Side               = column("side", "", "", "Its side of a partition")
	From               = column("from", "", "", "Where the probe or link starts")
	To                 = column("to", "", "", "Where it ends")
	ExpectedMS         = column("expected_ms", "ms", "", "The round trip that was set")
	MeasuredMS         = column("measured_ms", "ms", "", "The round trip that was measured. Empty if the probe was lost")
	FromRouter         = column("from_router", "", "", "The router at which the probe starts")
	ToRouter           = column("to_router", "", "", "The router at which it ends")
	X                  = column("x", "", "", "The router's place from left to right, only for drawing")
	Y                  = column("y", "", "", "Its place from bottom to top")
	RouterLabel        = column("label", "", "", "The router's label in the topology file, if it has one")
	Dropped            = column("dropped", "", "", "Packets that found the link's queue full")
)

// SentPrefix begins the name of each column of messages by type.
const SentPrefix = "messages_"

// The values of the columns [Outcome] and [Source].
const (
	OK, NotFound, TimedOut, PeerDown, Aborted = "ok", "not_found", "timeout", "peer_down", "aborted"
	FromLocal, FromPeer, FromOrigin           = "local", "peer", "origin"
)

// The summary and the timeline both have these metrics, and then the family's.
var (
	FirstMetrics = []string{Queries, SuccessRate, HitRatio, HopsMean, LatencyP50MS, LatencyP99MS, Messages, Bytes, Handshakes, LoadGini, IdleJ, MarginalJ}
	MoreMetrics  = []string{LiveSuccessRate, LatencyMeanMS, RemoteLatencyP50MS, BorderBytes, PeersUpMean, CPUS, CPUJ, NetJ, MarginalJPerQuery, CoreJ, OriginJ, OverloadedPeers}
)

// LastColumns end every summary, in this order, after those of all families and
// of repricing. A column that a release adds to the summary goes at the end of this list.
var LastColumns = slices.Concat([]string{Warnings, Dilation, LabsAtOnce}, BillMetrics)

// Headers gives the columns that each file starts with. Scripts depend on their
// order, so a new one goes last. The summary goes on with the swept keys and [MoreMetrics].
var Headers = map[string][]string{
	LatencyFile:   {TimeS, Peer, Query, Outcome, Source, Cached, Hops, LatencyMS, QueryID},
	EnergyFile:    {TimeS, Peer, IntervalS, CPUS, TxBytes, RxBytes, TxPackets, RxPackets, Utilization, IdleJ, CPUJ, NetJ, PowerW, UpS, Overloaded, AsleepS, KeptAwakeS, AwakeJ},
	SummaryFile:   slices.Concat([]string{Run, Protocol, Engine, Peers, Seed}, FirstMetrics, []string{Fidelity, SetupS, JoinS, TeardownS, CPUSource}),
	TimelineFile:  {TimeS, WindowS},
	LoadFile:      {Peer, Load, Queries, MessagesSent, MessagesReceived, HandshakesOpened, HandshakesAccepted, OriginRequests, TxBytes, RxBytes, CPUS, UpS, Class, IdleJ, CPUJ, NetJ, MarginalJ, AsleepS, KeptAwakeS, AwakeJ, OriginBytes},
	BillFile:      {Term, Coefficient, Value, Low, High, Amount, Unit, Joules},
	ClassesFile:   {Class, Peers, Service},
	PeersFile:     {Peer, Address, PID, Router, LocID, AS, Class, Device},
	LandmarksFile: {Landmark, Address, Router, AS},
	EventsFile:    {TimeS, Event, Peer, Side},
	LinkLoadFile:  {TimeS, From, To, Bytes, Utilization, Dropped},
	RTTFile:       {TimeS, From, To, ExpectedMS, MeasuredMS, FromRouter, ToRouter},
}
