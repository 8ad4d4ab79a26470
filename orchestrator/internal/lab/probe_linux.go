package lab

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/netem"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/userspace"
)

// probe builds a small lab with every kind of shaping, and lets it go.
func probe(engine string) error {
	if err := tryNamespace(); err != nil {
		return noNamespaces(err, sysctl)
	}
	host := network.Host{Link: network.Link{Up: 1e6, Down: 1e6, Queue: 1, Jitter: time.Millisecond, Loss: 0.5}}
	spec := network.Spec{Hosts: []network.Host{host, host}, Delay: func(int, int) time.Duration { return time.Millisecond }}
	l, err := Build(context.Background(), engine, spec, 0, nil)
	if err != nil {
		return err
	}
	return l.Close()
}

var (
	probeNetem     = sync.OnceValue(func() error { return probe(Netem) })
	probeUserspace = sync.OnceValue(func() error { return probe(Userspace) })
)

// Choose gives the engine to build on: the one named, or for [Auto] netem where
// that works and userspace otherwise. Call it after [Enter].
func Choose(engine string) (string, error) { return choose(engine, probeNetem, probeUserspace) }

func choose(engine string, tryNetem, tryUserspace func() error) (string, error) {
	const sim = "\"--engine sim\" needs nothing of the kernel"
	if engine == Auto {
		if engine = Netem; tryNetem() != nil {
			engine = Userspace
		}
	}
	try, other, tryOther := tryNetem, Userspace, tryUserspace
	if engine == Userspace {
		try, other, tryOther = tryUserspace, Netem, tryNetem
	} else if engine != Netem {
		return "", fmt.Errorf("unknown engine %q; a lab runs on %s, %s or %s", engine, Auto, Netem, Userspace)
	}
	cause := try()
	if cause == nil {
		return engine, nil
	} else if tryOther() == nil {
		return "", fmt.Errorf("the %s engine cannot run here: %w\n\"--engine %s\" works on this machine, and %s", engine, cause, other, sim)
	}
	return "", fmt.Errorf("the %s engine cannot run here: %w\nNor can %s (\"peerbed doctor\" says why), but %s", engine, cause, other, sim)
}

// Abilities probes all that a lab needs, with room for so many hosts whose
// processes take so much memory. Call it after [Enter].
func Abilities(hosts int, memory uint64) []Ability {
	list := []Ability{{Name: "namespaces", Found: "allowed"}}
	if err := tryNamespace(); err != nil {
		return []Ability{{Name: "namespaces", Err: noNamespaces(err, sysctl)}}
	}
	if os.Getenv(enteredMark) != "" {
		list[0].Found = "allowed without root, in a user namespace"
	}
	realTime := Ability{Name: "real-time priority", Found: "allowed"}
	if !userspace.RealTime() {
		realTime.Err = errors.New("not allowed, so on a busy machine the userspace engine delivers later; " +
			"run under sudo, or give your user \"rtprio 1\" in /etc/security/limits.conf")
	}
	list = append(list,
		Ability{Name: "TUN", Found: "the userspace engine works", Err: probeUserspace()},
		Ability{Name: "netem", Found: "the netem engine works", Err: probeNetem()},
		Ability{Name: "BPF", Found: "allowed; only netem needs it", Err: netem.TryBPF()},
		realTime,
	)
	for _, l := range limits(Userspace, hosts, memory) {
		found := "no limit"
		if l.have != unlimited {
			found = fmt.Sprintf("%s; %d hosts need about %s", l.show(l.have), hosts, l.show(l.need))
		}
		list = append(list, Ability{Name: l.name, Found: found, Err: l.err(hosts)})
	}
	return list
}
