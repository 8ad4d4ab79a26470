package network

import (
	"testing"
	"time"
)

func TestLocID(t *testing.T) {
	for want, rtts := range map[int][]time.Duration{
		0: {1, 2, 3, 4}, 1: {1, 2, 4, 3}, 6: {2, 1, 3, 4}, 9: {4, 1, 2, 3}, 18: {2, 3, 4, 1}, 23: {4, 3, 2, 1},
		12: {5, 5, 1, 5}, // ties go to the lower landmark
	} {
		if got := LocID(rtts); got != want {
			t.Errorf("LocID(%v) = %d, want %d", rtts, got, want)
		}
	}
}

func TestAddresses(t *testing.T) {
	for host, want := range map[int]string{0: "198.18.0.1", 255: "198.18.1.0", Default.Hosts() - 1: "198.19.255.254"} {
		if Default.IP(host).String() != want || Default.Addr(host).String() != want || Default.Index(Default.Addr(host), Default.Hosts()) != host {
			t.Errorf("host %d is %v, want %s", host, Default.IP(host), want)
		}
	}
	if Default.Index(Default.Addr(5), 5) != -1 || Default.Index(0, 5) != -1 {
		t.Error("an address outside the network has an index")
	}
}
