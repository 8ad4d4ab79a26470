package network

import (
	"strings"
	"testing"
)

func TestRange(t *testing.T) {
	r, err := ParseRange("10.9.0.0/24")
	if err != nil || r.IP(0).String() != "10.9.0.1" || r.Hosts() != 254 || r.String() != "10.9.0.0/24" {
		t.Fatalf("got %v with %d hosts from %v, and %v", r, r.Hosts(), r.IP(0), err)
	}
	if r.Index(r.Addr(7), 8) != 7 || r.Index(r.Addr(8), 8) != -1 || r.Index(Default.Addr(0), 8) != -1 || r.Index(r.Addr(-1), 8) != -1 {
		t.Error("Index does not undo Addr for the lab's hosts alone")
	}
	if Default.String() != "198.18.0.0/15" {
		t.Errorf("the default is %v", Default)
	}
	for written, want := range map[string]string{
		"10.9.0.0": "expected an IPv4 range", "fd00::/16": "expected an IPv4 range", "0.0.0.0/0": "from 8 to 24", "10.0.0.0/30": "from 8 to 24",
		"10.9.0.1/24": "the range is 10.9.0.0/24", "127.1.0.0/16": "loopback", "169.0.0.0/8": "link-local", "239.0.0.0/8": "multicast",
	} {
		if _, err := ParseRange(written); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", written, err, want)
		}
	}
}
