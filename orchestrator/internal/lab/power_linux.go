package lab

import (
	libnetns "github.com/vishvananda/netns"

	"github.com/peerbed/peerbed/orchestrator/internal/lab/netns"
)

// SwitchOff makes a host silent and deaf. Otherwise its kernel would answer for
// it, with ICMP and TCP resets. What waits on its uplink still leaves.
func (l *Lab) SwitchOff(host int) error {
	return l.withHost(host, func(libnetns.NsHandle) error {
		l.off[host].Store(true)
		return l.engine.SetOff(host, true)
	})
}

// CutPower is [Lab.SwitchOff], and also drops what waits on the host's uplink.
func (l *Lab) CutPower(host int) error {
	if err := l.SwitchOff(host); err != nil {
		return err
	}
	return l.whileOpen(func() error { return l.engine.Flush(host) })
}

// SwitchOn brings a host back, without the connections of its former processes.
// All hosts are on at first.
func (l *Lab) SwitchOn(host int) error {
	return l.withHost(host, func(ns libnetns.NsHandle) error {
		if !l.off[host].Swap(false) {
			return nil
		}
		if err := netns.EndOrphans(ns); err != nil {
			return err
		}
		return l.engine.SetOff(host, false)
	})
}
