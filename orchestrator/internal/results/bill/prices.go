// Package bill prices all that a run used: in the homes, the backbone, a server
// and the origin. Each item is a coefficient times an amount, so a finished run
// can be priced again. docs/bill.md has the sources.
package bill

import (
	"reflect"
	"strconv"
	"sync"
	"time"

	"github.com/peerbed/peerbed/energy"
)

// Prices are the coefficients. They are the keys under "energy".
type Prices struct {
	// CPUScale multiplies the energy that a device's profile gives for the CPU's work.
	CPUScale float64 `key:"cpu_scale" low:"0.5" high:"2" min:"0.001" max:"1000" term:"cpu_j" per:"J"`
	// HomeNJ and AwakeW, unless they are [OfDevice], stand in for every device's own.
	HomeNJ float64 `key:"home_nj_per_bit" negative:"auto" low:"0" high:"20" max:"1000000" term:"net_j" per:"Gbit"`
	AwakeW float64 `key:"awake_w" negative:"auto" low:"0" high:"6" max:"100000" term:"awake_j" per:"s"`
	// LinkNJ is for each core link crossed, and PathNJ for a whole path that is not on the map.
	LinkNJ float64 `key:"link_nj_per_bit" low:"5" high:"270" min:"0" max:"1000000" term:"core_j" per:"Gbit"`
	PathNJ float64 `key:"path_nj_per_bit" low:"5" high:"2925" min:"0" max:"1000000" term:"core_j" per:"Gbit"`
	// EdgeW and EdgeNJ are for the server of an edge cache or a tracker.
	EdgeW    float64 `key:"edge_w" low:"0" high:"266" min:"0" max:"10000000" term:"edge_j" per:"s"`
	EdgeNJ   float64 `key:"edge_nj_per_bit" low:"5" high:"200" min:"0" max:"1000000" term:"edge_j" per:"Gbit"`
	OriginNJ float64 `key:"origin_nj_per_bit" low:"20" high:"20000" min:"0" max:"1000000" term:"origin_j" per:"Gbit"`
}

// OfDevice leaves a coefficient to each peer's device.
const OfDevice = -1

// Defaults are the prices of an experiment that sets none.
func Defaults() Prices {
	return Prices{CPUScale: 1, HomeNJ: OfDevice, AwakeW: OfDevice, LinkNJ: 26.7, PathNJ: 30, EdgeW: 70, EdgeNJ: 20, OriginNJ: 4000}
}

// A Coefficient describes one field of [Prices].
type Coefficient struct {
	// Key is as in an experiment. Term is the summary's column that it adds to, and Per the unit of its amount.
	Key, Term, Per string
	// Low and High span what the sources allow.
	Low, High float64
}

// coefficients are in the order of the fields of [Prices].
var coefficients = sync.OnceValue(func() (all []Coefficient) {
	for field := range reflect.TypeFor[Prices]().Fields() {
		c := Coefficient{Key: "energy." + field.Tag.Get("key"), Term: field.Tag.Get("term"), Per: field.Tag.Get("per")}
		c.Low, _ = strconv.ParseFloat(field.Tag.Get("low"), 64) // a test reads them all
		c.High, _ = strconv.ParseFloat(field.Tag.Get("high"), 64)
		all = append(all, c)
	}
	return all
})

func (p *Prices) field(i int) *float64 {
	value, _ := reflect.ValueOf(p).Elem().Field(i).Addr().Interface().(*float64)
	return value
}

// Home is the energy of some boxes over some time, and the amounts behind it.
type Home struct {
	// IdleJ is what they would draw with no cache. The others are what the cache adds.
	IdleJ, CPUJ, NetJ, AwakeJ float64
	// Bytes counts both directions.
	Bytes, AsleepS, KeptAwakeS float64
}

// Price is [energy.Profile.Price] for a box that may have slept for a part of the
// interval. One that is up only for its goodbyes would stay up until its device
// had done that work, so it is charged all of it, and is not overloaded.
func Price(device *energy.Profile, used energy.Usage, interval, up, asleep time.Duration, hostDMIPS float64) energy.Cost {
	cost := device.Price(used, interval, up, hostDMIPS)
	if idle := cost.IdleJ; cost.Overloaded && asleep > 0 {
		cost = device.Price(used, interval, up+asleep, hostDMIPS)
		cost.IdleJ = idle
	}
	return cost
}

// NewHome adds sleep to what a device's profile says of one interval. The time
// for which the box was kept awake is part of that for which it was up.
func NewHome(device *energy.Profile, cost energy.Cost, used energy.Usage, asleep, keptAwake time.Duration) Home {
	standby, _ := device.Standby()
	h := Home{CPUJ: cost.CPUJ, NetJ: cost.NetJ, Bytes: float64(used.TxBytes + used.RxBytes), AsleepS: asleep.Seconds(), KeptAwakeS: keptAwake.Seconds()}
	h.AwakeJ = float64((device.Watts(0) - standby) * h.KeptAwakeS)
	h.IdleJ = max(cost.IdleJ-h.AwakeJ, 0) + float64(standby*h.AsleepS)
	return h
}

// Apply gives a home's energy at these prices, from that at its device's own.
func (p Prices) Apply(h Home) Home {
	h.CPUJ *= p.CPUScale
	if p.HomeNJ != OfDevice {
		h.NetJ = p.HomeNJ * gigabits(h.Bytes)
	}
	if p.AwakeW != OfDevice {
		h.AwakeJ = p.AwakeW * h.KeptAwakeS
	}
	return h
}

// Add adds other boxes, or more time.
func (h *Home) Add(o Home) {
	*h = Home{h.IdleJ + o.IdleJ, h.CPUJ + o.CPUJ, h.NetJ + o.NetJ, h.AwakeJ + o.AwakeJ, h.Bytes + o.Bytes, h.AsleepS + o.AsleepS, h.KeptAwakeS + o.KeptAwakeS}
}

// MarginalJ is all that the cache adds.
func (h Home) MarginalJ() float64 { return h.CPUJ + h.NetJ + h.AwakeJ }

// Watts is the mean draw over an interval.
func (h Home) Watts(interval time.Duration) float64 {
	if interval <= 0 {
		return 0
	}
	return (h.IdleJ + h.CPUJ + h.NetJ + h.AwakeJ) / interval.Seconds()
}

// gigabits, times nanojoules a bit, are joules.
func gigabits(bytes float64) float64 { return bytes * 8e-9 }
