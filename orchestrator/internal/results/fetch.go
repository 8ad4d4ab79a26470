package results

// The columns of the fetch task.
var (
	SizeBytes   = column("size_bytes", "bytes", "", "The object's size")
	Provider    = column("provider", "", "", "Who sent most of the bytes of `source`: a peer's number, or `server`. Empty for the peer's own cache, and its own request to the origin")
	FirstByteMS = column("first_byte_ms", "ms", "", "From the scheduled time until the first chunk had come")

	RequestedBytes    = column("requested_bytes", "bytes", "Requested", "Bytes of the requests that running peers were given, by the time of the request")
	DeliveredBytes    = column("delivered_bytes", "bytes", "Delivered", "Bytes of the right chunks that reached users. The next four add up to it")
	LocalBytes        = column("local_bytes", "bytes", "From the own cache", "Those from the box's own cache")
	PeerBytes         = column("peer_bytes", "bytes", "From peers", "Those from another box's cache")
	EdgeBytes         = column("edge_bytes", "bytes", "From the edge cache", "Those from the server's cache")
	MissedBytes       = column("missed_bytes", "bytes", "Missed", "Those that no cache had")
	OriginBytes       = column("origin_bytes", "bytes", "From the origin", "Bytes of all answers from the origin, to peers and to the server, whether or not a user got them")
	ByteHitRatio      = column("byte_hit_ratio", "%", "Byte hit ratio", "1 less `origin_bytes` over `delivered_bytes`. It is below zero if a design fetches more than its users ask for")
	IdealByteHitRatio = column("ideal_byte_hit_ratio", "%", "Byte hit ratio of an infinite cache", "Share of the requested bytes that some user had asked for before, which one infinite cache would serve")
	FirstByteMeanMS   = column("first_byte_mean_ms", "ms", "Mean time to the first byte", "The mean of `first_byte_ms`")
	FlashLatencyMS    = column("flash_latency_ms", "ms", "", "Mean latency of the flash crowds' `ok` rows")
	WrongAnswers      = column("wrong_answers", "", "", "Requests with a chunk whose bytes were not the origin's")

	MarginalJPerGB      = column("marginal_j_per_gb", "J/GB", "Marginal energy a gigabyte", "`marginal_j` for each 10⁹ of `delivered_bytes`")
	ServerSentBytes     = column("server_sent_bytes", "bytes", "", "IP traffic that the server sent, if the variant has one. No other column of traffic or CPU time counts the server, and `border_bytes` is then empty; `messages` does count it")
	ServerReceivedBytes = column("server_received_bytes", "bytes", "", "IP traffic that it received")
	ServerCPUS          = column("server_cpu_s", "s", "", "Its CPU time on this host")
	ServerCacheBytes    = column("server_cache_bytes", "bytes", "", "The size of its cache")
)

// FetchColumns end latency.csv under the fetch task.
var FetchColumns = []string{SizeBytes, Provider, FirstByteMS}

// FetchMetrics take the place of a family's metrics under the fetch task.
var FetchMetrics = []string{
	RequestedBytes, DeliveredBytes, LocalBytes, PeerBytes, EdgeBytes, MissedBytes, OriginBytes, ByteHitRatio, IdealByteHitRatio, OriginRequests,
	FirstByteMeanMS, FlashLatencyMS, WrongAnswers, MarginalJPerGB, TotalJPerGB, ServerSentBytes, ServerReceivedBytes, ServerCPUS, ServerCacheBytes,
}

// FromEdge is the [Source] of bytes from the server's cache, and TheServer is the server as a [Provider].
const FromEdge, TheServer = "edge", "server"
