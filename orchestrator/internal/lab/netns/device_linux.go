package netns

import (
	"errors"
	"fmt"
	"net"

	psnet "github.com/shirou/gopsutil/v3/net"
	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	libnetns "github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/network"
)

// Connect gives a host its address and its one route, to the lab's range, and brings it up. All that it
// sends goes to one permanent neighbour, next: the kernel bounds the other kind
// over all namespaces together, at 1,024 by default. A point-to-point device
// has the neighbour 0.0.0.0.
func Connect(h *netlink.Handle, dev netlink.Link, addresses network.Range, host int, next net.IP, mac net.HardwareAddr) error {
	const loopback = 1 // its index in every namespace
	if err := h.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: loopback}}); err != nil {
		return fmt.Errorf("bring up lo: %w", err)
	}
	addr := &netlink.Addr{IPNet: &net.IPNet{IP: addresses.IP(host).AsSlice(), Mask: net.CIDRMask(32, 32)}}
	if err := h.AddrAdd(dev, addr); err != nil {
		return fmt.Errorf("set the address: %w", err)
	}
	// No engine carries multicast, so no program should be told that it does.
	if err := h.LinkSetMulticastOff(dev); err != nil {
		return fmt.Errorf("turn multicast off: %w", err)
	}
	if err := BringUp(h, dev); err != nil {
		return fmt.Errorf("bring up the device: %w", err)
	}
	index := dev.Attrs().Index
	if err := h.NeighSet(&netlink.Neigh{LinkIndex: index, State: netlink.NUD_PERMANENT, IP: next, HardwareAddr: mac}); err != nil {
		return fmt.Errorf("set the neighbour: %w", err)
	}
	prefix := addresses.Prefix()
	labNet := &net.IPNet{IP: prefix.Addr().AsSlice(), Mask: net.CIDRMask(prefix.Bits(), 32)}
	route := &netlink.Route{LinkIndex: index, Dst: labNet, Scope: netlink.SCOPE_LINK}
	if !next.IsUnspecified() {
		route = &netlink.Route{LinkIndex: index, Dst: labNet, Gw: next, Flags: int(netlink.FLAG_ONLINK)}
	}
	if err := h.RouteAdd(route); err != nil {
		return fmt.Errorf("add the route: %w", err)
	}
	return nil
}

// BringUp brings a device up with no IPv6 address, so that it sends nothing of
// its own. The sysctl would do as well, but opening /proc/sys/net takes longer
// for every namespace that has done so before.
func BringUp(h *netlink.Handle, dev netlink.Link) error {
	err := h.LinkSetIP6AddrGenMode(dev, nl.IN6_ADDR_GEN_MODE_NONE)
	if err != nil && !errors.Is(err, unix.EAFNOSUPPORT) { // a kernel without IPv6
		return fmt.Errorf("turn IPv6 off: %w", err)
	}
	return h.LinkSetUp(dev)
}

// Counters reads the counters of every device in ns.
func Counters(ns libnetns.NsHandle) (counters []psnet.IOCountersStat, err error) {
	err = Do(ns, func() error {
		counters, err = psnet.IOCountersByFile(true, "/proc/thread-self/net/dev")
		return err
	})
	if err == nil && len(counters) == 0 {
		err = errors.New("cannot read the lab's device counters from /proc")
	}
	return counters, err
}
