package netem

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// SetOff has the programs drop, or pass again, all that a host sends or is sent.
func (e *Engine) SetOff(host int, off bool) error {
	e.switching.Lock()
	defer e.switching.Unlock()
	if e.off[host] = 0; off {
		e.off[host] = 1
	}
	return e.programs.off.Put(uint32(0), e.off)
}

// Flush drops what waits on a host's uplink. Netem has no such request, so the
// qdisc is made anew, and its count of drops is carried over.
func (e *Engine) Flush(host int) error {
	e.switching.Lock()
	defer e.switching.Unlock()
	class := laneClass(host)
	waiting, drops, err := e.tc.queue(upStage, class)
	if err != nil || waiting == 0 {
		return err
	}
	old := &netlink.GenericQdisc{QdiscType: "netem", QdiscAttrs: netlink.QdiscAttrs{LinkIndex: upStage, Parent: class, Handle: laneHandle(host)}}
	if err := e.tc.QdiscDel(old); err != nil {
		return fmt.Errorf("empty the uplink of host %d: %w", host, err)
	}
	e.flushed += uint64(waiting)
	e.formerOverflows += uint64(drops)
	link := e.hosts[host].Link
	return e.tc.addNetem(upStage, class, laneHandle(host), linkShape(link, link.Up))
}

// queue asks about one qdisc. The netlink package can only list them all.
func (t *tc) queue(device int, parent uint32) (waiting, drops uint32, err error) {
	req := nl.NewNetlinkRequest(unix.RTM_GETQDISC, unix.NLM_F_ECHO)
	req.Sockets = map[int]*nl.SocketHandle{unix.NETLINK_ROUTE: t.raw}
	req.AddData(&nl.TcMsg{Family: nl.FAMILY_ALL, Ifindex: int32(device), Parent: parent})
	replies, err := req.Execute(unix.NETLINK_ROUTE, unix.RTM_NEWQDISC)
	if err != nil {
		return 0, 0, fmt.Errorf("read a qdisc's counts: %w", err)
	}
	for _, reply := range replies {
		attributes, _ := nl.ParseRouteAttr(reply[nl.SizeofTcMsg:]) // the error below covers it
		for _, a := range attributes {
			// This is struct tc_stats.
			var stats struct {
				Bytes                                        uint64
				Packets, Drops, Overlimits, Bps, Pps, Length uint32
			}
			if a.Attr.Type == nl.TCA_STATS {
				_, err := binary.Decode(a.Value, binary.NativeEndian, &stats)
				return stats.Length, stats.Drops, err
			}
		}
	}
	return 0, 0, errors.New("the kernel gives no counts for a netem qdisc")
}
