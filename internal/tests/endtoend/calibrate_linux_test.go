package endtoend

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/shirou/gopsutil/v3/cpu"
	"github.com/shirou/gopsutil/v3/net"
)

// calibration saves its profile as box.yaml in the job's folder.
func calibration(t testing.TB, args ...string) *job {
	dir := t.TempDir()
	j := command(t, append([]string{"calibrate", "-o", filepath.Join(dir, "box.yaml")}, args...)...)
	j.dir = dir
	return j
}

func (j *job) figure(key string) float64 {
	return must(strconv.ParseFloat(string(regexp.MustCompile(`(?m)^` + key + `: (\S+)`).FindSubmatch(j.read("box.yaml"))[1]), 64))
}

func TestCalibrateWritesADeviceAndACPUModel(t *testing.T) {
	j := calibration(t, "--duration", "3s", "--idle-w", "7,5").exits(0, "No meter was used", `that of "stb-arm"`)
	if j.figure("idle_w") != 7.5 || j.figure("us_per_message")+j.figure("us_per_handshake") < 10 {
		t.Errorf("the profile is\n%s", j.read("box.yaml"))
	}
	file, was := filepath.Join(j.dir, "box.yaml"), j.read("box.yaml")
	run(t, small(sim, "device="+file, "cpu_model="+file)...).exits(0, "calibrated device").checkBooks()
	if command(t, "calibrate", "-o", file).exits(2, "already exists"); !bytes.Equal(was, j.read("box.yaml")) {
		t.Error("the file has changed")
	}
	for words, args := range map[string][]string{
		"one number": {"--meter", "echo NaN"}, "exit status 1": {"--meter", "false"}, "is empty": {"--meter", ""},
		"not between": {"--duration", "1ms"}, "--base": {"--base", "toaster"}, "--idle-w": {"--idle-w", "-1"},
	} {
		if refused := calibration(t, args...).exits(2, words); len(must(os.ReadDir(refused.dir))) > 0 {
			t.Errorf("%v leaves a file", args)
		}
	}
}

func TestCalibrateLeavesNoProcess(t *testing.T) {
	t.Parallel()
	for signal, code := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGKILL: -1} {
		// The meter has a guard, a shell and two children, and the ring at least five peers.
		for least, args := range map[int][]string{5: {"--meter", "sleep 60 | sleep 60"}, 6: nil} {
			j := calibration(t, args...)
			alive := j.marked()
			j.start().until("its processes run", func() bool { return len(alive()) >= least })
			send(t, j.cmd.Process, signal)
			j.exits(code).until("they are gone", func() bool { return len(alive()) == 0 })
		}
	}
}

func TestCalibratedDevicePricesTheCountsOnEveryEngine(t *testing.T) {
	box := write(t, "box.yaml", "{idle_w: 4, cpu_range_w: 2, net_nj_per_bit: 10, cores: 2, dmips: 3000, "+
		"us_per_second: 50, us_per_message: 400, us_per_byte: 0.1, us_per_handshake: 3000}")
	for name, engine := range map[string]string{"simulated": sim, "real": "engine=auto"} {
		t.Run(name, func(t *testing.T) {
			if name == "real" {
				needLab(t)
			}
			args := small(engine, "peers=10", "warmup=0s", "protocol.name=tlc+", "window=2s", "interval=500ms", "workload.timeout=1s", "host_dmips=1000000")
			j := run(t, append(args, "device="+box)...).exits(0)
			summary, load := j.checkBooks(), j.table("load.csv")
			messages := load.sum("messages_sent") + load.sum("messages_received") + 2*load.sum("origin_requests")
			micros := 50*load.sum("up_s") + 400*messages + 0.1*(load.sum("tx_bytes")+load.sum("rx_bytes")) +
				3000*(load.sum("handshakes_opened")+load.sum("handshakes_accepted"))
			priced := &job{t: t, dir: filepath.Join(t.TempDir(), "priced")}
			command(t, "energy", j.dir, "--device", box, "-o", priced.dir).exits(0, "not CPU time")
			// A core adds 1 W, and each row's CPU time is rounded to a nanosecond.
			for what, got := range map[string]float64{"the run": summary.number("cpu_j"), "repricing": priced.table("summary.csv")[0].number("cpu_j")} {
				if miss := got - micros/1e6; messages == 0 || !(miss*miss < 1e-14) {
					t.Errorf("%s gives a cpu_j of %v, and load.csv %v", what, got, micros/1e6)
				}
			}
			command(t, "energy", j.dir, "--device", box, "--host-dmips", "5000").exits(2, "does not depend on the host")
		})
	}
}

// mockLaw is a machine's draw, by the keys of a profile.
var mockLaw = map[string]float64{"idle_w": 4.2, "cpu_range_w": 6.5, "net_nj_per_bit": 2}

// mockMeter keeps a file up to date with what the law gives for this machine's
// real CPU use and loopback traffic. As a plug might, it shows the mean of the
// last second, with noise of 1%, in steps of 0.01 W and with a decimal comma.
func mockMeter(b *testing.B, file string) {
	type totals struct {
		at                time.Time
		busy, idle, bytes float64
	}
	var history []totals
	for ; b.Context().Err() == nil; time.Sleep(200 * time.Millisecond) {
		times := must(cpu.Times(false))[0]
		now := totals{at: time.Now(), busy: times.User + times.Nice + times.System + times.Irq + times.Softirq, idle: times.Idle + times.Iowait + times.Steal}
		for _, device := range must(net.IOCounters(true)) {
			if device.Name == "lo" {
				now.bytes = float64(device.BytesSent + device.BytesRecv)
			}
		}
		if history = append(history, now); len(history) <= 5 {
			continue
		}
		then := history[len(history)-6]
		utilization := (now.busy - then.busy) / (now.busy - then.busy + now.idle - then.idle)
		watts := mockLaw["idle_w"] + mockLaw["cpu_range_w"]*utilization + mockLaw["net_nj_per_bit"]*8e-9*(now.bytes-then.bytes)/now.at.Sub(then.at).Seconds()
		shown := strings.Replace(fmt.Sprintf("%.2f W\n", watts*(1+0.01*rand.NormFloat64())), ".", ",", 1)
		if os.WriteFile(file+".new", []byte(shown), 0o644) != nil || os.Rename(file+".new", file) != nil {
			return // the benchmark has ended, or calibrate will say so
		}
	}
}

func BenchmarkCalibrate(b *testing.B) {
	file := filepath.Join(b.TempDir(), "watts")
	go mockMeter(b, file)
	time.Sleep(2 * time.Second)
	for b.Loop() {
		start := time.Now()
		j := calibration(b, "--meter", "cat "+file).exits(0)
		b.Logf("%s", j.read("box.yaml"))
		b.ReportMetric(time.Since(start).Seconds(), "s")
		for key, want := range mockLaw {
			b.ReportMetric(j.figure(key), key)
			b.ReportMetric(want, "law-"+key)
		}
	}
}
