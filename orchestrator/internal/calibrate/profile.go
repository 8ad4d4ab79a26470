package calibrate

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
)

// Assumed is where power figures come from other than a meter.
type Assumed struct {
	// Base gives those that are neither given nor measured.
	Base energy.Profile
	// Given holds the user's figures by their keys. They come before all others.
	Given map[string]float64
}

// A figure is a key of the profile, and where its value comes from.
type figure struct {
	key    string
	value  float64
	source string
}

// PowerKeys are the keys of the power figures, in the order of [Power].
var PowerKeys = []string{"idle_w", "cpu_range_w", "net_nj_per_bit"}

func (p Power) list() []float64 { return []float64{p.IdleW, p.CPURangeW, p.NetNJPerBit} }

// PowerOf gives a device's figures. It refuses a curve, which they cannot stand for.
func PowerOf(device energy.Profile) (Power, error) {
	p := Power{IdleW: device.Watts(0), CPURangeW: device.Watts(1) - device.Watts(0)}
	p.NetNJPerBit = device.Price(energy.Usage{TxBytes: 1e9 / 8}, time.Second, time.Second, 1).NetJ
	for percent := range 100 {
		if u := float64(percent) / 100; math.Abs(device.Watts(u)-p.IdleW-u*p.CPURangeW) > 1e-9*device.Watts(1) {
			return p, fmt.Errorf("%s has a curve; calibrate without it, and put the curve in place of idle_w and cpu_range_w", device.Name)
		}
	}
	return p, nil
}

func (r *Result) powerFigures(a Assumed) (figures []figure) {
	base, _ := PowerOf(a.Base) // the caller has checked it
	for i, key := range PowerKeys {
		f := figure{key, stats.FourDigits(base.list()[i]), fmt.Sprintf("not measured: that of %q", a.Base.Name)}
		if given, ok := a.Given[key]; ok {
			f.value, f.source = given, "not measured: given by its flag"
		} else if r.Power != nil {
			f.value, f.source = r.Power.list()[i], fmt.Sprintf("fitted to the meter, standard error %.2g", r.Power.Error.list()[i])
		}
		figures = append(figures, f)
	}
	return figures
}

// YAML is the device profile, with each figure's source and the fits' errors as comments.
func (r *Result) YAML(a Assumed) []byte {
	var b strings.Builder
	comment := func(format string, args ...any) { fmt.Fprintf(&b, "# "+format+"\n", args...) }
	write := func(figures ...figure) {
		for _, f := range figures {
			fmt.Fprintf(&b, "%-28s # %s\n", fmt.Sprintf("%s: %v", f.key, f.value), f.source)
		}
	}
	comment(`Written by "peerbed calibrate". It serves as device and as cpu_model.`)
	for _, warning := range r.Warnings {
		comment("warning: %s", warning)
	}
	b.Write(settings.Encode(&struct {
		About string `key:"about"`
	}{"calibrated on " + r.Processor}).YAML())
	write(figure{"cores", float64(r.Cores), "of this machine"}, figure{"dmips", r.Costs.HostDMIPS, "of one core, measured"})

	b.WriteString("\n")
	comment("CPU time, measured on %d peers. Largest error in one of %d rounds: %.0f%%.", r.Peers, r.Costs.Runs, 100*r.Costs.Worst)
	write(figure{"us_per_second", r.Costs.Second, "that a peer is up"}, figure{"us_per_message", r.Costs.Message, "sent or received"},
		figure{"us_per_byte", r.Costs.Byte, "sent or received"}, figure{"us_per_handshake", r.Costs.Handshake, "at either end"})

	b.WriteString("\n")
	if r.Power == nil {
		comment("Power. No meter was used, so these figures are assumed.")
	} else {
		comment("Power, at %d loads. Largest error at one of them: %.2g W.", r.Power.Levels, r.Power.WorstW)
		comment("The traffic was on loopback, so a fitted net_nj_per_bit leaves out the network interface.")
	}
	write(r.powerFigures(a)...)
	return []byte(b.String())
}
