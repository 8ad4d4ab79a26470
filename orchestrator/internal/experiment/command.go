package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
)

const commandName = "command"

// CommandFamily lists "command" among the values of protocol.name. It has no
// protocol: it chooses another way to start a peer, as a [Command].
func CommandFamily() node.Family {
	return node.Family{Name: commandName, About: "any program as the peers, on real sockets only", Variants: []string{commandName}}
}

// Defaults gives the struct that holds a variant's keys, with their defaults.
func Defaults(f *node.Family, variant string) any {
	if f.New == nil {
		return &Command{Program: Program{Query: ReportedQueries}}
	}
	return f.New(variant)
}

// A Command is the protocol whose peers are programs of the user's.
type Command struct {
	Program
	Prepare []string          `key:"prepare" help:"a program that runs once, before any peer, to fill PEERBED_SHARED"`
	Needs   map[string]string `key:"needs" help:"other programs that must be installed, each with how to get it"`
}

// A Program is what one peer runs, and how it takes part in the run.
type Program struct {
	Command    []string          `key:"command" help:"the program and its arguments"`
	Dir        string            `key:"dir" path:"true" help:"where it runs; by default the experiment file's folder"`
	Env        map[string]string `key:"env" help:"more variables for its environment"`
	AwaitReady bool              `key:"await_ready" help:"a peer has joined only once it prints \"peerbed: ready\""`
	AwaitPort  int               `key:"await_port" zero:"off" min:"1" max:"65535" help:"a peer has joined only once it listens on this TCP or UDP port"`
	AwaitStart bool              `key:"await_start" help:"the program starts only when the measurement does"`
	AwaitDone  bool              `key:"await_done" help:"the run ends once all such programs have exited or printed \"peerbed: done\""`
	Query      string            `key:"query" oneof:"reported,exit" help:"with exit, the time from the program's start to its exit is one query"`
}

// The values of [Program.Query].
const ReportedQueries, ExitIsQuery = "reported", "exit"

// Waits says whether the program starts only when the measurement does.
func (p *Program) Waits() bool { return p.AwaitStart || p.Query == ExitIsQuery }

// Path finds the program's file.
func (p *Program) Path() (string, error) {
	if len(p.Command) == 0 {
		return "", exec.ErrNotFound
	}
	name := p.Command[0]
	if strings.Contains(name, "/") && !filepath.IsAbs(name) {
		name = filepath.Join(p.Dir, name)
	}
	return exec.LookPath(name)
}

// Preparation is the step before the run, as a program. It has no Command if there is none.
func (c *Command) Preparation() Program { return Program{Command: c.Prepare, Dir: c.Dir, Env: c.Env} }

// check sees to all but the peers' own programs.
func (c *Command) check() error {
	var missing []string
	for _, name := range slices.Sorted(maps.Keys(c.Needs)) {
		if _, err := (&Program{Command: []string{name}, Dir: c.Dir}).Path(); err != nil {
			missing = append(missing, fmt.Sprintf("%s is not installed (%s)", name, cmp.Or(c.Needs[name], "install it")))
		}
	}
	if len(missing) > 0 {
		return fmt.Errorf("protocol.needs: %s", strings.Join(missing, "; "))
	}
	if prepare := c.Preparation(); len(c.Prepare) > 0 {
		return prepare.find("protocol", "prepare")
	}
	return nil
}

// check takes the key under which the program was written.
func (p *Program) check(under string) error {
	if p.AwaitReady && p.AwaitPort != 0 {
		return fmt.Errorf("%s.await_port: await_ready is set too; keep one", under)
	}
	if (p.AwaitReady || p.AwaitPort != 0) && p.Waits() {
		return fmt.Errorf(`%s: the program would start only with the measurement, which waits for it to be ready; `+
			`leave out await_ready and await_port, or start it at once and have it run: cat "$PEERBED_START"`, under)
	}
	for name, value := range p.Env {
		if name == "" || strings.ContainsAny(name, "=\x00") || strings.Contains(value, "\x00") || strings.HasPrefix(name, "PEERBED_") {
			return fmt.Errorf("%s.env: %s cannot be set; a name has no \"=\", and those that begin PEERBED_ are Peerbed's", under, text.Quote(name))
		}
	}
	return p.find(under, "command")
}

func (p *Program) find(under, key string) error {
	if len(p.Command) == 0 || p.Command[0] == "" {
		return fmt.Errorf("%s.%s: name the program and its arguments, as in [iperf3, --server]", under, key)
	}
	if info, err := os.Stat(p.Dir); err != nil || !info.IsDir() {
		return fmt.Errorf("%s.dir: there is no folder %s", under, p.Dir)
	}
	_, err := p.Path()
	if err == nil {
		return nil
	}
	name, remedy := p.Command[0], "install it, or give its path"
	if _, missing := os.Stat(filepath.Join(p.Dir, name)); errors.Is(err, os.ErrPermission) {
		remedy = "make it executable with chmod +x"
	} else if missing == nil && !strings.Contains(name, "/") {
		remedy = "for the file in " + p.Dir + ", write ./" + name
	} else if strings.Contains(name, " ") {
		remedy = "write the program and each argument as an item of a list, as in [iperf3, --server]"
	}
	return fmt.Errorf("%s.%s: cannot run %s: %w; %s", under, key, text.Quote(name), errors.Unwrap(err), remedy)
}
