package energy

import "time"

// Usage is a peer's CPU time and the traffic of its network device.
type Usage struct {
	CPU                                    time.Duration
	TxBytes, RxBytes, TxPackets, RxPackets uint64
}

// Since is the use between two readings. A counter that went backwards was
// restarted, so all that it holds is new.
func (u Usage) Since(earlier Usage) Usage {
	return Usage{
		grown(u.CPU, earlier.CPU),
		grown(u.TxBytes, earlier.TxBytes), grown(u.RxBytes, earlier.RxBytes),
		grown(u.TxPackets, earlier.TxPackets), grown(u.RxPackets, earlier.RxPackets),
	}
}

func grown[T time.Duration | uint64](now, earlier T) T {
	if now < earlier {
		return now
	}
	return now - earlier
}

// Plus adds two uses.
func (u Usage) Plus(v Usage) Usage {
	return Usage{u.CPU + v.CPU, u.TxBytes + v.TxBytes, u.RxBytes + v.RxBytes, u.TxPackets + v.TxPackets, u.RxPackets + v.RxPackets}
}
