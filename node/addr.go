package node

import "fmt"

// An Addr names a peer: an IPv4 address and, outside the lab, a port. The zero
// Addr names nobody. Addrs may be compared, ordered and hashed.
type Addr uint64

// String gives the address, with its port unless that is the lab's.
func (a Addr) String() string {
	ip := fmt.Sprintf("%d.%d.%d.%d", byte(a>>24), byte(a>>16), byte(a>>8), byte(a))
	if port := uint16(a >> 32); port != 0 {
		return fmt.Sprintf("%s:%d", ip, port)
	}
	return ip
}
