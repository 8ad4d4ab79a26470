package record

import (
	"strconv"
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/bill"
)

// A Reading is what one peer used in one interval.
type Reading struct {
	energy.Usage
	// Interval is the time since the peer's last reading; Up, how much of it
	// the peer ran.
	Interval, Up time.Duration
}

// Energy takes the readings of all peers, for the interval that starts at a time.
func (r *Recorder) Energy(start time.Duration, readings []Reading) {
	r.whole.length, _ = r.setup.Grid.IntervalEnd(start)
	if r.setup.Served() {
		r.addServer(r.setup.Grid.WindowAt(start), readings[r.setup.ServerHost()])
		readings = readings[:r.setup.Peers]
	}
	if r.setup.PricesCounts() {
		r.hold(start, readings)
	} else {
		r.writeEnergy(start, readings, nil)
	}
}

// writeEnergy prices and writes an interval. counted has each peer's counts over
// the interval's window. Where it is nil, the CPU time is priced.
func (r *Recorder) writeEnergy(start time.Duration, readings []Reading, counted []results.Counted) {
	s := r.setup
	window := r.window(s.Grid.WindowAt(start)).unpacked()
	at := results.Seconds(start)
	whole := func(n uint64) string { return strconv.FormatUint(n, 10) }
	for peer, u := range readings {
		r.checkReading(start, peer, u)
		// Price what the file says, so that pricing it again gives the same.
		interval, up := u.Interval.Round(time.Microsecond), u.Up.Round(time.Microsecond)
		var cost energy.Cost
		asleep, keptAwake := r.unused(peer, start, interval, up)
		device := &s.Kinds[s.KindOf[peer]].Profile
		if counted != nil && device.Calibrated() {
			cost = device.PriceCounts(u.Usage, counted[peer].Part(u.Usage, up), interval, up)
		} else {
			cost = bill.Price(device, u.Usage, interval, up, asleep, s.HostDMIPS)
		}
		home := s.Energy.Apply(bill.NewHome(device, cost, u.Usage, asleep, keptAwake))
		r.addClassEnergy(peer, u.Usage, up, home, cost.Overloaded)
		if s.Service(peer) {
			continue
		}
		r.energy.Row(at, strconv.Itoa(peer), results.Seconds(interval), results.Number(u.CPU.Seconds()),
			whole(u.TxBytes), whole(u.RxBytes), whole(u.TxPackets), whole(u.RxPackets),
			results.Number(cost.Utilization), results.Number(home.IdleJ), results.Number(home.CPUJ), results.Number(home.NetJ),
			results.Number(home.Watts(interval)), results.Seconds(up), results.Flag(cost.Overloaded),
			results.Number(home.AsleepS), results.Number(home.KeptAwakeS), results.Number(home.AwakeJ))
		window.addEnergy(peer, u.Usage, up, home, cost.Overloaded)
		r.whole.addEnergy(peer, u.Usage, up, home, cost.Overloaded)
	}
}

func (s *span) addEnergy(peer int, used energy.Usage, up time.Duration, home bill.Home, overloaded bool) {
	s.home.Add(home)
	t := &s.peers[peer]
	t.usage, t.up, t.overloaded = t.usage.Plus(used), t.up+up, t.overloaded || overloaded
}
