// Package cpumodel stands in for the CPU clock on the simulator: a peer's CPU
// time is a sum of fixed costs, fitted to runs on real sockets.
package cpumodel

import (
	_ "embed"
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/settings"
)

//go:embed default.yaml
var shipped []byte

// Costs are microseconds of CPU time on a host of some speed.
type Costs struct {
	HostDMIPS float64 `key:"host_dmips" min:"1" max:"10000000" required:"true"`
	Second    float64 `key:"us_per_second" min:"0" max:"1000000" required:"true"`
	Message   float64 `key:"us_per_message" min:"0" max:"1000000" required:"true"`
	Byte      float64 `key:"us_per_byte" min:"0" max:"1000" required:"true"`
	Handshake float64 `key:"us_per_handshake" min:"0" max:"1000000" required:"true"`
	// OriginByte takes the place of Byte for the origin's answers, which come over
	// TCP and unencrypted.
	OriginByte float64 `key:"us_per_origin_byte" min:"0" max:"1000"`
}

// Work is what one peer did. Messages, bytes and handshakes count both
// directions; a fetch from the origin is two messages. OriginBytes is the part
// of Bytes that were the bodies of the origin's answers.
type Work struct{ Seconds, Messages, Bytes, Handshakes, OriginBytes float64 }

// otherBytes is never below zero, though a real peer counts an answer whole when its last byte comes.
func (w Work) otherBytes() float64 { return max(w.Bytes-w.OriginBytes, 0) }

// Load reads a file that "peerbed fit" or "peerbed calibrate" wrote, or the
// shipped one if path is empty.
func Load(path string) (c Costs, err error) {
	var root *settings.Node
	if path == "" {
		root, err = settings.Parse(shipped, "default.yaml")
	} else {
		root, err = settings.ReadFile(path)
	}
	device := err == nil && root.Get("dmips") != nil && root.Get("host_dmips") == nil
	if device {
		root, err = costsOfDevice(path, root)
	}
	if err == nil {
		err = settings.Bind(root, &c, "")
	}
	if err != nil || root.Get("us_per_origin_byte") != nil {
		return c, err
	}
	// A calibration has no origin, so it borrows the ratio of the shipped costs.
	if c.OriginByte = c.Byte; device {
		var ours Costs
		ours, err = Load("")
		c.OriginByte *= ours.OriginByte / ours.Byte
	}
	return c, err
}

// costsOfDevice picks the costs out of a device profile, whose host was the device itself.
func costsOfDevice(path string, profile *settings.Node) (*settings.Node, error) {
	device, err := energy.Load(path)
	if err != nil {
		return nil, err
	}
	if !device.Calibrated() {
		return nil, profile.Errorf(`this is a device without CPU costs; name a file that "peerbed calibrate" or "peerbed fit" wrote`)
	}
	costs := settings.Nest(settings.Word("host_dmips"), profile.Get("dmips"))
	for _, key := range settings.Keys(&Costs{}, "") {
		if value := profile.Get(key.Name); value != nil {
			costs.Add(settings.Word(key.Name), value)
		}
	}
	return costs, nil
}

// CPU is the time that some work takes on a host of the given speed. So the
// device's time, and its energy, do not change with an experiment's host_dmips.
func (c Costs) CPU(w Work, hostDMIPS float64) time.Duration {
	return time.Duration(c.micros(w) * 1e3 * c.HostDMIPS / hostDMIPS)
}

func (c Costs) micros(w Work) float64 {
	return c.Second*w.Seconds + c.Message*w.Messages + c.Byte*w.otherBytes() + c.Handshake*w.Handshakes + c.OriginByte*w.OriginBytes
}
