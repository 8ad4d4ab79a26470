package lab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/orchestrator/internal/lab/netns"
)

// enteredMark is in the environment of a process that Enter started. Its value is that of
// namespaceLimit outside, which still holds, though in a new user namespace it reads as the maximum.
const enteredMark = "PEERBED_USER_NAMESPACE"

const namespaceLimit = "user.max_net_namespaces"

// Enter does nothing if this process can make network namespaces. Otherwise it
// runs this program again with args in a new user namespace, where it can, and
// returns the exit code. That process keeps our user, process group, and PID and
// network namespaces. It is told when ctx ends, and dies with us.
func Enter(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) (code int, entered bool, err error) {
	refusal := tryNamespace()
	if refusal == nil {
		return 0, false, nil
	}
	if os.Getenv(enteredMark) != "" {
		return 0, false, noNamespaces(refusal, sysctl)
	}
	self, err := os.Executable()
	if err != nil {
		return 0, false, err
	}
	cmd := exec.CommandContext(ctx, self, args...)
	// The terminal sends Ctrl-C to that process too, which must not see it twice.
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.Stdin, cmd.Stdout, cmd.Stderr = stdin, stdout, stderr
	cmd.Env = append(os.Environ(), enteredMark+"="+cmp.Or(sysctl(namespaceLimit), "unknown"))
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  unix.CLONE_NEWUSER,
		UidMappings: []syscall.SysProcIDMap{{ContainerID: os.Geteuid(), HostID: os.Geteuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{ContainerID: os.Getegid(), HostID: os.Getegid(), Size: 1}},
		AmbientCaps: []uintptr{unix.CAP_SYS_ADMIN, unix.CAP_NET_ADMIN, unix.CAP_NET_RAW},
		Pdeathsig:   syscall.SIGKILL,
	}
	// The kernel sends the death signal when the forking thread ends, so keep that thread.
	err = netns.OnThread(cmd.Run)
	switch {
	case cmd.ProcessState == nil && ctx.Err() != nil:
		return 0, false, ctx.Err()
	case cmd.ProcessState == nil:
		var errno syscall.Errno
		if errors.As(err, &errno) {
			err = errno
		}
		return 0, false, noNamespaces(err, sysctl)
	}
	if status, ok := cmd.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return 128 + int(status.Signal()), true, nil
	}
	return cmd.ProcessState.ExitCode(), true, nil
}

// tryNamespace makes a network namespace and lets it go.
func tryNamespace() error {
	return netns.OnThread(func() error { return unix.Unshare(unix.CLONE_NEWNET) })
}

// noNamespaces names the system setting that forbids user namespaces.
func noNamespaces(cause error, sysctl func(name string) string) error {
	remedy := "a container or a security policy forbids them; start a container with \"--privileged\""
	switch {
	case sysctl(namespaceLimit) == "0":
		remedy = "they are turned off; allow them with \"sudo sysctl user.max_net_namespaces=100000\""
	case sysctl("user.max_user_namespaces") == "0":
		remedy = "user namespaces are turned off; allow them with \"sudo sysctl user.max_user_namespaces=1000\""
	case sysctl("kernel.unprivileged_userns_clone") == "0":
		remedy = "user namespaces are for root only; allow them with \"sudo sysctl kernel.unprivileged_userns_clone=1\""
	case sysctl("kernel.apparmor_restrict_unprivileged_userns") == "1":
		remedy = "AppArmor restricts user namespaces; give peerbed a profile with the rule \"userns,\" (docs/engines.md has one), " +
			"or lift the restriction with \"sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0\""
	}
	return fmt.Errorf("cannot make network namespaces (%w): %s. Or run under sudo, or use \"--engine sim\"", cause, remedy)
}
