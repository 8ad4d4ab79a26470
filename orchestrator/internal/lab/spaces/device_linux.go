package spaces

import (
	"fmt"
	"net"

	psnet "github.com/shirou/gopsutil/v3/net"
	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"

	"github.com/peerbed/peerbed/internal/network"
)

// labNet is the only route that a host has.
var labNet = &net.IPNet{IP: net.IPv4(198, 18, 0, 0).To4(), Mask: net.CIDRMask(15, 32)}

// Connect gives a host its address and its route, and brings it up. All that it
// sends goes to one permanent neighbour, next: the kernel bounds the other kind
// over all namespaces together, at 1,024 by default. A point-to-point device
// has the neighbour 0.0.0.0.
func Connect(h *netlink.Handle, dev netlink.Link, host int, next net.IP, mac net.HardwareAddr) error {
	const loopback = 1 // its index in every namespace
	if err := h.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: loopback}}); err != nil {
		return fmt.Errorf("bring up lo: %w", err)
	}
	addr := &netlink.Addr{IPNet: &net.IPNet{IP: network.IP(host).AsSlice(), Mask: net.CIDRMask(32, 32)}}
	if err := h.AddrAdd(dev, addr); err != nil {
		return fmt.Errorf("set the address: %w", err)
	}
	if err := h.LinkSetUp(dev); err != nil {
		return fmt.Errorf("bring up the device: %w", err)
	}
	index := dev.Attrs().Index
	if err := h.NeighSet(&netlink.Neigh{LinkIndex: index, State: netlink.NUD_PERMANENT, IP: next, HardwareAddr: mac}); err != nil {
		return fmt.Errorf("set the neighbour: %w", err)
	}
	route := &netlink.Route{LinkIndex: index, Dst: labNet, Scope: netlink.SCOPE_LINK}
	if !next.IsUnspecified() {
		route = &netlink.Route{LinkIndex: index, Dst: labNet, Gw: next, Flags: int(netlink.FLAG_ONLINK)}
	}
	if err := h.RouteAdd(route); err != nil {
		return fmt.Errorf("add the route: %w", err)
	}
	return nil
}

// Counters reads the counters of every device in ns.
func Counters(ns netns.NsHandle) (counters []psnet.IOCountersStat, err error) {
	err = Do(ns, func() error {
		counters, err = psnet.IOCountersByFile(true, "/proc/thread-self/net/dev")
		return err
	})
	if err == nil && len(counters) == 0 {
		err = fmt.Errorf("cannot read the lab's device counters from /proc")
	}
	return counters, err
}
