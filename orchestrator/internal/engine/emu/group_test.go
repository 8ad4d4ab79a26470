package emu

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"
)

// A visit is a lab's time at one stage.
type visit struct {
	lab      int
	stage    stage
	from, to time.Time
}

// walk takes a lab through the stages, until the one at which it fails.
func walk(m *Member, lab int, takes time.Duration, failsAt stage, clock func() time.Duration) (visits []visit, zero time.Duration) {
	defer m.Leave()
	for s := preparing; s <= finished; s++ {
		if s == measuring {
			zero, _ = m.meet(context.Background(), nil, takes, clock)
		} else {
			m.reach(s)
			_ = m.await(context.Background(), nil)
		}
		from := time.Now()
		time.Sleep(takes)
		if visits = append(visits, visit{lab, s, from, time.Now()}); s == failsAt {
			break
		}
	}
	return visits, zero
}

func TestLabsKeepInStepWhicheverFail(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		takes := rapid.SliceOfN(rapid.Int64Range(1, 9), 1, 5).Draw(r, "takes")
		failsAt := rapid.SliceOfN(rapid.IntRange(0, 7), len(takes), len(takes)).Draw(r, "fails at")
		var members []*Member
		visits, zeros := make([][]visit, len(takes)), make([]time.Duration, len(takes))
		var began time.Time
		synctest.Test(t, func(*testing.T) {
			began, members = time.Now(), NewGroup(len(takes))
			var labs sync.WaitGroup
			for i, m := range members {
				labs.Go(func() {
					visits[i], zeros[i] = walk(m, i, time.Duration(takes[i]), stage(failsAt[i]), func() time.Duration { return time.Since(began) })
				})
			}
			labs.Wait()
		})
		all := slices.Concat(visits...)
		measured := slices.DeleteFunc(slices.Clone(all), func(v visit) bool { return v.stage != measuring })
		for _, a := range all {
			for _, b := range all {
				inTurn := a.stage == b.stage && a.lab < b.lab && (a.stage == preparing || a.stage == loading)
				if (a.stage < b.stage || inTurn) && a.to.After(b.from) {
					r.Fatalf("%+v is not over before %+v", a, b)
				}
			}
		}
		for _, v := range measured {
			_, labs := members[v.lab].Measured()
			if zero := zeros[v.lab]; zero != zeros[measured[0].lab] || zero < v.to.Sub(began) || labs != len(measured) {
				r.Fatalf("%+v has zero %v in %d labs; all have %v", v, zero, labs, zeros)
			}
		}
	})
}

func TestAWaitingLabServesItsPeersAndHearsCtrlC(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	calls := make(chan func(), 1)
	calls <- cancel
	if err := NewGroup(2)[1].await(ctx, calls); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestOneLabSpeaksAndAllCountAsOurs(t *testing.T) {
	labs := NewGroup(2)
	expect := func(want string) {
		t.Helper()
		if got := fmt.Sprint(labs[0].Speaks(), labs[1].Speaks()); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	labs[0].reach(joining)
	_ = labs[1].AwaitTurn(t.Context())
	expect("false true")
	labs[1].reach(joining)
	expect("true false")
	labs[0].addCPU(time.Second)
	labs[0].Leave()
	expect("false true")
	if labs[1].addCPU(time.Second); labs[1].allCPU() != 2*time.Second {
		t.Errorf("the peers used %v", labs[1].allCPU())
	}
}
