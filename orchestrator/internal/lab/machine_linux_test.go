package lab

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func TestChoiceOfEngine(t *testing.T) {
	works, fails := func() error { return nil }, func() error { return errors.New("no module") }
	for _, c := range []struct {
		ask              string
		netem, userspace func() error
		want             string
	}{
		{Auto, works, works, "netem <nil>"},
		{Auto, fails, works, "userspace <nil>"},
		{Userspace, works, works, "userspace <nil>"},
		{Netem, fails, works, "the netem engine cannot run here: no module\n\"--engine userspace\" works on this machine, and \"--engine sim\""},
		{Auto, fails, fails, "the userspace engine cannot run here: no module\nNor can netem"},
		{"sim", works, works, `unknown engine "sim"`},
	} {
		engine, err := choose(c.ask, c.netem, c.userspace)
		if got := fmt.Sprint(engine, " ", err); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %q, want %q", c.ask, got, c.want)
		}
	}
}

func TestRefusedNamespaceNamesTheSetting(t *testing.T) {
	for name, value := range map[string]string{
		"kernel.apparmor_restrict_unprivileged_userns": "1",
		"kernel.unprivileged_userns_clone":             "0",
		"user.max_user_namespaces":                     "0",
		"user.max_net_namespaces":                      "0",
	} {
		err := noNamespaces(unix.EPERM, func(n string) string { return map[string]string{name: value}[n] })
		if !strings.Contains(err.Error(), "sudo sysctl "+name+"=") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestTheLimitOnNamespacesHoldsInsideAUserNamespace(t *testing.T) {
	t.Setenv(enteredMark, "20")
	if err := Fits(Userspace, 30, 0); !strings.Contains(fmt.Sprint(err), "network namespaces: 30 hosts need about 31, and this machine allows 20") {
		t.Error(err)
	}
	t.Setenv(enteredMark, "0")
	if err := noNamespaces(unix.ENOSPC, sysctl); !strings.Contains(err.Error(), "sudo sysctl "+namespaceLimit) {
		t.Error(err)
	}
}

func TestLabThatCannotFitIsRefused(t *testing.T) {
	if err := Fits(Userspace, 2, 1<<20); err != nil {
		t.Error(err)
	}
	if err := Fits(Userspace, 2, 1<<50); !strings.HasPrefix(fmt.Sprint(err), "memory: 2 hosts need about 1125899907 MB") {
		t.Error(err)
	}
	if err := Fits(Userspace, 1<<29, 0); !strings.Contains(fmt.Sprint(err), "ulimit -n") {
		t.Error(err)
	}
}
