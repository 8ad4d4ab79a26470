package endtoend

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

func upInto(t testing.TB, dir string, args ...string) *job {
	j := command(t, slices.Concat([]string{"up", "-o", dir, "peers=8", "topology.file=" + must(filepath.Abs("testdata/ring.brite"))}, args)...)
	j.dir = dir
	return j
}

func (j *job) untilReady() *job { return j.start().untilSays("\nready\n") }

// on is a command on a peer of a live lab.
func (j *job) on(t testing.TB, peer string, args ...string) *job {
	visit := command(t, "exec", j.dir, peer, "--")
	visit.cmd.Args = append(visit.cmd.Args, args...)
	return visit
}

func TestLiveLab(t *testing.T) {
	needLab(t)
	hosts, state := must(os.ReadFile("/etc/hosts")), hostState()
	// No socket's path could be this long.
	lab := upInto(t, filepath.Join(t.TempDir(), strings.Repeat("long ", 30)), "access.up=4Mbit", "access.queue=30", "duration=1s", "events=[{at: 0s, crash: 50%}]")
	alive := lab.marked()
	peers := lab.untilReady().table("peers.csv")

	t.Run("ping shows the delay", func(t *testing.T) {
		needs.Program(t, "ping")
		for _, to := range []int{3, 7} {
			out := lab.on(t, "0", "ping", "-c", "5", "-i", "0.2", fmt.Sprint("peer", to)).exits(0, peers[to]["address"]).output.String()
			want, least := ringRTT(peers[0], peers[to]), math.Inf(1)
			for _, match := range regexp.MustCompile(`time=([0-9.]+)`).FindAllStringSubmatch(out, -1) {
				least = min(least, must(strconv.ParseFloat(match[1], 64)))
			}
			if least < want || least > want+3 {
				t.Errorf("want %v ms:\n%s", want, out)
			}
		}
	})
	t.Run("iperf3 shows the rate", func(t *testing.T) {
		needs.Program(t, "iperf3")
		lab.on(t, "peer7", "iperf3", "--server", "--forceflush").start().untilSays("listening")
		var report struct {
			End struct {
				Received struct {
					Rate float64 `json:"bits_per_second"`
				} `json:"sum_received"`
			}
		}
		out := lab.on(t, "1", "iperf3", "--client", "peer7", "--time", "3", "--json").exits(0).output.String()
		if err := json.Unmarshal([]byte(out), &report); err != nil || report.End.Received.Rate > 4e6 || report.End.Received.Rate < 3e6 {
			t.Errorf("iperf3 measured %v bit/s on a link of 4 Mbit/s (%v)", report.End.Received.Rate, err)
		}
		lab.until("the traffic is in energy.csv", func() bool { return lab.table("energy.csv").with("peer", "1").sum("tx_bytes") > 1e6 })
	})
	t.Run("the caller's surroundings", func(t *testing.T) {
		j := lab.on(t, "5", "sh", "-c", `echo "$(uname -n) $PWD $WORD $1 $(cat)"; echo oops >&2; exit 42`, "sh", "a=\xff")
		j.cmd.Dir, j.cmd.Env, j.cmd.Stdin = t.TempDir(), append(os.Environ(), "WORD=hello"), strings.NewReader("input")
		j.exits(42, "peer5 "+j.cmd.Dir+" hello a=\xff input\n", "oops")
		sleeper := lab.on(t, "5", "sh", "-c", "echo asleep; exec sleep 600").start().untilSays("asleep")
		_ = sleeper.cmd.Process.Signal(syscall.SIGTERM)
		sleeper.exits(143)
	})
	t.Run("a terminal", func(t *testing.T) {
		j := lab.on(t, "2", "sh", "-c", `trap 'stty size' WINCH; trap 'echo bye; exit 9' INT; stty size </dev/tty; read -r x; echo "got $x"; while :; do sleep 0.1; done`)
		keyboard := j.atTerminal()
		resize := func(rows uint16) {
			if err := unix.IoctlSetWinsize(int(keyboard.Fd()), unix.TIOCSWINSZ, &unix.Winsize{Row: rows, Col: 91}); err != nil {
				t.Fatal(err)
			}
		}
		resize(31)
		j.start().untilSays("31 91")
		must(keyboard.WriteString("keys\r"))
		j.untilSays("got keys")
		resize(47)
		j.untilSays("47 91")
		must(keyboard.WriteString("\x03"))
		j.exits(9).untilSays("bye")
		if modes := must(unix.IoctlGetTermios(int(keyboard.Fd()), unix.TCGETS)); modes.Lflag&unix.ECHO == 0 {
			t.Error("the terminal was left raw")
		}
	})
	t.Run("mistakes", func(t *testing.T) {
		lab.on(t, "8", "true").exits(2, "no peer", "0 to 7")
		lab.on(t, "0", "no-such-program").exits(127, "not found")
		lab.on(t, "0", "/etc/passwd").exits(126, "permission denied")
		lab.on(t, "0").exits(2, "a command")
		upInto(t, t.TempDir(), sim).exits(2, "real sockets")
	})

	last := lab.on(t, "0", "sh", "-c", "echo asleep; exec sleep 600").start().untilSays("asleep")
	lab.untilRows("energy.csv", 16) // beyond the experiment's duration
	_ = lab.cmd.Process.Signal(syscall.SIGINT)
	lab.exits(0, "events, churn and sleep are left out")
	last.exits(1, "the lab has ended")
	lab.on(t, "0", "true").exits(2, "no lab is up")
	if len(lab.table("latency.csv"))+len(lab.table("events.csv")) > 0 {
		t.Error("the workload ran unasked")
	}
	lab.until("no process is left", func() bool { return len(alive()) == 0 })
	if hostState() != state || !slices.Equal(hosts, must(os.ReadFile("/etc/hosts"))) {
		t.Error("the host was changed")
	}
}

// atTerminal gives the job a terminal, and returns its other end.
func (j *job) atTerminal() *os.File {
	keyboard := must(os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0))
	fd := int(keyboard.Fd())
	if err := unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0); err != nil {
		j.t.Fatal(err)
	}
	terminal := must(os.OpenFile(fmt.Sprint("/dev/pts/", must(unix.IoctlGetUint32(fd, unix.TIOCGPTN))), os.O_RDWR|unix.O_NOCTTY, 0))
	j.t.Cleanup(func() { _ = cmp.Or(terminal.Close(), keyboard.Close()) })
	j.cmd.Stdin, j.cmd.Stdout, j.cmd.Stderr = terminal, terminal, terminal
	j.cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	go func() { _, _ = io.Copy(&j.output, keyboard) }()
	return keyboard
}

func TestLiveWorkloadRunsOnce(t *testing.T) {
	t.Parallel()
	needLab(t)
	lab := upInto(t, t.TempDir(), "--workload", "warmup=0s", "duration=1s", "workload.rate=10", "protocol.name=flooding", "events=[{at: 500ms, crash: 25%}]")
	lab.untilReady().untilRows("timeline.csv", 2)
	_ = lab.cmd.Process.Signal(syscall.SIGTERM)
	if queries, events := len(lab.exits(0).table("latency.csv")), len(lab.table("events.csv")); queries != 10 || events != 2 {
		t.Errorf("there were %d queries and %d events", queries, events)
	}
}

func TestNoDaemonOutlivesAKilledLab(t *testing.T) {
	t.Parallel()
	needLab(t)
	daemon := write(t, "daemon", `setsid sh -c 'trap "" HUP TERM; exec sleep 600' </dev/null >/dev/null 2>&1 &`)
	lab := upInto(t, t.TempDir(), "peers=2", "protocol.name=command", "protocol.command=[sh, "+daemon+"]")
	alive := lab.marked()
	visit := lab.untilReady().on(t, "1", "sh", daemon)
	visit.cmd.Env = lab.cmd.Env
	visit.exits(0)
	lab.until("three daemons run", func() bool {
		return len(slices.DeleteFunc(alive(), func(pid string) bool {
			name, _ := os.ReadFile("/proc/" + pid + "/comm")
			return string(name) != "sleep\n"
		})) == 3
	})
	_ = lab.cmd.Process.Kill()
	lab.exits(-1).until("no process is left", func() bool { return len(alive()) == 0 })
	lab.on(t, "0", "true").exits(2, "no lab is up")
}

func TestOnlyTheOwnerUsesALab(t *testing.T) {
	t.Parallel()
	needRoot(t)
	needs.Program(t, "ping")
	home := filepath.Join(filepath.Dir(binary), "owner")
	if err := cmp.Or(os.Mkdir(home, 0o755), os.Chown(home, nobody, nobody)); err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(home)
	as := func(uid uint32, j *job) *job {
		j.cmd.Dir, j.cmd.SysProcAttr = home, &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uid, Gid: uid}}
		return j
	}
	args := []string{"peers=2", "topology.file=", "protocol.name=command", "protocol.command=[true]", "capture=[0]"}

	own := upInto(t, filepath.Join(home, "own"), args...)
	own.cmd.Dir = home
	own.under("unshare", "-m", "sh", "-ec", `mount -t tmpfs none /dev/net; mknod -m 666 /dev/net/tun c 10 200
		exec setpriv --reuid 65534 --regid 65534 --clear-groups "$@"`, "sh").untilReady()
	as(nobody, own.on(t, "0", "sh", "-c", "echo user $(id -u); ping -c 1 peer1")).exits(0, "user 65534", "1 received")
	as(nobody-1, own.on(t, "0", "true")).exits(2, "another user")
	own.on(t, "0", "true").exits(2, "another user")

	sudo := upInto(t, filepath.Join(home, "sudo"), args...)
	sudo.cmd.Env = append(os.Environ(), "SUDO_UID=65534", "SUDO_GID=65534")
	as(nobody, sudo.untilReady().on(t, "0", "true")).exits(2, "use sudo")
	// A VM's shared folder keeps no modes.
	if err := os.Chmod(filepath.Join(sudo.dir, ".lab-key"), 0o644); err != nil {
		t.Fatal(err)
	}
	as(nobody, sudo.on(t, "0", "true")).exits(2, "use sudo")
	for _, lab := range []*job{own, sudo} {
		_ = lab.cmd.Process.Signal(syscall.SIGINT)
		lab.exits(0)
	}
	checkOwner(t, home)
}

func TestCapturesDecrypt(t *testing.T) {
	t.Parallel()
	run(t, sim, "capture=[0]").exits(2, "capture: sim has no packets")
	needLab(t)
	tshark := needs.Program(t, "tshark")
	j := run(t, "peers=8", "warmup=0s", "duration=2s", "workload.rate=10", "protocol.name=flooding", "capture=[0, 7]").exits(0)
	for _, peer := range []int{0, 7} {
		stem, address := filepath.Join(j.dir, "capture", fmt.Sprint("peer", peer)), j.table("peers.csv")[peer]["address"]
		out := must(exec.Command(tshark, "-n", "-r", stem+".pcap", "-o", "tls.keylog_file:"+stem+".keys", "-T", "fields", "-E", "occurrence=f",
			"-e", "ip.src", "-e", "quic.stream.stream_id", "-e", "quic.decryption_failed").Output())
		packets, streams := map[bool]float64{}, map[bool]int{}
		for line := range strings.Lines(string(out)) {
			cells := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
			sent := cells[0] == address
			if packets[sent]++; cells[1] != "" {
				streams[sent]++
			}
			if cells[2] != "" {
				t.Errorf("peer %d: a packet from %s does not decrypt", peer, cells[0])
			}
		}
		rows := j.table("energy.csv").with("peer", strconv.Itoa(peer))
		if streams[true] == 0 || streams[false] == 0 || packets[true] < rows.sum("tx_packets") || packets[false] < rows.sum("rx_packets") {
			t.Errorf("peer %d: by whether it sent them, the packets are %v and those with streams %v; its rows are %v", peer, packets, streams, rows)
		}
	}
}

func TestCaptureSaysWhatItLost(t *testing.T) {
	needLab(t)
	const sent, size = 60_000, 1400
	lab := upInto(t, t.TempDir(), "peers=2", "protocol.name=command", "protocol.command=[true]", "capture=[0]").untilReady()
	// The address is the lab's, and no host has it, so nothing comes back.
	flood := lab.on(t, "0", "bash", "-c", fmt.Sprintf("echo set; read -r; dd if=/dev/zero bs=%d count=%d >/dev/udp/198.18.9.9/9", size, sent))
	keys := must(flood.cmd.StdinPipe())
	flood.start().untilSays("set")
	// The lab's own process is the one that started the peers.
	status := must(os.ReadFile("/proc/" + lab.table("peers.csv")[0]["pid"] + "/status"))
	saver := must(strconv.Atoi(string(regexp.MustCompile(`PPid:\s*(\d+)`).FindSubmatch(status)[1])))
	_ = syscall.Kill(saver, syscall.SIGSTOP)
	keys.Close()
	flood.exits(0)
	_ = syscall.Kill(saver, syscall.SIGCONT)
	_ = lab.cmd.Process.Signal(syscall.SIGINT)
	lab.exits(0, "the capture of peer 0 lacks")
	lost := must(strconv.Atoi(string(regexp.MustCompile(`lacks (\d+)`).FindSubmatch(lab.read("run.json"))[1])))
	const headers = 16 + 20 + 8 // pcap's, IP's and UDP's
	// The landmark probes add a few packets' worth.
	if saved := len(lab.read("capture/peer0.pcap")) / (size + headers); saved+lost < sent || saved+lost > sent+20 {
		t.Errorf("of %d packets, %d were saved and %d lost", sent, saved, lost)
	}
}
