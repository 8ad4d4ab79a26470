package netem

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/vishvananda/netlink"
	libnetns "github.com/vishvananda/netns"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/counters"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/netns"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/plan"
)

const (
	// maxLanes is how many netems have a handle on one device.
	maxLanes = 0xfffe - htbMajor
	// linkHeader is the size of an Ethernet header.
	linkHeader = 14
	portPrefix = "port"
)

// The indexes of the hub's devices, clear of those that the kernel gives out.
const (
	coreStage = 997
	upStage   = 998
	pathStage = 999
	firstPort = 1000
)

// Every host has the same hardware address and sends to it, so a frame that the
// hub passes on unchanged is addressed to its receiver. No device has the
// gateway's address: it only names the one neighbour.
var (
	hostMAC = net.HardwareAddr{2, 0, 0, 0, 0, 1}
	gateway = net.IPv4(169, 254, 0, 1)
)

// An Engine is the hub.
type Engine struct {
	// links are the core links in use, of allLinks.
	links     []plan.Link
	allLinks  int
	addresses network.Range
	hub       libnetns.NsHandle
	tc        tc
	programs  programs

	// switching guards the rest. off is 1 for each host that is switched off.
	switching sync.Mutex
	off       []uint32
	hosts     []network.Host
	// hadRate says whether each host's uplink and downlink have ever had a rate.
	hadRate []struct{ up, down bool }
	// flushed and formerOverflows are the drops of the uplinks that Flush replaced.
	flushed, formerOverflows uint64
}

// New builds a hub for a network, with no ports yet.
func New(ctx context.Context, spec network.Spec) (*Engine, error) {
	if len(spec.Hosts) > maxLanes {
		return nil, fmt.Errorf("the netem engine carries at most %d hosts, not %d", maxLanes, len(spec.Hosts))
	}
	e := &Engine{hosts: slices.Clone(spec.Hosts), addresses: spec.Addresses, hub: libnetns.None(), off: make([]uint32, len(spec.Hosts))}
	e.hadRate = make([]struct{ up, down bool }, len(spec.Hosts))
	for host, h := range spec.Hosts {
		e.noteLink(host, h.Link)
	}
	if err := e.build(ctx, spec); err != nil {
		return nil, errors.Join(err, e.Close())
	}
	return e, nil
}

func (e *Engine) build(ctx context.Context, spec network.Spec) error {
	err := netns.OnThread(func() (err error) {
		if e.hub, err = netns.New(); err != nil {
			return err
		}
		return e.tc.open()
	})
	if err != nil {
		return err
	}
	// Report a kernel without netem first, since becoming root would not help there.
	const loopback = 1
	if err := e.tc.addNetem(loopback, netlink.HANDLE_ROOT, 0, shape{room: 1}); err != nil {
		return err
	}
	t, err := newTables(ctx, spec)
	if err != nil {
		return err
	}
	if t.Limited > maxLanes {
		return fmt.Errorf("the netem engine limits at most %d directions of core links, and the routes cross %d; use the userspace engine", maxLanes, t.Limited)
	}
	e.links, e.allLinks, e.programs.labRange = t.Links, t.AllLinks, spec.Addresses
	if err := e.programs.load(spec.Hosts, t); err != nil {
		return err
	}
	uplinks, paths, cores := map[int]shape{}, map[int]shape{}, map[int]shape{}
	for i, h := range spec.Hosts {
		uplinks[i] = linkShape(h.Link, h.Up)
	}
	for _, s := range t.used {
		paths[s] = shape{mean: grid()[s], room: pathRoom}
	}
	for i, l := range t.Links[:t.Limited] {
		cores[i] = linkShape(l.AsAccess(), l.Rate)
	}
	if err := e.tc.addStage(upStage, "up", uplinks, e.programs.enter); err != nil {
		return err
	}
	if err := e.tc.addStage(pathStage, "path", paths, e.programs.route); err != nil || t.Limited == 0 {
		return err
	}
	return e.tc.addStage(coreStage, "core", cores, e.programs.crossed)
}

// Attach gives a host its device and its port. h is in ns.
func (e *Engine) Attach(host int, ns libnetns.NsHandle, h *netlink.Handle) error {
	port := newVeth(firstPort+host, portPrefix+strconv.Itoa(host), plan.Device)
	port.PeerNamespace, port.PeerHardwareAddr = netlink.NsFd(ns), hostMAC
	if err := e.tc.LinkAdd(port); err != nil {
		return fmt.Errorf("make the device of host %d: %w", host, err)
	}
	if err := e.tc.receiveWith(port, e.programs.up); err != nil {
		return err
	}
	dev, err := h.LinkByName(plan.Device)
	if err != nil {
		return err
	}
	// The kernel then splits a batch of packets before the device, so that each
	// is counted, lost and timed alone.
	if err := h.LinkSetGSOMaxSegs(dev, 1); err != nil {
		return fmt.Errorf("turn off segmentation offload: %w", err)
	}
	if err := netns.Connect(h, dev, e.addresses, host, gateway, hostMAC); err != nil {
		return err
	}
	// This comes last because the end that was up first drops all it sends until
	// the kernel notices its carrier, in its own time, or it gets a new qdisc.
	link := e.hosts[host].Link
	return e.tc.addNetem(port.Index, netlink.HANDLE_ROOT, 0, linkShape(link, link.Down))
}

// Run has nothing to start, and the kernel's engine cannot end.
func (*Engine) Run(*netns.Launcher, func(error)) error { return nil }

// LinkHeader is the Ethernet header, which a veth device counts.
func (*Engine) LinkHeader() int { return linkHeader }

// Partition puts each host on a side, as [plan.Sides] numbers them.
func (e *Engine) Partition(sides []uint32) error { return e.programs.sides.Put(uint32(0), sides) }

// SetLink gives a host's access link other conditions.
func (e *Engine) SetLink(host int, l network.Link) error {
	e.switching.Lock()
	defer e.switching.Unlock()
	lossChanges := l.Loss != e.hosts[host].Loss
	e.noteLink(host, l)
	if err := e.tc.changeNetem(upStage, laneClass(host), laneHandle(host), linkShape(l, l.Up)); err != nil {
		return err
	}
	if err := e.tc.changeNetem(firstPort+host, netlink.HANDLE_ROOT, 0, linkShape(l, l.Down)); err != nil || !lossChanges {
		return err
	}
	return e.programs.putLosses(e.hosts)
}

func (e *Engine) noteLink(host int, l network.Link) {
	had := &e.hadRate[host]
	e.hosts[host].Link, had.up, had.down = l, had.up || l.Up > 0, had.down || l.Down > 0
}

// Stats gathers the counts of the programs, the qdiscs and the devices.
func (e *Engine) Stats() (counters.Stats, error) {
	e.switching.Lock()
	defer e.switching.Unlock()
	counts := make([]uint64, countBorder+len(e.hosts))
	if err := e.programs.counts.Lookup(uint32(0), counts); err != nil {
		return counters.Stats{}, err
	}
	s := counters.Stats{
		Lost: counts[countLost], Partitioned: counts[countPartitioned], Stray: counts[countStray],
		Off: counts[countOff] + e.flushed, Overflowed: e.formerOverflows,
		BorderBytes: counts[countBorder:], Links: make([]network.LinkLoad, e.allLinks),
	}
	loads := make([]uint64, max(len(e.links), 1))
	if err := e.programs.loads.Lookup(uint32(0), loads); err != nil {
		return s, err
	}
	for i, l := range e.links {
		s.Links[l.Index].Bytes = loads[i]
	}
	qdiscs, err := e.tc.QdiscList(nil)
	if err != nil {
		return s, fmt.Errorf("read the qdiscs' counts: %w", err)
	}
	for _, q := range qdiscs {
		a := q.Attrs()
		if q.Type() != "netem" {
			continue
		}
		if a.Statistics == nil || a.Statistics.Queue == nil {
			return s, errors.New("the kernel gives no counts for a netem qdisc")
		}
		drops := uint64(a.Statistics.Queue.Drops)
		if a.LinkIndex == coreStage {
			s.Links[e.links[a.Parent-laneClass(0)].Index].Dropped = drops
		}
		if e.hasQueue(a) {
			s.Overflowed += drops
		} else {
			s.Unintended += drops
		}
	}
	devices, err := netns.Counters(e.hub)
	for _, d := range devices {
		// A veth drops when its CPU's backlog is full. Both ends count that.
		if s.Unintended += d.Dropout; strings.HasPrefix(d.Name, portPrefix) {
			s.Forwarded += d.PacketsSent
			s.Unintended += d.Dropin
		}
	}
	return s, err
}

// hasQueue tells whether a netem has had a rate, so that its drops are part of the model.
func (e *Engine) hasQueue(a *netlink.QdiscAttrs) bool {
	if a.LinkIndex == upStage {
		return e.hadRate[a.Parent-laneClass(0)].up
	}
	return a.LinkIndex == coreStage || a.LinkIndex >= firstPort && e.hadRate[a.LinkIndex-firstPort].down
}

// Close lets go of the hub, which takes every device with it.
func (e *Engine) Close() error {
	e.tc.close()
	err := e.programs.close()
	if e.hub.IsOpen() {
		err = errors.Join(err, e.hub.Close())
	}
	return err
}
