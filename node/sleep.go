package node

// A Sleeper is a [Peer] that wants to know when its box is suspended, as it is
// under sleep.keep_cache. Any peer can be suspended: it keeps its memory, loses its
// connections, and gets no event until it wakes. Then the timers that came due
// meanwhile fire. Other peers find out as they would after a crash, unless it tells them.
type Sleeper interface {
	// Sleep is the last event before the box sleeps. What it sends is still delivered.
	Sleep()
	// Wake is the first event afterwards. [Env.Bootstrap] now lists peers that
	// are awake. The query for which the box woke follows at once.
	Wake()
}
