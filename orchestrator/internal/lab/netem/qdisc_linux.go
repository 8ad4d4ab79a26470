package netem

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/cilium/ebpf"
	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	libnetns "github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/netns"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/plan"
)

// Attributes from linux/pkt_sched.h that netlink does not name.
const (
	netemLatency64 = 10
	netemJitter64  = 11
)

// A shape is the settings of one netem.
type shape struct {
	// The delay is drawn evenly from within spread of mean.
	mean, spread time.Duration
	// rate is in bytes a second; zero is unlimited.
	rate uint64
	room int
}

// pathRoom replaces netem's default limit of 1,000 packets, which a long delay soon fills.
const pathRoom = 1 << 18

func linkShape(l network.Link, rate float64) shape {
	s := shape{mean: l.Jitter / 2, spread: l.Jitter / 2, rate: uint64(math.Round(min(rate/8, 1<<60))), room: plan.Room(l, rate)}
	if rate == 0 {
		// Netem keeps order only where it has a rate.
		s.room, s.rate = pathRoom, 1<<60
	}
	return s
}

// A stage's lanes are the classes of its HTB.
const htbMajor = 1

func laneClass(lane int) uint32 { return netlink.MakeHandle(htbMajor, uint16(lane+1)) }

// laneHandle names the netem of a lane.
func laneHandle(lane int) uint32 { return netlink.MakeHandle(uint16(htbMajor+1+lane), 0) }

// A tc sets up traffic control in the namespace where it was opened.
type tc struct {
	*netlink.Handle
	raw *nl.SocketHandle
}

func (t *tc) open() (err error) {
	if t.Handle, err = netlink.NewHandle(unix.NETLINK_ROUTE); err != nil {
		return err
	}
	socket, err := nl.GetNetlinkSocketAt(libnetns.None(), libnetns.None(), unix.NETLINK_ROUTE)
	if err == nil {
		t.raw = &nl.SocketHandle{Socket: socket}
	}
	return err
}

func (t *tc) close() {
	if t.Handle != nil {
		t.Close()
	}
	if t.raw != nil {
		t.raw.Close()
	}
}

func (t *tc) addNetem(device int, parent, handle uint32, s shape) error {
	return t.requestNetem(unix.NLM_F_CREATE|unix.NLM_F_EXCL, device, parent, handle, s)
}

// changeNetem leaves the qdisc its packets and its counts.
func (t *tc) changeNetem(device int, parent, handle uint32, s shape) error {
	return t.requestNetem(0, device, parent, handle, s)
}

// requestNetem writes the request itself, as netlink's Netem has neither
// nanoseconds nor a way to leave the Ethernet header out of the rate.
func (t *tc) requestNetem(flags, device int, parent, handle uint32, s shape) error {
	req := nl.NewNetlinkRequest(unix.RTM_NEWQDISC, flags|unix.NLM_F_ACK)
	req.Sockets = map[int]*nl.SocketHandle{unix.NETLINK_ROUTE: t.raw}
	req.AddData(&nl.TcMsg{Family: nl.FAMILY_ALL, Ifindex: int32(device), Handle: handle, Parent: parent})
	req.AddData(nl.NewRtAttr(nl.TCA_KIND, nl.ZeroTerminated("netem")))
	options := nl.NewRtAttr(nl.TCA_OPTIONS, (&nl.TcNetemQopt{Limit: uint32(s.room)}).Serialize())
	options.AddRtAttr(netemLatency64, nl.Uint64Attr(uint64(s.mean)))
	options.AddRtAttr(netemJitter64, nl.Uint64Attr(uint64(s.spread)))
	if 2*s.spread >= unevenFrom {
		options.AddRtAttr(nl.TCA_NETEM_DELAY_DIST, evenDraws())
	}
	if s.rate > 0 {
		rate, err := binary.Append(nil, binary.NativeEndian, nl.TcNetemRate{Rate: uint32(min(s.rate, math.MaxUint32)), PacketOverhead: -linkHeader})
		if err != nil {
			return err
		}
		options.AddRtAttr(nl.TCA_NETEM_RATE, rate)
		options.AddRtAttr(nl.TCA_NETEM_RATE64, nl.Uint64Attr(s.rate))
	}
	req.AddData(options)
	_, err := req.Execute(unix.NETLINK_ROUTE, 0)
	return needing("sch_netem", err)
}

// addStage makes a stage with those lanes, whose packets then meet next.
func (t *tc) addStage(index int, name string, lanes map[int]shape, next *ebpf.Program) error {
	entry := newVeth(index, name, name+"-exit")
	if err := t.LinkAdd(entry); err != nil {
		return needing("veth", err)
	}
	htb := netlink.NewHtb(netlink.QdiscAttrs{LinkIndex: index, Parent: netlink.HANDLE_ROOT, Handle: netlink.MakeHandle(htbMajor, 0)})
	if err := t.QdiscAdd(htb); err != nil {
		return needing("sch_htb", err)
	}
	for lane, s := range lanes {
		// 32 Gbit/s with a second's burst: HTB never holds a packet back.
		const rate, burst = 4e9, 1 << 24
		class := &netlink.HtbClass{
			ClassAttrs: netlink.ClassAttrs{LinkIndex: index, Parent: htb.Handle, Handle: laneClass(lane)},
			Rate:       rate, Ceil: rate, Buffer: burst, Cbuffer: burst, Quantum: plan.MTU + linkHeader,
		}
		if err := t.ClassAdd(class); err != nil {
			return fmt.Errorf("add an HTB class: %w", err)
		}
		if err := t.addNetem(index, class.Handle, laneHandle(lane), s); err != nil {
			return err
		}
	}
	exit, err := t.LinkByName(entry.PeerName)
	if err != nil {
		return err
	}
	if err := t.receiveWith(exit, next); err != nil {
		return err
	}
	return netns.BringUp(t.Handle, entry)
}

// receiveWith brings a device up, with a program for all that it receives.
func (t *tc) receiveWith(dev netlink.Link, program *ebpf.Program) error {
	index := dev.Attrs().Index
	attrs := netlink.QdiscAttrs{LinkIndex: index, Parent: netlink.HANDLE_CLSACT, Handle: netlink.MakeHandle(0xffff, 0)}
	if err := t.QdiscAdd(&netlink.GenericQdisc{QdiscAttrs: attrs, QdiscType: "clsact"}); err != nil {
		return needing("sch_ingress", err)
	}
	filter := &netlink.BpfFilter{
		FilterAttrs: netlink.FilterAttrs{LinkIndex: index, Parent: netlink.HANDLE_MIN_INGRESS, Priority: 1, Protocol: unix.ETH_P_ALL},
		Fd:          program.FD(), DirectAction: true,
	}
	if err := t.FilterAdd(filter); err != nil {
		return needing("cls_bpf", err)
	}
	return netns.BringUp(t.Handle, dev)
}

func newVeth(index int, name, peer string) *netlink.Veth {
	attrs := netlink.NewLinkAttrs()
	attrs.Index, attrs.Name, attrs.MTU, attrs.NumTxQueues, attrs.NumRxQueues = index, name, plan.MTU, 1, 1
	veth := netlink.NewVeth(attrs)
	veth.PeerName = peer
	return veth
}

// needing names the kernel module whose absence would explain err.
func needing(module string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, unix.ENOENT), errors.Is(err, unix.EOPNOTSUPP):
		return fmt.Errorf("this kernel has no %s; try \"sudo modprobe %[1]s\" (Fedora and RHEL keep it in kernel-modules-extra), "+
			"or use the lab VM (vagrant up) or scripts/guest", module)
	}
	return fmt.Errorf("set up %s: %w", module, err)
}
