package calibrate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"github.com/peerbed/peerbed/internal/text"
)

const (
	// readingPatience is how long the command may take over one reading.
	readingPatience = 10 * time.Second
	// mostOutput is how much is kept of what it prints.
	mostOutput = 1024
)

// A meter runs the user's command for each reading. All that the command starts
// is in the process group of a guard, which kills that group when its input
// closes. That happens even if this process is killed.
type meter struct {
	command    string
	patience   time.Duration
	guard      *exec.Cmd
	guardInput io.Closer
}

func newMeter(command string) (m *meter, err error) {
	m = &meter{command: command, patience: readingPatience, guard: exec.Command("sh", "-c", "trap '' HUP TERM TTIN TTOU; read line; kill -s KILL 0")}
	m.guard.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if m.guardInput, err = m.guard.StdinPipe(); err == nil {
		err = m.guard.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("--meter needs a shell: %w", err)
	}
	return m, nil
}

func (m *meter) close() {
	_ = syscall.Kill(-m.guard.Process.Pid, syscall.SIGKILL) // the guard is not reaped yet, so the group is still ours
	m.guardInput.Close()
	_ = m.guard.Wait() // it was killed
}

func (m *meter) read(ctx context.Context) (float64, error) {
	limited, cancel := context.WithTimeout(ctx, m.patience)
	defer cancel()
	stdout, stderr := &head{full: cancel}, &head{full: func() {}}
	cmd := exec.CommandContext(limited, "sh", "-c", m.command)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: m.guard.Process.Pid}
	// Something that it leaves running, such as a shared ssh connection, may hold its output open.
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = stdout, stderr, 200*time.Millisecond
	err := cmd.Run()
	switch {
	case ctx.Err() != nil:
		return 0, ctx.Err()
	case len(stdout.kept) == mostOutput:
		return 0, meterErrorf("it printed %s and much more; it must print one number and end", text.Quote(string(stdout.kept)))
	case err != nil && limited.Err() != nil:
		return 0, meterErrorf("it did not end within %v; it must print one number and end, without asking for input%s", m.patience, stderr.said())
	case err != nil && !errors.Is(err, exec.ErrWaitDelay):
		return 0, meterErrorf("it failed with %w%s", err, stderr.said())
	}
	watts, err := parseWatts(string(stdout.kept))
	if err != nil {
		return 0, meterErrorf("%w%s", err, stderr.said())
	}
	return watts, nil
}

// A head keeps the start of what is written to it, and calls full when it has enough.
type head struct {
	kept []byte
	full func()
}

func (h *head) Write(b []byte) (int, error) {
	if h.kept = append(h.kept, b[:min(len(b), mostOutput-len(h.kept))]...); len(h.kept) == mostOutput {
		h.full()
	}
	return len(b), nil
}

// said is the end of an error message.
func (h *head) said() string {
	if words := strings.TrimSpace(string(h.kept)); words != "" {
		return fmt.Sprintf("\nIts error output: %q", words)
	}
	return ""
}
