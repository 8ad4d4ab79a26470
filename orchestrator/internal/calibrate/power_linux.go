package calibrate

import (
	"context"
	"errors"
	"math"
	"runtime"
	"sync"
	"time"

	"github.com/shirou/gopsutil/v3/cpu"
	"gonum.org/v1/gonum/stat"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
)

// loads are the levels at which the machine is held: a share of every core
// spent computing, or one parcel that goes round the ring as fast as it can. Heavy
// and light ones alternate, so that a meter that lags shows in the fit's error.
var loads = []struct {
	share   float64
	traffic bool
}{{0, false}, {1, false}, {0, true}, {0.25, false}, {0, true}, {0, false}, {0.6, false}}

// spin keeps all cores busy.
func spin() (stop func()) { return compute(1) }

// compute keeps every core busy for a share of each few milliseconds.
func compute(share float64) (stop func()) {
	const period = 20 * time.Millisecond
	ctx, cancel := context.WithCancel(context.Background())
	var workers sync.WaitGroup
	for range runtime.NumCPU() {
		workers.Go(func() {
			for share > 0 && ctx.Err() == nil {
				busy := time.Duration(share * float64(period))
				for start := time.Now(); time.Since(start) < busy; {
					runtime.Gosched() // the meter must still be read on time
				}
				time.Sleep(period - busy)
			}
		})
	}
	return func() {
		cancel()
		workers.Wait()
	}
}

// measure holds the machine at each load, and reads the meter once it has settled.
func (s *powerSession) measure(ctx context.Context, r *ring, cores int, p *progress.Printer) ([]level, error) {
	if s.settling() > s.step/2 {
		p.Done()
		p.Say("  the meter lags by %.1f s, so each load is held for %.0f s", s.lag.Seconds(), (s.settling() + s.step/2).Seconds())
	}
	p.Phase("measuring power at several loads", len(loads))
	var levels []level
	for i, l := range loads {
		if err := r.circulate(l.traffic); err != nil {
			return nil, err
		}
		stop := compute(l.share)
		measured, err := s.level(ctx, r, cores)
		if stop(); err != nil {
			return nil, err
		}
		levels = append(levels, measured)
		p.Step(i + 1)
	}
	return levels, nil
}

// circulate starts or ends the traffic that a meter can see, which is far above a peer's usual pace.
func (r *ring) circulate(on bool) error {
	if r.relay.direct.Store(on); !on {
		return r.order(r.peers, traffic{}, 0)
	}
	const untilReplaced = 24 * time.Hour
	if err := r.order(r.peers, traffic{}, untilReplaced); err != nil {
		return err
	}
	// Once they have answered, all peers have the order, and none drops the parcel.
	if err := r.collect(&step{}); err != nil {
		return err
	}
	return r.order(r.peers[:1], traffic{Now: true, Size: 100_000, Hops: math.MaxInt32}, untilReplaced)
}

func (s *powerSession) level(ctx context.Context, r *ring, cores int) (level, error) {
	if err := pause(ctx, s.settling()); err != nil {
		return level{}, err
	}
	// One reading is thrown away, since some meters give the mean since they were last read.
	if _, err := s.read(ctx); err != nil {
		return level{}, err
	}
	before, err := observe(r)
	if err != nil {
		return level{}, err
	}
	readings, err := s.hold(ctx, s.step/2)
	if err != nil {
		return level{}, err
	}
	after, err := observe(r)
	if err != nil {
		return level{}, err
	}
	seconds, used := after.at.Sub(before.at).Seconds(), after.Since(before.Usage)
	return level{
		utilization: min(max(1-(after.unusedS-before.unusedS)/seconds/float64(cores), 0), 1),
		gigabits:    8e-9 * float64(used.TxBytes+used.RxBytes) / seconds,
		watts:       stat.Mean(readings, nil),
	}, nil
}

// An observation is the whole machine's totals.
type observation struct {
	energy.Usage
	at time.Time
	// unusedS is the cores' time without work. Most kernels time that exactly,
	// while they only sample the time spent working.
	unusedS float64
}

func observe(r *ring) (o observation, err error) {
	if o.Usage, err = r.usage(); err != nil {
		return o, err
	}
	times, err := cpu.Times(false)
	if err != nil || len(times) == 0 {
		return o, errors.New("cannot read /proc/stat")
	}
	o.at, o.unusedS = time.Now(), times[0].Idle+times[0].Iowait+times[0].Steal
	return o, nil
}
