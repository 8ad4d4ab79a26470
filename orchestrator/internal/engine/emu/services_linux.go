package emu

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/rttprobe"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/exec"
)

// listenUDP opens the lab's port on a host, until the run stops.
func (e *emulation) listenUDP(host int) (conn *net.UDPConn, err error) {
	err = e.lab.Do(host, func() (err error) {
		conn, err = net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.AddrPortFrom(e.Setup.Spec.Addresses.IP(host), network.Port)))
		return err
	})
	if err == nil {
		e.services = append(e.services, conn)
	}
	return conn, err
}

func (e *emulation) serveLandmarks() error {
	for i := range e.Setup.Topology.Landmarks {
		conn, err := e.listenUDP(e.Setup.Landmark(i))
		if err != nil {
			return fmt.Errorf("landmark %d: %w", i, err)
		}
		e.workers.Go(func() {
			if err := rttprobe.Serve(conn); err != nil {
				e.Fail(fmt.Errorf("landmark %d: %w", i, err))
			}
		})
	}
	return nil
}

// leastRTO is Linux's least retransmission timeout.
const leastRTO = 200 * time.Millisecond

// dilateTCP slows down the connections to the origin with the lab.
func (e *emulation) dilateTCP() error {
	if e.Setup.Site == nil || e.dilation == 1 {
		return nil
	}
	for host := range e.Setup.Spec.Hosts {
		if err := e.lab.SetLeastRTO(host, e.dilation.Wall(leastRTO)); err != nil {
			return fmt.Errorf("host %d: %w", host, err)
		}
	}
	return nil
}

func (e *emulation) serveOrigin() error {
	if e.Setup.Site == nil || e.Setup.Site.Down {
		return nil
	}
	var listener net.Listener
	err := e.lab.Do(e.Setup.OriginHost(), func() (err error) {
		// Keep-alive probes would be charged to the peers.
		listen := net.ListenConfig{KeepAlive: -1}
		listen.SetMultipathTCP(false)
		listener, err = listen.Listen(e.ctx, "tcp4", netip.AddrPortFrom(e.Setup.Spec.Addresses.IP(e.Setup.OriginHost()), 80).String())
		return err
	})
	if err != nil {
		return fmt.Errorf("origin: %w", err)
	}
	site := *e.Setup.Site
	site.Think = e.dilation.Wall(site.Think)
	server := &http.Server{Handler: site.Handler(e.clock, seed.Rand(e.Setup.Seed, "origin")), ConnState: e.originConns.track}
	e.services = append(e.services, server)
	e.workers.Go(func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			e.Fail(fmt.Errorf("origin: %w", err))
		}
	})
	return nil
}

// goLive opens a live lab to "peerbed exec".
func (e *emulation) goLive() error {
	if e.live == nil {
		return nil
	}
	d, err := exec.Open(e.folder, e.lab, e.place(0))
	if err != nil {
		return fmt.Errorf("opening the lab to peerbed exec: %w", err)
	}
	e.workers.Go(func() { d.Serve(e.ctx) })
	e.Progress.Done()
	if e.dilation > 1 {
		e.Progress.Say("  programs under peerbed exec keep the wall's time: they see delays %v times as long, and rates as many times lower", e.dilation)
	}
	e.live.Ready()
	return nil
}
