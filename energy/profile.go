package energy

import "time"

// A Profile is a model of one device. Get one from [Load] or [Profiles].
type Profile struct {
	Name, About string

	// curve gives watts against utilization, rising from 0 to 1, with straight
	// lines between its points. Its first point is the idle draw.
	curve []point
	// netNJPerBit is the cost of each bit sent or received.
	netNJPerBit float64
	cores       int
	// dmips is the speed of one core.
	dmips float64
	// costs is nil unless the device was calibrated.
	costs *costs
	// standbyW is the draw of a sleeping device, or negative if that is not known.
	standbyW float64
}

// A point is the whole device's draw at a utilization of all its cores.
type point struct{ utilization, watts float64 }

func linear(idleW, cpuRangeW float64) []point {
	return []point{{0, idleW}, {1, idleW + cpuRangeW}}
}

// Profiles returns the shipped profiles.
func Profiles() []Profile {
	return []Profile{
		{"stb-arm", "IP set-top box, modelled on a Raspberry Pi 3", linear(1.52, 3.04), 4.8, 4, 2469, nil, 0.5},
		{"stb-dvr-2011", "US video recorder of 2011", linear(29, 1), 4.8, 1, 3000, nil, 29},
		{"gateway-modern", "current cable gateway", linear(12.1, 3.04), 20, 4, 2469, nil, 12.1},
		{"powerpi-2014", "Raspberry Pi 1 as a home gateway, after PowerPi", linear(1.872, 0.181), 4.8, 1, 847, nil, 0.5},
	}
}

// DMIPS is the speed of one of the device's cores.
func (p Profile) DMIPS() float64 { return p.dmips }

// Standby is the watts that the device draws while it sleeps, if its profile says.
func (p Profile) Standby() (watts float64, known bool) { return max(p.standbyW, 0), p.standbyW >= 0 }

// Watts is what the device draws, traffic aside, at a utilization of all its
// cores from 0 (idle) to 1.
func (p Profile) Watts(utilization float64) float64 {
	return p.curve[0].watts + p.aboveIdle(min(max(utilization, 0), 1))
}

// A Cost is the modelled energy of one peer over one interval.
type Cost struct {
	// Utilization is the share of the device's cores that the peer kept busy.
	Utilization float64
	// IdleJ is spent just by being on. CPUJ and NetJ are what the work adds.
	IdleJ, CPUJ, NetJ float64
	// PowerW is all three, over the interval.
	PowerW float64
	// Overloaded says that the peer would be slower on the device, so that its
	// latencies are too good. A peer handles one event at a time, so this is the
	// case once it needs more than one core. CPUJ is at most that of full load.
	Overloaded bool
}

// Price models a peer that was up for a part of an interval, on a host whose
// cores have hostDMIPS each. While it is down it draws nothing.
func (p Profile) Price(u Usage, interval, up time.Duration, hostDMIPS float64) Cost {
	if interval <= 0 || up <= 0 {
		return Cost{}
	}
	upS := min(up, interval).Seconds()
	deviceS := u.CPU.Seconds() * hostDMIPS / p.dmips
	need := deviceS / (float64(p.cores) * upS)
	busy := min(need, 1)
	c := Cost{
		Utilization: busy * upS / interval.Seconds(),
		IdleJ:       p.curve[0].watts * upS,
		CPUJ:        p.aboveIdle(busy) * upS,
		NetJ:        p.netNJPerBit * 1e-9 * 8 * float64(u.TxBytes+u.RxBytes),
		// Against upS, a process's start would overload an interval that it only just reaches.
		Overloaded: deviceS > interval.Seconds() || need > 1,
	}
	c.PowerW = (c.IdleJ + c.CPUJ + c.NetJ) / interval.Seconds()
	return c
}

func (p Profile) aboveIdle(utilization float64) float64 {
	i := 1
	for i < len(p.curve)-1 && p.curve[i].utilization < utilization {
		i++
	}
	lo, hi := p.curve[i-1], p.curve[i]
	return lo.watts - p.curve[0].watts + (hi.watts-lo.watts)*(utilization-lo.utilization)/(hi.utilization-lo.utilization)
}
