package lab

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/peerbed/peerbed/internal/network"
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

func choose(engine string, netem, userspace func() error) (string, error) {
	const sim = "\"--engine sim\" needs nothing of the kernel"
	refuse := func(cause error, other string, probeOther func() error) error {
		if probeOther() == nil {
			return fmt.Errorf("the %s engine cannot run here: %w\n\"--engine %s\" works on this machine, and %s", engine, cause, other, sim)
		}
		return fmt.Errorf("the %s engine cannot run here: %w\nNor can %s (\"peerbed doctor\" says why), but %s", engine, cause, other, sim)
	}
	switch engine {
	case Auto:
		if netem() == nil {
			return Netem, nil
		}
		engine = Userspace
		fallthrough
	case Userspace:
		if err := userspace(); err != nil {
			return "", refuse(err, Netem, netem)
		}
	case Netem:
		if err := netem(); err != nil {
			return "", refuse(err, Userspace, userspace)
		}
	default:
		return "", fmt.Errorf("unknown engine %q; a lab runs on %s, %s or %s", engine, Auto, Netem, Userspace)
	}
	return engine, nil
}
