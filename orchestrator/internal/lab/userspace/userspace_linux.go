package userspace

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net"
	"os"
	"os/exec"
	"strconv"
	"sync"

	"github.com/vishvananda/netlink"
	libnetns "github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/counters"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/netns"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/plan"
)

// Command is the first argument of the engine's process.
const Command = "__engine"

// deviceQueue is how many packets a host may send before the engine reads one.
const deviceQueue = 2048

// An Engine is the orchestrator's handle on the engine's process.
type Engine struct {
	table  table
	memory []byte
	// links is how many the backbone has.
	links int
	// files are the table and the devices, until the process has them.
	files   []*os.File
	hosts   []host
	process *os.Process
	ended   chan struct{}
	// counting guards the counts in hosts.
	counting sync.Mutex
}

type host struct {
	ns libnetns.NsHandle
	// overruns is the device's drops, as read after so many backlogs.
	overruns, backlogs uint64
}

// New prepares an engine for a network.
func New(ctx context.Context, spec network.Spec, seed uint64) (*Engine, error) {
	routes, err := plan.NewRoutes(ctx, spec)
	if err != nil {
		return nil, err
	}
	n, layout := len(spec.Hosts), layoutOf(routes)
	if layout.bytes() > math.MaxInt {
		return nil, fmt.Errorf("%d hosts are too many for a 32-bit machine", n)
	}
	fd, err := unix.MemfdCreate("peerbed-engine", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("memfd_create", err)
	}
	e := &Engine{files: make([]*os.File, 1+n), hosts: make([]host, n), links: routes.AllLinks}
	e.files[0] = os.NewFile(uintptr(fd), "the engine's table")
	if err = e.files[0].Truncate(int64(layout.bytes())); err == nil {
		e.memory, err = mapTable(fd, int(layout.bytes()))
	}
	if err == nil {
		e.table = newTable(e.memory, layout)
		err = e.table.fill(ctx, spec, routes, seed)
	}
	if err != nil {
		return nil, errors.Join(err, e.Close())
	}
	return e, nil
}

func mapTable(fd, size int) ([]byte, error) {
	memory, err := unix.Mmap(fd, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	return memory, os.NewSyscallError("mmap", err)
}

// Attach gives a host its device. The calling thread and h are in ns.
func (e *Engine) Attach(i int, ns libnetns.NsHandle, h *netlink.Handle) (err error) {
	e.hosts[i].ns = ns
	e.files[1+i], err = NewDevice(e.table.addresses, i, h)
	return err
}

// NewDevice makes a host's TUN device in the calling thread's namespace, where h is too.
func NewDevice(addresses network.Range, host int, h *netlink.Handle) (*os.File, error) {
	const path = "/dev/net/tun"
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_CLOEXEC, 0)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("cannot open %s: %w; give it its usual mode with \"sudo chmod 0666 %[1]s\", or run under sudo", path, err)
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, unix.ENODEV):
		return nil, fmt.Errorf("cannot open %s: %w; run \"sudo modprobe tun\", or give a container \"--device %[1]s\"", path, err)
	case err != nil:
		return nil, fmt.Errorf("cannot open %s: %w", path, err)
	}
	if err := setUp(fd, addresses, host, h); err != nil {
		_ = unix.Close(fd)
		return nil, err
	}
	return os.NewFile(uintptr(fd), path), nil
}

func setUp(fd int, addresses network.Range, host int, h *netlink.Handle) error {
	req, err := unix.NewIfreq(plan.Device)
	if err != nil {
		return err
	}
	req.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	if err := unix.IoctlIfreq(fd, unix.TUNSETIFF, req); err != nil {
		return fmt.Errorf("make a TUN device: %w", err)
	}
	// A persistent device ends with its namespace, where the kernel removes many
	// at once. Otherwise each close would wait for a removal of its own.
	if err := unix.IoctlSetInt(fd, unix.TUNSETPERSIST, 1); err != nil {
		return fmt.Errorf("tie the TUN device to its namespace: %w", err)
	}
	dev, err := h.LinkByName(plan.Device)
	if err != nil {
		return err
	}
	if err := h.LinkSetTxQLen(dev, deviceQueue); err != nil {
		return fmt.Errorf("set the device's queue: %w", err)
	}
	// The machine's default qdisc might pace or reorder.
	attrs := netlink.QdiscAttrs{LinkIndex: dev.Attrs().Index, Parent: netlink.HANDLE_ROOT}
	if err := h.QdiscAdd(&netlink.GenericQdisc{QdiscAttrs: attrs, QdiscType: "noqueue"}); err != nil {
		return fmt.Errorf("remove the device's qdisc: %w", err)
	}
	return netns.Connect(h, dev, addresses, host, net.IPv4zero, nil)
}

// Run starts the engine's process and waits until it carries packets. It calls
// ended when the process ends, for whatever reason.
func (e *Engine) Run(launcher *netns.Launcher, ended func(error)) error {
	var stderr bytes.Buffer
	cmd := &exec.Cmd{
		Path:       "/proc/self/exe",
		Args:       []string{os.Args[0], Command, strconv.Itoa(len(e.memory))},
		Env:        []string{"GOGC=off", "GOMAXPROCS=1", "GODEBUG=asyncpreemptoff=1"},
		Stderr:     &stderr,
		ExtraFiles: e.files,
	}
	ready, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := launcher.Start(e.hosts[0].ns, cmd); err != nil {
		return fmt.Errorf("start the userspace engine: %w", err)
	}
	e.closeFiles()
	wait := func() error {
		_ = cmd.Wait() // the state says it all
		return errors.New(string(bytes.TrimSpace(fmt.Appendf(nil, "the userspace engine ended (%v)\n%s", cmd.ProcessState, &stderr))))
	}
	if _, err := ready.Read(make([]byte, 1)); err != nil {
		return wait()
	}
	e.process, e.ended = cmd.Process, make(chan struct{})
	go func() {
		defer close(e.ended)
		ended(wait())
	}()
	return nil
}

// Partition puts each host on a side, as [plan.Sides] numbers them.
func (e *Engine) Partition(sides []uint32) error {
	for i, side := range sides {
		e.table.hosts[i].side.Store(side)
	}
	return nil
}

// SetOff has the loop drop, or pass again, all that a host sends or is sent.
func (e *Engine) SetOff(host int, off bool) error {
	e.table.hosts[host].off.Store(off)
	return nil
}

// Flush drops what waits on a host's uplink.
func (e *Engine) Flush(host int) error {
	e.table.hosts[host].flushedAt.Store(int64(control.Clock()))
	e.table.hosts[host].flushes.Add(1)
	return nil
}

// SetLink gives a host's access link other conditions.
func (e *Engine) SetLink(host int, link network.Link) error {
	e.table.hosts[host].link.store(link)
	return nil
}

// Stats reads the counts. A device's overruns are known only in its namespace,
// so they are read just for the hosts where the engine has met a backlog.
func (e *Engine) Stats() (counters.Stats, error) {
	e.counting.Lock()
	defer e.counting.Unlock()
	s := e.table.stats(e.links)
	for i := range e.hosts {
		h := &e.hosts[i]
		if backlogs := e.table.hosts[i].backlogs.Load(); backlogs != h.backlogs {
			devices, err := netns.Counters(h.ns)
			if err != nil {
				return s, err
			}
			for _, d := range devices {
				if d.Name == plan.Device {
					h.overruns, h.backlogs = d.Dropout, backlogs
				}
			}
		}
		s.Unintended += h.overruns
	}
	return s, nil
}

// Close ends the process, which releases every device.
func (e *Engine) Close() error {
	e.closeFiles()
	if e.process != nil {
		_ = e.process.Kill() // it may have died already
		<-e.ended
	}
	if e.memory == nil {
		return nil
	}
	return unix.Munmap(e.memory)
}

func (e *Engine) closeFiles() {
	for _, f := range e.files {
		_ = f.Close() // nil where a build stopped early
	}
	e.files = nil
}

// LinkHeader is zero: a TUN device carries bare IP packets.
func (*Engine) LinkHeader() int { return 0 }
