package reprice

import (
	"fmt"
	"math"
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/bill"
)

// A pricer changes rows of energy.csv and adds them up.
type pricer struct {
	// profile is nil if no peer's device changes.
	profile        *energy.Profile
	hostDMIPS      float64
	former, prices bill.Prices
	// counted, unless nil, has each peer's counts, which are priced in place of its CPU time.
	counted map[string]*results.Counted
	// classOf has each peer's class, and chosen the peers whose device changes.
	classOf            map[string]string
	chosen, overloaded map[string]bool

	home    bill.Home
	byClass map[string]bill.Home
	// formerIdleJ adds up the rows as they were, and until is when the last one ends.
	formerIdleJ float64
	until       time.Duration
}

// add gives a row as it is to be written.
func (p *pricer) add(in *results.Reader) results.Row {
	row, number := in.Row(), in.Amount
	peer, interval, up := row[results.Peer], seconds(in, results.IntervalS), seconds(in, results.UpS)
	home := bill.Home{IdleJ: number(results.IdleJ), CPUJ: number(results.CPUJ) / p.former.CPUScale, NetJ: number(results.NetJ)}
	home.Bytes = number(results.TxBytes) + number(results.RxBytes)
	var asleep, keptAwake time.Duration
	// Older files lack these columns.
	if _, has := row[results.AwakeJ]; has {
		asleep, keptAwake = seconds(in, results.AsleepS), seconds(in, results.KeptAwakeS)
		home.AwakeJ, home.AsleepS, home.KeptAwakeS = number(results.AwakeJ), asleep.Seconds(), keptAwake.Seconds()
	}
	p.formerIdleJ, p.until = p.formerIdleJ+home.IdleJ, max(p.until, seconds(in, results.TimeS)+interval)
	// So do they this one, and show only a peer that filled all its cores.
	overloaded := row[results.Overloaded] == "1" || up > 0 && number(results.Utilization)*interval.Seconds() >= up.Seconds()*(1-1e-9)
	if p.chosen[peer] {
		if _, known := p.profile.Standby(); !known && asleep+keptAwake > 0 && in.Err == nil {
			in.Err = fmt.Errorf("--device: %s has no standby_w, and the run's boxes sleep; add it to the file", p.profile.Name)
		}
		used := energy.Usage{CPU: seconds(in, results.CPUS), TxBytes: uint64(number(results.TxBytes)), RxBytes: uint64(number(results.RxBytes))}
		cost := p.price(in, used, interval, up, asleep)
		home, overloaded = bill.NewHome(p.profile, cost, used, asleep, keptAwake), cost.Overloaded
		row[results.Overloaded], row[results.Utilization] = results.Flag(overloaded), results.Number(cost.Utilization)
	}
	if p.chosen[peer] || p.changesHomes() {
		home = p.prices.Apply(home)
		row[results.IdleJ], row[results.CPUJ], row[results.NetJ] = results.Number(home.IdleJ), results.Number(home.CPUJ), results.Number(home.NetJ)
		row[results.AwakeJ], row[results.PowerW] = results.Number(home.AwakeJ), results.Number(home.Watts(interval))
	} else {
		home.CPUJ = number(results.CPUJ)
	}
	class := p.byClass[p.classOf[peer]]
	class.Add(home)
	p.home.Add(home)
	if p.byClass[p.classOf[peer]] = class; overloaded {
		p.overloaded[peer] = true
	}
	return row
}

// changesHomes says whether the new prices differ in the homes.
func (p *pricer) changesHomes() bool {
	a, b := p.former, p.prices
	return a.CPUScale != b.CPUScale || a.HomeNJ != b.HomeNJ || a.AwakeW != b.AwakeW
}

func (p *pricer) price(in *results.Reader, used energy.Usage, interval, up, asleep time.Duration) energy.Cost {
	if p.counted == nil {
		return bill.Price(p.profile, used, interval, up, asleep, p.hostDMIPS)
	}
	return p.profile.PriceCounts(used, p.counted[in.Text(results.Peer)].Part(packets(in), up), interval, up)
}

func seconds(in *results.Reader, column string) time.Duration {
	return time.Duration(math.Round(in.Amount(column) * 1e9))
}
