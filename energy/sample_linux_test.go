package energy

import (
	"bufio"
	"fmt"
	"net"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"

	"github.com/vishvananda/netlink"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

const (
	burn           = 37 * time.Millisecond // not a whole number of ticks
	datagrams      = 50
	payload        = 1000
	burnerVariable = "PEERBED_TEST_BURNER"
)

func TestMain(m *testing.M) {
	if os.Getenv(burnerVariable) == "" {
		os.Exit(m.Run())
	}
	if err := burner(); err != nil {
		fmt.Println(err)
	}
}

func ownCPU() time.Duration {
	var u syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &u)
	return time.Duration(u.Utime.Nano() + u.Stime.Nano())
}

// burner uses a known amount, in a network namespace of its own, between two lines of input.
func burner() error {
	if err := netlink.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: 1}}); err != nil {
		return err
	}
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return err
	}
	in := bufio.NewScanner(os.Stdin)
	fmt.Println("ready")
	in.Scan()
	start := ownCPU()
	for range datagrams {
		if _, err := conn.WriteTo(make([]byte, payload), conn.LocalAddr()); err != nil {
			return err
		}
	}
	for ownCPU() < start+burn {
	}
	fmt.Println("done")
	in.Scan()
	return nil
}

func TestSampleSeesAKnownBurnAndKnownBytes(t *testing.T) {
	least := time.Hour
	for range 3 {
		used := sampleBurner(t)
		// Loopback counts IP and UDP headers, but not its own Ethernet one.
		if want := uint64(datagrams * (payload + 28)); used.TxBytes != want || used.RxBytes != want || used.TxPackets != datagrams {
			t.Errorf("got %+v, want %d bytes in %d packets", used, want, datagrams)
		}
		least = min(least, used.CPU)
	}
	if least < burn-100*time.Microsecond || least > burn+burn/4 {
		t.Errorf("a burn of %v reads %v", burn, least)
	}
}

func sampleBurner(t *testing.T) Usage {
	cmd := exec.Command(os.Args[0])
	cmd.Env = append(os.Environ(), burnerVariable+"=1", "GOMAXPROCS=1")
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	in, _ := cmd.StdinPipe()
	out, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		needs.Skip(t, "cannot make a network namespace: "+err.Error())
	}
	defer func() {
		in.Close()
		_ = cmd.Wait()
	}()
	sampler, err := NewSampler(cmd.Process.Pid, "lo")
	if err != nil {
		t.Fatal(err)
	}
	defer sampler.Close()
	lines := bufio.NewScanner(out)
	after := func(word string) Usage {
		if lines.Scan(); lines.Text() != word {
			t.Fatalf("the burner said %q", lines.Text())
		}
		u, err := sampler.Sample()
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprintln(in)
		return u
	}
	before := after("ready")
	return after("done").Since(before)
}
