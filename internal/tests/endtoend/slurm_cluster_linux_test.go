package endtoend

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

const slurmConf = `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=DIR/munge.socket
StateSaveLocation=DIR/state
SlurmdSpoolDir=DIR/spool-%n
SlurmctldPidFile=DIR/slurmctld.pid
SlurmdPidFile=DIR/%n.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
MessageTimeout=60
MaxArraySize=4
NodeName=n1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=7001 CPUs=2
NodeName=n2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=7002 CPUs=2
PartitionName=main Nodes=n1,n2 Default=YES
`

// bootCluster is the first process of a PID namespace, so all that it starts
// ends with it. Slurm resolves no address unless the host has one beside
// 127.0.0.1. The nodes get a TUN device of their own, with the usual mode.
const bootCluster = `hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo
mount -t tmpfs none /dev/net
mknod -m 666 /dev/net/tun c 10 200
munged -F --socket="$PWD/munge.socket" --key-file="$PWD/munge.key" --pid-file="$PWD/munge.pid" --seed-file="$PWD/munge.seed" &
until [ -S munge.socket ]; do sleep 0.1; done
slurmctld -D &
slurmd -D -N n1 &
slurmd -D -N n2 &
echo booted
wait`

// A cluster is a real Slurm with two nodes and no accounting, in a network
// namespace that has only loopback. Its one user is nobody.
type cluster struct {
	dir, home string
	daemons   *job
}

func startCluster(t *testing.T) *cluster {
	needRoot(t)
	for _, program := range []string{"munged", "slurmctld", "slurmd", "sbatch", "ip", "setpriv"} {
		needs.Program(t, program)
	}
	c := &cluster{dir: must(os.MkdirTemp(filepath.Dir(binary), "slurm"))}
	c.home = filepath.Join(c.dir, "home")
	if err := cmp.Or(
		os.Chmod(c.dir, 0o755), os.Mkdir(c.home, 0o755), os.Chown(c.home, nobody, nobody),
		os.WriteFile(filepath.Join(c.dir, "munge.key"), []byte(rand.Text()+rand.Text()), 0o600),
		os.WriteFile(filepath.Join(c.dir, "slurm.conf"), []byte(strings.ReplaceAll(slurmConf, "DIR", c.dir)), 0o644),
	); err != nil {
		t.Fatal(err)
	}
	c.daemons = program(t, "sh", "-ec", bootCluster).under("unshare", "--net", "--uts", "--pid", "--mount-proc", "--kill-child")
	c.daemons.cmd.Dir, c.daemons.cmd.Env = c.dir, c.environment()
	c.daemons.cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	c.daemons.start().untilSays("booted").until("both nodes are idle", func() bool {
		out, _ := c.login(program(t, "sinfo", "-h", "-o", "%D %t")).outputOf()
		return out == "2 idle"
	})
	return c
}

func program(t testing.TB, name string, args ...string) *job {
	j := command(t)
	j.cmd.Args = append([]string{name}, args...)
	return j
}

func (j *job) outputOf() (string, error) {
	err := j.cmd.Run()
	return strings.TrimSpace(j.output.String()), err
}

func (c *cluster) environment() []string {
	return []string{"PATH=" + os.Getenv("PATH"), "SLURM_CONF=" + filepath.Join(c.dir, "slurm.conf")}
}

// login moves a job to the cluster's login node.
func (c *cluster) login(j *job) *job {
	j.cmd.Dir, j.cmd.Env = c.home, c.environment()
	return j.under("nsenter", "--net", "--target", strconv.Itoa(c.daemons.cmd.Process.Pid),
		"setpriv", "--reuid", "65534", "--regid", "65534", "--clear-groups")
}

func (c *cluster) run(t *testing.T, folder string, args ...string) *job {
	j := c.login(runInto(t, folder, args...))
	j.dir = filepath.Join(c.home, folder)
	// A user's own defaults must not hide the jobs.
	j.cmd.Env = append(j.cmd.Env, "SQUEUE_PARTITION=other", "SCANCEL_PARTITION=other")
	return j
}

func (c *cluster) ask(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := c.login(program(t, name, args...)).outputOf()
	if err != nil {
		t.Fatalf("%s: %v\n%s", name, err, out)
	}
	return out
}

// wrap puts a script in the place of one of Slurm's commands, for one job. The
// script finds the command in $real, and may keep a mark in $mark.
func (c *cluster) wrap(j *job, name, script string) *job {
	dir := must(os.MkdirTemp(c.home, "bin"))
	script = fmt.Sprintf("#!/bin/sh\nreal=%s mark=%s/mark\n%s\n", must(exec.LookPath(name)), dir, script)
	if err := cmp.Or(os.Chown(dir, nobody, nobody), os.WriteFile(filepath.Join(dir, name), []byte(script), 0o755)); err != nil {
		j.t.Fatal(err)
	}
	j.cmd.Env[0] = "PATH=" + dir + ":" + strings.TrimPrefix(j.cmd.Env[0], "PATH=")
	return j
}

// task waits for the process that does one of the job's runs.
func (j *job) task(run string) (process *os.Process) {
	j.t.Helper()
	j.until(run+" has a process", func() bool {
		for _, path := range must(filepath.Glob("/proc/[0-9]*/cmdline")) {
			line, _ := os.ReadFile(path)
			if bytes.HasPrefix(line, []byte(binary+"\x00__task\x00--\x00"+j.dir+"\x00")) && bytes.HasSuffix(line, []byte("\x00"+run+"\x00")) {
				process = must(os.FindProcess(must(strconv.Atoi(filepath.Base(filepath.Dir(path))))))
			}
		}
		return process != nil
	})
	return process
}

func send(t *testing.T, process *os.Process, signal os.Signal) {
	t.Helper()
	if err := process.Signal(signal); err != nil {
		t.Fatal(err)
	}
}
