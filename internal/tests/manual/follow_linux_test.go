package manual

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/interp"
	"mvdan.cc/sh/v3/shell"
	"mvdan.cc/sh/v3/syntax"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/tests/needs"
)

func TestFollow(t *testing.T) {
	install(t)
	inputs := makeInputs(t)
	for _, p := range pages() {
		t.Run(p.path, func(t *testing.T) {
			dir := t.TempDir()
			switch p.path {
			case "README.md", "docs/install.md":
				dir = clone
				defer mustSh(t, clone, "git clean -fdxq")
			case "docs/writing-a-protocol.md":
				dir = home
				fallthrough
			default:
				t.Parallel()
			}
			if p.path == "docs/serve.md" {
				serveUpstream(t)
			}
			mustSh(t, inputs, `cp * "$1"`, dir)
			(&session{t: t, page: p, dir: dir}).follow()
		})
	}
}

// A session is one reader's shell, on one page.
type session struct {
	t    *testing.T
	page page
	dir  string
}

func (s *session) follow() {
	runner := must(interp.New(interp.Dir(s.dir), interp.Params("-eu", "-o", "pipefail"),
		interp.ExecHandlers(func(interp.ExecHandlerFunc) interp.ExecHandlerFunc { return s.exec })))
	for _, b := range slices.Insert(slices.Clone(s.page.blocks), 0, block{"sh", given[s.page.path]}) {
		switch b.language {
		case "yaml":
			s.load(b.text)
		case "sh":
			script, err := syntax.NewParser().Parse(strings.NewReader(b.text), s.page.path)
			if err != nil {
				s.t.Fatalf("%v, in\n%s", err, b.text)
			}
			for _, statement := range script.Stmts {
				statement.Background = false // exec returns once a server is ready
				if err := runner.Run(s.t.Context(), statement); err != nil {
					s.t.Fatalf("%s\n%v", b.text[statement.Pos().Offset():statement.End().Offset()], err)
				}
			}
		}
	}
	for _, span := range s.page.spans {
		if err := s.checkSpan(span); err != nil {
			s.t.Errorf("%s: %v", span, err)
		}
	}
}

var namesItsFile = regexp.MustCompile(`^# (\S+\.yaml)\n`)

// load reads a block as a device or an experiment. If its first line is a
// file's name, it stays as that file for the commands that follow.
func (s *session) load(yaml string) {
	file := filepath.Join(s.dir, "block.yaml")
	if match := namesItsFile.FindStringSubmatch(yaml); match != nil {
		file = filepath.Join(s.dir, match[1])
	}
	err := os.WriteFile(file, []byte(yaml), 0o644)
	if err == nil && strings.Contains(yaml, "net_nj_per_bit") {
		_, err = energy.Load(file)
	} else if err == nil {
		err = accepted(s.dir, []string{file})
	}
	if err != nil {
		s.t.Errorf("%v\n%s", err, yaml)
	}
}

var commandSpan = regexp.MustCompile(`^(\w+=\S+ )*(sudo |srun )?((peerbed [a-z]|go test |scripts/[a-z-]+( |$)).*)`)

// checkSpan checks a command in running text, which may be only a sketch of one.
func (s *session) checkSpan(span string) error {
	match := commandSpan.FindStringSubmatch(span)
	if match == nil {
		return nil
	}
	args, err := shell.Fields(match[3], nil)
	switch {
	case err != nil:
		return err
	case args[0] == "peerbed":
		return parses(args[1:])
	case args[0] == "go":
		return testsExist(s.dir, args)
	}
	return scriptKnows(s.dir, args)
}

// exec runs each program that the page's shell calls.
func (s *session) exec(ctx context.Context, args []string) error {
	at := interp.HandlerCtx(ctx)
	if args[0] == "sudo" { // the tests run as root, or in a user namespace
		args = args[1:]
	}
	ownTests := s.page.path == "docs/writing-a-protocol.md" && args[0] == "go" // of the new module
	if reason, err := exemption(at.Dir, args); reason != "" && !ownTests {
		s.t.Logf("not run, as %s: %q", reason, args)
		return err
	}
	args, err := s.shrink(at.Dir, args)
	if err != nil {
		return err
	}
	for _, tool := range []string{"ping", "iperf3", "tshark", "curl"} {
		if slices.Contains(args, tool) {
			needs.Program(s.t, tool)
		}
	}
	name, _ := verb(args)
	if strings.HasPrefix(args[0], "scripts/") {
		args[0] = filepath.Join(clone, args[0])
	}
	cmd := exec.Command(args[0], args[1:]...)
	var stderr bytes.Buffer
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = at.Dir, at.Stdout, &stderr, time.Second
	cmd.Stdin = at.Stdin
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	for name, v := range at.Env.Each {
		if v.Exported && v.Kind == expand.String {
			cmd.Env = append(cmd.Env, name+"="+v.Str)
		}
	}
	began := time.Now()
	if name == "up" || name == "serve" {
		err = s.hold(cmd, &stderr)
	} else {
		err = cmd.Run()
	}
	s.t.Logf("%.1f s: %q", time.Since(began).Seconds(), args)
	if err != nil {
		return fmt.Errorf("%w\n%s", err, &stderr)
	}
	return nil
}

// hold returns once the command is ready, and gives it Ctrl-C at the page's end.
func (s *session) hold(cmd *exec.Cmd, stderr fmt.Stringer) error {
	cmd.Stdout = nil
	stdout := must(cmd.StdoutPipe())
	if err := cmd.Start(); err != nil {
		return err
	}
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if lines.Text() == "ready" {
			s.t.Cleanup(func() {
				_ = cmd.Process.Signal(os.Interrupt)
				_, _ = io.Copy(io.Discard, stdout)
				if err := cmd.Wait(); err != nil {
					s.t.Errorf("%q: %v\n%s", cmd.Args, err, stderr)
				}
			})
			return nil
		}
	}
	return fmt.Errorf("it was never ready: %w", cmd.Wait())
}
