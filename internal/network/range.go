package network

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"github.com/peerbed/peerbed/node"
)

// A Range is a lab's addresses. Host 0 has the first one after the range's own,
// and the others follow in order. The zero Range is [Default].
type Range struct {
	base node.Addr
	bits int
}

// Default is 198.18.0.0/15, which RFC 2544 sets aside for testbeds.
var Default Range

const defaultBase, defaultBits = 198<<24 | 18<<16, 15

// The widest and the narrowest range.
const fewestBits, mostBits = 8, 24

// reserved are the ranges that the kernel does not route like others.
var reserved = []struct{ prefix, use string }{
	{"0.0.0.0/8", "this host"}, {"127.0.0.0/8", "loopback"}, {"169.254.0.0/16", "link-local addresses"}, {"224.0.0.0/3", "multicast and future use"},
}

// ParseRange reads a range such as 10.9.0.0/16.
func ParseRange(s string) (Range, error) {
	prefix, err := netip.ParsePrefix(strings.TrimSpace(s))
	switch {
	case err != nil || !prefix.Addr().Is4():
		return Range{}, errors.New("expected an IPv4 range, such as 10.9.0.0/16")
	case prefix.Bits() < fewestBits || prefix.Bits() > mostBits:
		return Range{}, fmt.Errorf("the length after the slash must be from %d to %d", fewestBits, mostBits)
	case prefix != prefix.Masked():
		return Range{}, fmt.Errorf("that is an address within a range; the range is %v", prefix.Masked())
	}
	for _, r := range reserved {
		if prefix.Overlaps(netip.MustParsePrefix(r.prefix)) {
			return Range{}, fmt.Errorf("%s is reserved for %s; use a range such as 10.9.0.0/16", r.prefix, r.use)
		}
	}
	return Range{node.Addr(binary.BigEndian.Uint32(prefix.Addr().AsSlice())), prefix.Bits()}, nil
}

// Prefix is the whole range.
func (r Range) Prefix() netip.Prefix { return netip.PrefixFrom(r.IP(-1), cmp.Or(r.bits, defaultBits)) }

func (r Range) String() string { return r.Prefix().String() }

// MarshalText writes the range as [ParseRange] reads it.
func (r Range) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText is [ParseRange].
func (r *Range) UnmarshalText(text []byte) (err error) {
	*r, err = ParseRange(string(text))
	return err
}

// Hosts is how many hosts the range has room for.
func (r Range) Hosts() int { return 1<<(32-cmp.Or(r.bits, defaultBits)) - 2 }

// IP is a host's address.
func (r Range) IP(host int) netip.Addr { return Endpoint(r.Addr(host)).Addr() }

// Addr is a host's address as protocols see it.
func (r Range) Addr(host int) node.Addr { return cmp.Or(r.base, defaultBase) + node.Addr(1+host) }

// Index undoes [Range.Addr] for a network of so many hosts, or gives -1.
func (r Range) Index(a node.Addr, hosts int) int {
	first := r.Addr(0)
	if a < first || a-first >= node.Addr(hosts) {
		return -1
	}
	return int(a - first)
}
