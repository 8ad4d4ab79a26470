package netem

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"
	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/plan"
)

// Places in the map of counts. Each host's border bytes follow.
const (
	countLost = iota
	countPartitioned
	countOff
	countStray
	countBorder
)

// Offsets in struct __sk_buff and in an Ethernet frame, and tc's verdict.
const (
	skbLen      = 0
	skbPriority = 32
	frameType   = 12
	frameSource = linkHeader + 12
	frameDest   = linkHeader + 16
	actShot     = 2
)

// Registers that last through a whole program. asm.LoadAbs wants the packet in R6.
const (
	packet   = asm.R6
	sender   = asm.R7
	receiver = asm.R8
)

// programs are the hub's logic and the maps that it works from.
type programs struct {
	// hosts and links bound their numbers, and width a hop's. The first limited links have a rate.
	hosts, links, limited, width int
	labRange                     network.Range
	// Each of these has one value, an array that the programs index directly.
	counts, losses, zones, sides, off, places, loads *ebpf.Map
	// These have a value for each row of their [tables], as one for all could be too large.
	pairs, hops               *ebpf.Map
	up, enter, route, crossed *ebpf.Program
	open                      []io.Closer
}

// errNoBPF explains the kernel's refusal to anyone without root's abilities in
// the machine's own user namespace.
var errNoBPF = errors.New("loading BPF programs is not permitted; netem needs real root, so run under sudo")

func (p *programs) load(hosts []network.Host, t tables) (err error) {
	n := len(hosts)
	p.hosts, p.links, p.limited, p.width = n, len(t.Links), t.Limited, t.Width
	allowLockedMemory()
	array := func(values, bytes int) (m *ebpf.Map) {
		if err != nil {
			return nil
		}
		if m, err = ebpf.NewMap(&ebpf.MapSpec{Type: ebpf.Array, KeySize: 4, ValueSize: uint32(bytes), MaxEntries: uint32(values)}); err == nil {
			p.open = append(p.open, m)
		}
		return m
	}
	program := func(name string, body func() asm.Instructions) (prog *ebpf.Program) {
		if err != nil {
			return nil
		}
		if prog, err = ebpf.NewProgram(&ebpf.ProgramSpec{Name: "peerbed_" + name, Type: ebpf.SchedCLS, Instructions: body()}); err == nil {
			p.open = append(p.open, prog)
		}
		return prog
	}
	p.counts, p.losses, p.zones, p.sides = array(1, 8*(countBorder+n)), array(1, 8*n), array(1, 4*n), array(1, 4*n)
	p.off, p.places, p.loads = array(1, 4*n), array(1, 4*n), array(1, 8*max(p.links, 1))
	p.pairs, p.hops = array(n, pairBytes*n), array(len(t.hops), hopBytes*p.width)
	p.up, p.enter = program("up", p.upProgram), program("enter", p.enterProgram)
	p.route, p.crossed = program("route", p.routeProgram), program("crossed", p.crossedProgram)
	if errors.Is(err, unix.EPERM) {
		return errNoBPF
	}
	if err != nil {
		return fmt.Errorf("load the BPF programs, which need Linux 5.2 or later: %w", err)
	}

	err = errors.Join(p.putLosses(hosts), p.zones.Put(uint32(0), plan.Zones(hosts)), p.places.Put(uint32(0), t.Place))
	for from := 0; from < n && err == nil; from++ {
		err = p.pairs.Put(uint32(from), t.pairs[from*n:(from+1)*n])
	}
	for place := 0; place < len(t.hops) && err == nil; place++ {
		err = p.hops.Put(uint32(place), t.hops[place])
	}
	return err
}

// allowLockedMemory lifts this process's limit as far as it may. Before Linux 5.11, maps
// and programs count against it, and are refused as if for a lack of privilege.
func allowLockedMemory() {
	limit := unix.Rlimit{Cur: unix.RLIM_INFINITY, Max: unix.RLIM_INFINITY}
	if unix.Setrlimit(unix.RLIMIT_MEMLOCK, &limit) != nil && unix.Getrlimit(unix.RLIMIT_MEMLOCK, &limit) == nil {
		limit.Cur = limit.Max
		_ = unix.Setrlimit(unix.RLIMIT_MEMLOCK, &limit) // loading will tell whether it was needed
	}
}

func (p *programs) putLosses(hosts []network.Host) error {
	losses := make([]uint64, len(hosts))
	for i, h := range hosts {
		losses[i] = plan.LossBelow(h.Link)
	}
	return p.losses.Put(uint32(0), losses)
}

func (p *programs) close() (err error) {
	for _, c := range p.open {
		err = errors.Join(err, c.Close())
	}
	return err
}

func (p *programs) upProgram() asm.Instructions {
	return slices.Concat(
		p.addresses(),
		p.dropIfOff(sender),
		label("on", apart(p.sides, "together")),
		p.drop(countPartitioned),
		label("together", p.lose(sender)),
		asm.Instructions{asm.Mov.Reg(asm.R1, sender)},
		toStage(upStage),
		label("stray", p.drop(countStray)),
	)
}

// addresses sets sender and receiver to host numbers, or jumps to "stray".
func (p *programs) addresses() asm.Instructions {
	code := asm.Instructions{
		asm.Mov.Reg(packet, asm.R1),
		asm.LoadAbs(frameType, asm.Half),
		asm.JNE.Imm(asm.R0, unix.ETH_P_IP, "stray"),
	}
	for i, host := range []asm.Register{sender, receiver} {
		code = append(code,
			asm.LoadAbs([]int32{frameSource, frameDest}[i], asm.Word),
			asm.LoadImm(asm.R1, int64(p.labRange.Addr(0)), asm.DWord),
			asm.Mov.Reg(host, asm.R0),
			asm.Sub.Reg(host, asm.R1),
			asm.JGE.Imm(host, int32(p.hosts), "stray"),
		)
	}
	return code
}

// dropIfOff drops the packet if a host is switched off, and else jumps to "on".
func (p *programs) dropIfOff(host asm.Register) asm.Instructions {
	return slices.Concat(
		element(asm.R1, p.off, host, 4),
		asm.Instructions{asm.LoadMem(asm.R1, asm.R1, 0, asm.Word), asm.JEq.Imm(asm.R1, 0, "on")},
		p.drop(countOff),
	)
}

// lose drops the packet with the chance of a host's link.
func (p *programs) lose(host asm.Register) asm.Instructions {
	return slices.Concat(
		asm.Instructions{asm.FnGetPrandomU32.Call()},
		element(asm.R1, p.losses, host, 8),
		asm.Instructions{
			asm.LoadMem(asm.R1, asm.R1, 0, asm.DWord),
			asm.Mov.Reg32(asm.R0, asm.R0),
			asm.JGE.Reg(asm.R0, asm.R1, "kept"),
		},
		p.drop(countLost),
		label("kept", asm.Instructions{asm.Mov.Imm(asm.R0, 0)}),
	)
}

// drop ends the program and the packet, and counts it.
func (p *programs) drop(count int16) asm.Instructions {
	return asm.Instructions{
		asm.LoadMapValue(asm.R1, p.counts.FD(), 0),
		asm.Mov.Imm(asm.R2, 1),
		asm.AddAtomic.Mem(asm.R1, asm.R2, asm.DWord, 8*count),
		asm.Mov.Imm(asm.R0, actShot),
		asm.Return(),
	}
}

// apart goes on if [plan.Apart] holds for the two hosts' numbers in m, and else jumps.
func apart(m *ebpf.Map, otherwise string) asm.Instructions {
	return slices.Concat(element(asm.R1, m, sender, 4), element(asm.R2, m, receiver, 4), asm.Instructions{
		asm.LoadMem(asm.R1, asm.R1, 0, asm.Word),
		asm.LoadMem(asm.R2, asm.R2, 0, asm.Word),
		asm.JEq.Reg(asm.R1, asm.R2, otherwise),
		asm.JEq.Imm(asm.R1, 0, otherwise),
		asm.JEq.Imm(asm.R2, 0, otherwise),
	})
}

// element points dst at a host's place in the array m. It overwrites R5.
func element(dst asm.Register, m *ebpf.Map, host asm.Register, bytes int32) asm.Instructions {
	return asm.Instructions{
		asm.LoadMapValue(dst, m.FD(), 0),
		asm.Mov.Reg(asm.R5, host),
		asm.Mul.Imm(asm.R5, bytes),
		asm.Add.Reg(dst, asm.R5),
	}
}

// toStage ends the program by sending the packet to the stage's lane in R1.
func toStage(stage int32) asm.Instructions {
	return slices.Concat(asm.Instructions{
		asm.Add.Imm(asm.R1, int32(laneClass(0))),
		asm.StoreMem(packet, skbPriority, asm.R1, asm.Word),
		asm.Mov.Imm(asm.R1, stage),
	}, redirect())
}

// redirect ends the program by sending the packet out of the device in R1.
func redirect() asm.Instructions {
	return asm.Instructions{asm.Mov.Imm(asm.R2, 0), asm.FnRedirect.Call(), asm.Return()}
}

func label(name string, code asm.Instructions) asm.Instructions {
	code[0] = code[0].WithSymbol(name)
	return code
}

// TryBPF loads the programs for one host, and lets them go.
func TryBPF() error {
	spec := network.Spec{Hosts: make([]network.Host, 1)}
	t, err := newTables(context.Background(), spec)
	if err != nil {
		return err
	}
	var p programs
	err = p.load(spec.Hosts, t)
	return errors.Join(err, p.close())
}
