package netem

import (
	"slices"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"
)

// Offsets in a hop and in a pair, and their sizes.
const (
	hopLink, hopNext, hopStep, hopBytes = 0, 4, 8, 12
	pairFirst, pairLast, pairBytes      = 0, 2, 4
)

// frameHop is where a frame holds its hop's number from one program to the next: in the end
// of its source address, which nothing reads. Before Linux 5.14, a veth clears a packet's mark.
const frameHop = 8

// hopsInOneRun is how many links without a rate the route program follows, since
// Linux 5.2 allows no loop. A packet that has more goes round again, with no delay.
const hopsInOneRun = 16

// Registers that follow a route. Only row outlasts a call.
const (
	// row points at the hops to the receiver, and thisHop at the one of hopNumber.
	row       = asm.R9
	hopNumber = asm.R4
	thisHop   = asm.R3
	link      = asm.R2
)

// enterProgram takes a packet from its sender's link onto the first part of its path.
func (p *programs) enterProgram() asm.Instructions {
	return slices.Concat(
		p.addresses(),
		apart(p.zones, "within"),
		element(asm.R1, p.counts, sender, 8),
		addBytes(asm.R1, 8*countBorder),
		label("within", element(asm.R1, p.places, sender, 4)),
		asm.Instructions{asm.LoadMem(hopNumber, asm.R1, 0, asm.Word)},
		saveHop(),
		p.toPairsStep(pairFirst),
		label("stray", p.drop(countStray)),
	)
}

// routeProgram takes a packet that has waited out a part of its path. It counts the links of
// that part, and sends it to the next link with a queue: a core link, or else its receiver's.
func (p *programs) routeProgram() asm.Instructions {
	code := slices.Concat(p.addresses(), p.loadHop())
	for range hopsInOneRun {
		code = slices.Concat(code, p.findLink("arrived"), asm.Instructions{asm.JLT.Imm(link, int32(p.limited), "queue")}, p.crossLink())
	}
	return slices.Concat(
		code,
		saveHop(),
		asm.Instructions{asm.Mov.Imm(asm.R1, 0)},
		toStage(pathStage),

		asm.Instructions{asm.Mov.Reg(row, link).WithSymbol("queue")},
		saveHop(),
		asm.Instructions{asm.Mov.Reg(asm.R1, row)},
		toStage(coreStage),

		label("arrived", p.dropIfOff(receiver)),
		label("on", p.lose(receiver)),
		asm.Instructions{asm.Mov.Reg(asm.R1, receiver), asm.Add.Imm(asm.R1, firstPort)},
		redirect(),
		label("stray", p.drop(countStray)),
	)
}

// crossedProgram takes a packet from a core link that has a rate onto the next part of its path.
func (p *programs) crossedProgram() asm.Instructions {
	return slices.Concat(
		p.addresses(),
		p.loadHop(),
		p.findLink("stray"),
		p.crossLink(),
		asm.Instructions{asm.LoadMem(row, thisHop, hopStep, asm.Word)},
		saveHop(),
		asm.Instructions{asm.JEq.Imm(row, lastPart, "last"), asm.Mov.Reg(asm.R1, row)},
		toStage(pathStage),
		label("last", p.toPairsStep(pairLast)),
		label("stray", p.drop(countStray)),
	)
}

// loadHop sets row and hopNumber.
func (p *programs) loadHop() asm.Instructions {
	return slices.Concat(
		element(asm.R1, p.places, receiver, 4),
		asm.Instructions{asm.LoadMem(asm.R1, asm.R1, 0, asm.Word)},
		lookUp(p.hops, asm.R1),
		asm.Instructions{asm.Mov.Reg(row, asm.R0), asm.LoadAbs(frameHop, asm.Word), asm.Mov.Reg(hopNumber, asm.R0)},
	)
}

// saveHop writes hopNumber into the frame.
func saveHop() asm.Instructions {
	return asm.Instructions{
		asm.HostTo(asm.BE, hopNumber, asm.Word),
		asm.StoreMem(asm.RFP, -8, hopNumber, asm.Word),
		asm.Mov.Reg(asm.R1, packet),
		asm.Mov.Imm(asm.R2, frameHop),
		asm.Mov.Reg(asm.R3, asm.RFP),
		asm.Add.Imm(asm.R3, -8),
		asm.Mov.Imm(asm.R4, 4),
		asm.Mov.Imm(asm.R5, 0),
		asm.FnSkbStoreBytes.Call(),
		asm.JNE.Imm(asm.R0, 0, "stray"),
	}
}

// findLink sets thisHop and link, and jumps if the hop ends its route.
func (p *programs) findLink(arrived string) asm.Instructions {
	return asm.Instructions{
		asm.JGE.Imm(hopNumber, int32(p.width), "stray"),
		asm.Mov.Reg(asm.R5, hopNumber),
		asm.Mul.Imm(asm.R5, hopBytes),
		asm.Mov.Reg(thisHop, row),
		asm.Add.Reg(thisHop, asm.R5),
		asm.LoadMem(link, thisHop, hopLink, asm.Word),
		asm.JGE.Imm(link, int32(p.links), arrived),
	}
}

// crossLink adds the packet to the link's load, and moves hopNumber on.
func (p *programs) crossLink() asm.Instructions {
	return slices.Concat(
		element(asm.R1, p.loads, link, 8),
		addBytes(asm.R1, 0),
		asm.Instructions{asm.LoadMem(hopNumber, thisHop, hopNext, asm.Word)},
	)
}

// toPairsStep ends the program by having the packet wait for one of its pair's two steps.
func (p *programs) toPairsStep(which int16) asm.Instructions {
	return slices.Concat(
		lookUp(p.pairs, sender),
		asm.Instructions{
			asm.Mul.Imm(receiver, pairBytes),
			asm.Add.Reg(asm.R0, receiver),
			asm.LoadMem(asm.R1, asm.R0, which, asm.Half),
		},
		toStage(pathStage),
	)
}

// addBytes adds the packet's IP bytes to a count. It overwrites R0.
func addBytes(count asm.Register, offset int16) asm.Instructions {
	return asm.Instructions{
		asm.LoadMem(asm.R0, packet, skbLen, asm.Word),
		asm.Sub.Imm(asm.R0, linkHeader),
		asm.AddAtomic.Mem(count, asm.R0, asm.DWord, offset),
	}
}

// lookUp points R0 at a map's value.
func lookUp(m *ebpf.Map, key asm.Register) asm.Instructions {
	return asm.Instructions{
		asm.StoreMem(asm.RFP, -4, key, asm.Word),
		asm.LoadMapPtr(asm.R1, m.FD()),
		asm.Mov.Reg(asm.R2, asm.RFP),
		asm.Add.Imm(asm.R2, -4),
		asm.FnMapLookupElem.Call(),
		asm.JEq.Imm(asm.R0, 0, "stray"),
	}
}
