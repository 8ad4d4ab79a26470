package calibrate

import (
	"context"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"
)

// leastPatience is how long a meter may take to follow the load, however short the calibration.
const leastPatience = 3 * time.Second

// A powerSession is the use of one meter.
type powerSession struct {
	read func(context.Context) (float64, error)
	// step is how long each load is held, if the meter does not lag. patience is
	// how long the meter may take to follow a change.
	step, patience time.Duration
	// lag is how long it did take.
	lag time.Duration
}

// A load keeps the machine at work until its stop function is called.
type load func() (stop func())

// watch reads the meter until enough says so of the readings and the time taken.
func (s *powerSession) watch(ctx context.Context, enough func(readings []float64, took time.Duration) bool) (readings []float64, err error) {
	for start := time.Now(); ; {
		watts, err := s.read(ctx)
		if err != nil {
			return nil, err
		}
		if readings = append(readings, watts); enough(readings, time.Since(start)) {
			return readings, nil
		}
		// Reading without a break would itself be a load.
		if err := pause(ctx, min(s.step/20, time.Second/4)); err != nil {
			return nil, err
		}
	}
}

// hold gives at least two readings, over at least some time.
func (s *powerSession) hold(ctx context.Context, length time.Duration) ([]float64, error) {
	return s.watch(ctx, func(readings []float64, took time.Duration) bool { return len(readings) >= 2 && took >= length })
}

// await reads until two readings in a row have arrived at some level, or its
// patience ends. It gives the time until the first of the two.
func (s *powerSession) await(ctx context.Context, arrived func(watts float64) bool) (readings []float64, after time.Duration, ok bool, err error) {
	readings, err = s.watch(ctx, func(readings []float64, took time.Duration) bool {
		n := len(readings)
		if !arrived(readings[n-1]) {
			return took >= s.patience
		}
		if ok = n > 1 && arrived(readings[n-2]); !ok {
			after = took
		}
		return ok
	})
	return readings, after, ok, err
}

// findLag checks that the meter rises under full load and falls afterwards, and times both.
func (s *powerSession) findLag(ctx context.Context, full load) error {
	rest, err := s.hold(ctx, s.step/2)
	if err != nil {
		return err
	}
	level, noise := restLevel(rest)
	stop := full()
	defer stop()
	busy, rise, rose, err := s.await(ctx, func(watts float64) bool { return watts > level+noise })
	switch all := slices.Concat(rest, busy); {
	case err != nil:
		return err
	case slices.Min(all) == slices.Max(all):
		return meterErrorf("it printed %v W throughout, though all cores were busy for %v; it must measure this machine, and finely enough. "+
			"If it is only slow to update, use a longer --duration", all[0], s.patience)
	case !rose:
		return meterErrorf("it printed about %.4g W at rest, and did not rise clearly above that though all cores were busy for %v; "+
			"it must measure this machine, which must be idle otherwise. If it is only slow to update, use a longer --duration", level, s.patience)
	}
	if busy, err = s.hold(ctx, s.step/2); err != nil {
		return err
	}
	stop()
	top := slices.Max(busy)
	after, fall, fell, err := s.await(ctx, func(watts float64) bool { return watts <= level+max(noise, (top-level)/20) })
	if err != nil {
		return err
	} else if !fell {
		return meterErrorf("it rose from %.4g W under load, and still printed %.4g W after %v of rest; it must print the present power, and not the energy used so far. "+
			"If it averages over a long time, use a longer --duration", level, after[len(after)-1], s.patience)
	}
	s.lag = max(rise, fall)
	return nil
}

// restLevel gives the median of some readings, and how far above it chance may
// take one. A few that show this program's own start change neither.
func restLevel(readings []float64) (level, noise float64) {
	sorted := slices.Sorted(slices.Values(readings))
	level = stat.Quantile(0.5, stat.Empirical, sorted, nil)
	return level, max(3*(level-sorted[0]), level/200)
}

// settling is how long after a change of load the readings are not used. A meter
// that updates now and then may take longer than it did when it was timed.
func (s *powerSession) settling() time.Duration { return max(s.step/2, 2*s.lag) }
