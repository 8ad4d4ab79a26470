package lab

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vishvananda/netlink"
	libnetns "github.com/vishvananda/netns"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/netem"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/netns"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/plan"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/userspace"
)

// An engine carries packets between hosts.
type engine interface {
	// Attach gives a host its device. The calling thread and h are in ns.
	Attach(host int, ns libnetns.NsHandle, h *netlink.Handle) error
	// Run is called once every host is attached.
	Run(launcher *netns.Launcher, ended func(error)) error
	Partition(sides []uint32) error
	// SetOff drops, or passes again, all that a host sends or is sent from now on.
	SetOff(host int, off bool) error
	// Flush drops what waits on a host's uplink.
	Flush(host int) error
	// SetLink gives a host's access link other conditions.
	SetLink(host int, link network.Link) error
	Stats() (Stats, error)
	LinkHeader() int
	Close() error
}

func newEngine(ctx context.Context, name string, spec network.Spec, seed uint64) (engine, error) {
	switch name {
	case Userspace:
		return userspace.New(ctx, spec, seed)
	case Netem:
		return netem.New(ctx, spec)
	}
	return nil, fmt.Errorf("no lab can be built on engine %q, only on %s or %s", name, Netem, Userspace)
}

// A Lab is a running network. Its methods are safe for concurrent use.
type Lab struct {
	// off says which hosts are switched off.
	off      []atomic.Bool
	hosts    []network.Host
	spaces   []libnetns.NsHandle
	engine   engine
	launcher *netns.Launcher
	failed   chan error
	// Methods hold open for reading, so that Close frees nothing that is in use.
	open   sync.RWMutex
	closed atomic.Bool
}

var errClosed = errors.New("the lab is closed")

// Helper runs the engine and exits, if this process was started to be one.
// Call it first in main and in TestMain.
func Helper() {
	if len(os.Args) > 1 && os.Args[1] == userspace.Command {
		fmt.Fprintln(os.Stderr, userspace.Main(os.Args[2:]))
		os.Exit(1)
	}
}

// Build makes a lab on an engine that [Choose] gave. It calls progress, unless
// that is nil, with the number of hosts made so far, one call at a time.
func Build(ctx context.Context, engine string, spec network.Spec, seed uint64, progress func(done int)) (*Lab, error) {
	if err := plan.Check(spec); err != nil {
		return nil, err
	}
	e, err := newEngine(ctx, engine, spec, seed)
	if err != nil {
		return nil, err
	}
	// More threads than CPUs, as much of the work is waiting in the kernel.
	threads := min(2*runtime.GOMAXPROCS(0), 16, len(spec.Hosts))
	l := &Lab{hosts: spec.Hosts, off: make([]atomic.Bool, len(spec.Hosts)), engine: e, launcher: netns.NewLauncher(threads), failed: make(chan error, 1)}
	l.spaces = slices.Repeat([]libnetns.NsHandle{libnetns.None()}, len(spec.Hosts))
	if err = l.addHosts(ctx, threads, progress); err == nil {
		err = e.Run(l.launcher, func(err error) {
			if !l.closed.Load() {
				l.failed <- err
			}
		})
	}
	if err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

func (l *Lab) addHosts(ctx context.Context, threads int, progress func(done int)) error {
	var (
		counting sync.Mutex
		done     int
	)
	g, ctx := errgroup.WithContext(ctx)
	for first := range threads {
		g.Go(func() error {
			return netns.OnThread(func() error {
				for host := first; host < len(l.hosts) && ctx.Err() == nil; host += threads {
					if err := l.addHost(host); err != nil {
						return err
					}
					counting.Lock()
					if done++; progress != nil {
						progress(done)
					}
					counting.Unlock()
				}
				return ctx.Err()
			})
		})
	}
	return g.Wait()
}

func (l *Lab) addHost(host int) (err error) {
	if l.spaces[host], err = netns.NewHost(); err != nil {
		return err
	}
	h, err := netlink.NewHandle(unix.NETLINK_ROUTE)
	if err != nil {
		return fmt.Errorf("open netlink: %w", err)
	}
	defer h.Close()
	return l.engine.Attach(host, l.spaces[host], h)
}

func (l *Lab) whileOpen(f func() error) error {
	l.open.RLock()
	defer l.open.RUnlock()
	if l.closed.Load() {
		return errClosed
	}
	return f()
}

func (l *Lab) withHost(host int, f func(libnetns.NsHandle) error) error {
	if host < 0 || host >= len(l.hosts) {
		return fmt.Errorf("there is no host %d; the lab has hosts 0 to %d", host, len(l.hosts)-1)
	}
	return l.whileOpen(func() error { return f(l.spaces[host]) })
}

// Start starts cmd on a host, in a process group of its own. The process is
// killed when the lab closes or this one dies. The caller waits for it.
func (l *Lab) Start(host int, cmd *exec.Cmd) error {
	return l.withHost(host, func(ns libnetns.NsHandle) error { return l.launcher.Start(ns, cmd) })
}

// Do runs f on a thread on a host. The sockets that f opens stay on that host,
// whichever goroutine uses them, but goroutines that it starts are not there.
// Close waits for f, so f must not call the lab.
func (l *Lab) Do(host int, f func() error) error {
	return l.withHost(host, func(ns libnetns.NsHandle) error { return netns.Do(ns, f) })
}

// LinkHeader is how many bytes [Device]'s counters add to each IP packet.
func (l *Lab) LinkHeader() int { return l.engine.LinkHeader() }

// Partition puts each host on a side. Hosts on different sides cannot reach each
// other unless one is Core, though packets under way still arrive. Nil heals.
func (l *Lab) Partition(side []int) error {
	if side != nil && len(side) != len(l.hosts) {
		return fmt.Errorf("a partition must place all %d hosts, not %d", len(l.hosts), len(side))
	}
	return l.whileOpen(func() error { return l.engine.Partition(plan.Sides(l.hosts, side)) })
}

// SetLink changes a host's access link. Packets that wait on it keep their times.
func (l *Lab) SetLink(host int, link network.Link) error {
	if err := plan.CheckLink(host, link); err != nil {
		return err
	}
	return l.withHost(host, func(libnetns.NsHandle) error { return l.engine.SetLink(host, link) })
}

// Sysctls gives the kernel's settings that bear on the lab's traffic, and names
// those that should have been pinned and are the machine's own.
func (l *Lab) Sysctls() (values map[string]string, unpinned []string, err error) {
	err = l.withHost(0, func(ns libnetns.NsHandle) error {
		values, unpinned, err = netns.Sysctls(ns)
		return err
	})
	return values, unpinned, err
}

// Stats reads the engine's counts.
func (l *Lab) Stats() (s Stats, err error) {
	err = l.whileOpen(func() error {
		s, err = l.engine.Stats()
		return err
	})
	return s, err
}

// Failed delivers the cause if the engine dies.
func (l *Lab) Failed() <-chan error { return l.failed }

// Close kills what [Lab.Start] started and lets go of the namespaces. The kernel
// removes each in the background, once the sockets from [Lab.Do] are closed too.
func (l *Lab) Close() error {
	l.open.Lock()
	defer l.open.Unlock()
	if l.closed.Swap(true) {
		return nil
	}
	l.launcher.Close()
	err := l.engine.Close()
	for _, ns := range l.spaces {
		if ns.IsOpen() {
			err = errors.Join(err, ns.Close())
		}
	}
	return err
}
