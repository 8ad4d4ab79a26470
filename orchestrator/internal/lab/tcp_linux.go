package lab

import (
	"fmt"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// SetLeastRTO sets the least retransmission timeout of a host's TCP, which also
// decides after how long an idle connection starts slowly again.
func (l *Lab) SetLeastRTO(host int, rto time.Duration) error {
	return l.Do(host, func() error {
		h, err := netlink.NewHandle(unix.NETLINK_ROUTE)
		if err != nil {
			return fmt.Errorf("open netlink: %w", err)
		}
		defer h.Close()
		routes, err := h.RouteList(nil, netlink.FAMILY_V4)
		if err != nil {
			return fmt.Errorf("list the routes: %w", err)
		}
		for _, route := range routes {
			// The kernel reports flags of its own, which it will not be given.
			route.Flags &= int(netlink.FLAG_ONLINK)
			route.RtoMin, route.RtoMinLock = int(rto.Milliseconds()), true
			if err := h.RouteReplace(&route); err != nil {
				return fmt.Errorf("set the route's rto_min: %w", err)
			}
		}
		return nil
	})
}
