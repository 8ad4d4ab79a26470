package simnet_test

import (
	"slices"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/simnet"
	"github.com/peerbed/peerbed/internal/tests/simtest"
)

// slowBed gives peer 0 the costs first, and the others rest.
func slowBed(t *testing.T, connections int, first, rest simnet.Costs) (*simtest.Bed, []*mailbox) {
	return bed(t, simtest.Options{Peers: 3, Connections: connections, Costs: func(peer int) simnet.Costs {
		if peer == 0 {
			return first
		}
		return rest
	}})
}

func TestADeviceDoesOneThingAtATime(t *testing.T) {
	slow := simnet.Costs{Message: 10 * ms}
	for name, c := range map[string]struct {
		sender, receiver simnet.Costs
		// gap is between two messages' arrivals, at least and at most.
		least, most time.Duration
	}{
		"a slow receiver": {receiver: slow, least: 10 * ms, most: 10 * ms},
		"a slow sender":   {sender: slow, least: ms, most: 10 * ms},
	} {
		b, box := slowBed(t, 0, c.sender, c.receiver)
		began := b.Now()
		for n := range 5 {
			box[0].post(1, n, 100)
		}
		b.RunUntil(began + time.Second)
		got := box[1].got
		if len(got) != 5 || got[0].at-began <= 10*ms || got[0].at-began > 20*ms {
			t.Fatalf("%s: from %v, over a delay of 10ms, it got %v", name, began, got)
		}
		for n := 1; n < 5; n++ {
			if gap := got[n].at - got[n-1].at; got[n].n != n || gap < c.least || gap > c.most {
				t.Errorf("%s: it got %v", name, got)
			}
		}
	}
}

func TestAHandshakeTakesADevicesTimeOnce(t *testing.T) {
	b, box := slowBed(t, 8, simnet.Costs{}, simnet.Costs{Handshake: 100 * ms})
	var took []time.Duration
	for n := range 2 {
		began := b.Now()
		box[0].post(1, n, 100)
		b.RunUntil(began + time.Second)
		took = append(took, box[1].got[n].at-began)
	}
	if took[0] < 90*ms || took[0] > 140*ms || took[1] != 10*ms {
		t.Errorf("the messages took %v; with no costs they take 40ms and 10ms", took)
	}
}

func TestALeavingDeviceStillSendsButACrashedOneDoesNot(t *testing.T) {
	var got []int
	for _, stop := range []func(*simnet.Net, int){(*simnet.Net).Leave, (*simnet.Net).Crash} {
		b, box := slowBed(t, 0, simnet.Costs{Message: 10 * ms}, simnet.Costs{})
		box[0].post(1, 0, 100)
		stop(b.Net, 0)
		b.RunUntil(b.Now() + time.Second)
		got = append(got, len(box[1].got))
	}
	if !slices.Equal(got, []int{1, 0}) {
		t.Errorf("after a leave and a crash, %v messages arrived", got)
	}
}
