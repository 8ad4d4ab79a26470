package sandbox

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/network"
)

// A Place is a peer's host and folders, with the sizes that give the lab's hosts their names.
type Place struct {
	// Peer is [NoPeer] for the step before the run.
	Peer, Peers, Landmarks, Origin int
	Addresses                      network.Range
	// Homes is the absolute path of the folder that holds all the peers' folders.
	Homes string
	// KeepSharedMemory leaves the machine's [SharedMemory] in view, for a run whose files are in it.
	KeepSharedMemory bool
	// Visit counts the callers of "peerbed exec" from 1, and is 0 for the peer itself.
	Visit int
}

// NoPeer is the [Place.Peer] of a sandbox that belongs to no peer.
const NoPeer = -1

const (
	// SharedMemory is where POSIX shared memory and semaphores live.
	SharedMemory = "/dev/shm"
	// SharedDir and TempDir are folders of [Place.Homes], beside the peers' own.
	SharedDir, TempDir = "shared", ".tmp"
)

const noDevices = unix.MS_NOSUID | unix.MS_NODEV

func (p Place) name() string {
	if p.Peer == NoPeer {
		return "prepare"
	}
	return fmt.Sprint("peer", p.Peer)
}

// Furnish gives the sandbox all that is the peer's own: its names, its view of the
// network's devices, its processes, its shared memory and its folders.
func (p Place) Furnish() error {
	// Without this, the mounts below would show on the host too.
	if err := unix.Mount("", "/", "", unix.MS_REC|unix.MS_SLAVE, ""); err != nil {
		return fmt.Errorf("making the mounts private: %w", err)
	}
	if err := p.setNames(); err != nil {
		return fmt.Errorf("naming the peers: %w", err)
	}
	if err := showOwnDevices(); err != nil {
		return fmt.Errorf("mounting the peer's own /sys/class/net: %w", err)
	}
	if err := unix.Mount("proc", "/proc", "proc", noDevices|unix.MS_NOEXEC, ""); err != nil {
		return fmt.Errorf("mounting a private /proc: %w; run under sudo, or start a container with \"--privileged\"", err)
	}
	if err := p.makeFolders(); err != nil {
		return fmt.Errorf("making the peer's folders: %w", err)
	}
	p.spreadPIDs()
	return p.Export()
}

// Export names the peer's folders in this process's environment.
func (p Place) Export() error {
	temp := filepath.Join(p.Homes, TempDir, p.name())
	if short := filepath.Join(SharedMemory, p.name()); p.coversSharedMemory() {
		temp = short
	}
	return errors.Join(os.Setenv("PEERBED_HOME", filepath.Join(p.Homes, p.name())),
		os.Setenv("PEERBED_SHARED", filepath.Join(p.Homes, SharedDir)), os.Setenv("TMPDIR", temp))
}

func (p Place) coversSharedMemory() bool {
	_, err := os.Stat(SharedMemory)
	return err == nil && !p.KeepSharedMemory
}

// withScratch mounts a file system for a moment, to bind parts of it elsewhere.
// /proc is sure to be there to mount one on.
func withScratch(kind string, flags uintptr, use func(root string) error) error {
	const root = "/proc"
	if err := unix.Mount(kind, root, kind, flags, ""); err != nil {
		return err
	}
	return errors.Join(use(root), unix.Unmount(root, unix.MNT_DETACH))
}

func (p Place) setNames() error {
	if err := unix.Sethostname([]byte(p.name())); err != nil {
		return err
	}
	const hosts = "/etc/hosts"
	theirs, err := os.ReadFile(hosts)
	if errors.Is(err, fs.ErrNotExist) {
		return nil // there is nothing to mount on, and addresses still work
	} else if err != nil {
		return err
	}
	var names []byte
	for i := range p.Peers {
		names = fmt.Appendf(names, "%s peer%d\n", p.Addresses.IP(i), i)
	}
	for i := range p.Landmarks {
		names = fmt.Appendf(names, "%s landmark%d\n", p.Addresses.IP(p.Peers+i), i)
	}
	names = fmt.Appendf(names, "%s origin\n%s", p.Addresses.IP(p.Origin), theirs)
	return withScratch("tmpfs", 0, func(root string) error {
		draft := filepath.Join(root, "hosts")
		if err := os.WriteFile(draft, names, 0o644); err != nil {
			return err
		}
		if err := os.Chmod(draft, 0o644); err != nil { // whatever the umask
			return err
		}
		return unix.Mount(draft, hosts, "", unix.MS_BIND, "")
	})
}

// showOwnDevices takes only the network's part of a new sysfs. The whole would
// hide /sys/fs/cgroup, where programs read their limits.
func showOwnDevices() error {
	const class = "/sys/class/net"
	if _, err := os.Stat(class); err != nil {
		return nil //nolint:nilerr // there is nothing to mislead a program
	}
	err := withScratch("sysfs", noDevices|unix.MS_NOEXEC|unix.MS_RDONLY, func(root string) error {
		for _, dir := range []string{"devices/virtual/net", "class/net"} {
			if err := unix.Mount(filepath.Join(root, dir), filepath.Join("/sys", dir), "", unix.MS_BIND, ""); err != nil {
				return err
			}
		}
		return nil
	})
	if errors.Is(err, unix.EPERM) {
		// A container that masks parts of /sys forbids a new one. No devices are better than the machine's.
		return unix.Mount("tmpfs", class, "tmpfs", noDevices|unix.MS_RDONLY, "")
	}
	return err
}

func (p Place) makeFolders() error {
	temp := filepath.Join(p.Homes, TempDir, p.name())
	for _, dir := range []string{filepath.Join(p.Homes, p.name()), filepath.Join(p.Homes, SharedDir), temp} {
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return err
		}
	}
	// As /tmp has it, for a program that gives up root. A VM's shared folder refuses.
	_ = os.Chmod(temp, 0o777|os.ModeSticky)
	// Not every machine has a folder of message queues to cover.
	_ = unix.Mount("mqueue", "/dev/mqueue", "mqueue", noDevices|unix.MS_NOEXEC, "")
	if !p.coversSharedMemory() {
		return nil
	}
	if err := unix.Mount("tmpfs", SharedMemory, "tmpfs", noDevices, "mode=1777"); err != nil {
		return err
	}
	// Programs put sockets in TMPDIR, and a socket's path has at most 107 bytes.
	short := filepath.Join(SharedMemory, p.name())
	if err := os.Mkdir(short, 0o777); err != nil {
		return err
	}
	return unix.Mount(temp, short, "", unix.MS_BIND, "")
}

// spreadPIDs gives each peer a part of the process ids to count through, so that
// files named by pid do not collide. The last eighth is for the visits.
func (p Place) spreadPIDs() {
	// Once the ids have run out, the kernel starts again from here.
	const reserved, visits = 300, 64
	data, _ := os.ReadFile("/proc/sys/kernel/pid_max")
	most, err := strconv.Atoi(strings.TrimSpace(string(data)))
	if err != nil || p.Peer == NoPeer {
		return
	}
	eighth := (most - reserved) / 8
	last := reserved + p.Peer*(7*eighth/p.Peers)
	if p.Visit > 0 {
		last = reserved + 7*eighth + p.Visit%visits*(eighth/visits)
	}
	// This is the sandbox's own setting. A kernel without CONFIG_CHECKPOINT_RESTORE lacks it.
	_ = os.WriteFile("/proc/sys/kernel/ns_last_pid", []byte(strconv.Itoa(last)), 0)
}
