package netns

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net"
	"os"
	"slices"
	"strings"

	"github.com/vishvananda/netlink"
	libnetns "github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

// pinned are the TCP settings that a new namespace copies from the machine's
// own. It takes the others from the kernel's defaults. Reno is the one
// congestion control that every kernel has and allows without root.
var pinned = map[string]string{
	"net.ipv4.tcp_congestion_control": "reno",
	"net.ipv4.tcp_rmem":               "4096 131072 6291456",
	"net.ipv4.tcp_wmem":               "4096 16384 4194304",
}

// shared are limits that all namespaces have in common, so they can only be recorded.
var shared = []string{
	"net.core.rmem_default", "net.core.rmem_max", "net.core.wmem_default", "net.core.wmem_max",
	"net.core.netdev_max_backlog", "net.ipv4.tcp_mem",
}

// sysctlPath names a setting of the calling thread's namespace.
func sysctlPath(name string) string { return "/proc/sys/" + strings.ReplaceAll(name, ".", "/") }

// NewHost is [New] for a namespace whose TCP owes nothing to the machine's
// settings. Some containers have a read-only /proc/sys, which [Sysctls] reveals.
func NewHost() (libnetns.NsHandle, error) {
	ns, err := New()
	if err != nil {
		return ns, err
	}
	for name, value := range pinned {
		err := os.WriteFile(sysctlPath(name), []byte(value), 0)
		if err != nil && !errors.Is(err, unix.EROFS) && !errors.Is(err, fs.ErrPermission) && !errors.Is(err, fs.ErrNotExist) {
			return ns, fmt.Errorf("set %s in the lab: %w", name, err)
		}
	}
	return ns, nil
}

// Sysctls reads the kernel's settings that bear on the traffic of a host, and
// names those that could not be pinned.
func Sysctls(ns libnetns.NsHandle) (values map[string]string, unpinned []string, err error) {
	values = map[string]string{}
	read := func(name string) {
		if data, err := os.ReadFile(sysctlPath(name)); err == nil {
			values[name] = strings.Join(strings.Fields(string(data)), " ")
		}
	}
	for _, name := range shared {
		read(name)
	}
	err = Do(ns, func() error {
		for _, name := range slices.Sorted(maps.Keys(pinned)) {
			if read(name); values[name] != pinned[name] {
				unpinned = append(unpinned, name)
			}
		}
		return nil
	})
	return values, unpinned, err
}

// EndOrphans ends the TCP connections in ns whose process is gone, for which the
// kernel would go on sending. A kernel without CONFIG_INET_DIAG_DESTROY refuses,
// and leaves them to time out.
func EndOrphans(ns libnetns.NsHandle) error {
	return Do(ns, func() error {
		for _, family := range []uint8{unix.AF_INET, unix.AF_INET6} {
			sockets, _ := netlink.SocketDiagTCP(family)
			for _, s := range sockets {
				if id := s.ID; s.INode == 0 {
					_ = netlink.SocketDestroy(&net.TCPAddr{IP: id.Source, Port: int(id.SourcePort)}, &net.TCPAddr{IP: id.Destination, Port: int(id.DestinationPort)})
				}
			}
		}
		return nil
	})
}
