package throttle

import (
	"sync/atomic"
	"testing"
	"time"
)

const ms = time.Millisecond

// A process has clocks that move only when told. Each sleep costs it 0.1 ms of CPU time.
type process struct {
	*Throttle
	now, cpu time.Duration
	sleeps   int
}

func newProcess() *process {
	p := &process{}
	p.Throttle = &Throttle{factor: 10, sleepCost: new(atomic.Int64), machine: machine{
		now: func() time.Duration { return p.now }, cpu: func() time.Duration { return p.cpu },
		sleepUntil: func(at time.Duration) { p.now, p.cpu, p.sleeps = at+slack, p.cpu+ms/10, p.sleeps+1 },
	}}
	return p
}

func (p *process) work(d time.Duration) { p.now, p.cpu = p.now+d, p.cpu+d }

func TestWorkTakesTheDevicesTime(t *testing.T) {
	p := newProcess()
	p.now = time.Second
	p.work(ms) // waking up
	p.Begin(ms)
	p.work(2 * ms)
	if behind := p.Behind(); behind != 27*ms {
		t.Errorf("the device is %v behind, want 27ms", behind)
	}
	p.Hold()
	p.Hold()
	if p.now != time.Second+30*ms || p.sleeps != 1 || p.sleepCost.Load() != int64(ms/10) {
		t.Errorf("it woke at %v from %d sleeps that cost %d ns", p.now, p.sleeps, p.sleepCost.Load())
	}
	if held := p.Begin(20 * ms); held != 20*ms {
		t.Errorf("of a wait that lay within the hold, %v was put down to the device", held)
	}
	p.now += 100 * ms
	if held := p.Begin(105 * ms); held != 5*ms {
		t.Errorf("of a stall that followed the hold, %v was put down to the device, want 5ms", held)
	}
}

func TestEarlierWorkDelaysAnEventOnlyUntilItIsDone(t *testing.T) {
	for idle, want := range map[time.Duration]time.Duration{time.Second: 10 * ms, 15 * ms: 40 * ms} {
		p := newProcess()
		p.work(5 * ms) // such as collecting garbage, which sends nothing
		p.now += idle
		arrived := p.now
		p.Begin(0)
		p.work(ms)
		if p.Hold(); p.now-arrived != want {
			t.Errorf("after %v of idling an event took %v, want %v", idle, p.now-arrived, want)
		}
	}
}
