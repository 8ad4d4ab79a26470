package experiment

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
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
		return &Command{}
	}
	return f.New(variant)
}

// A Command is a program of the user's that runs as each peer.
type Command struct {
	Command    []string `key:"command" help:"the program and its arguments"`
	Dir        string   `key:"dir" path:"true" help:"where it runs; by default the experiment file's folder"`
	AwaitReady bool     `key:"await_ready" help:"a peer has joined only once it prints \"peerbed: ready\""`
}

// Path finds the program's file.
func (c *Command) Path() (string, error) {
	if len(c.Command) == 0 {
		return "", exec.ErrNotFound
	}
	name := c.Command[0]
	if strings.Contains(name, "/") && !filepath.IsAbs(name) {
		name = filepath.Join(c.Dir, name)
	}
	return exec.LookPath(name)
}

// Check sees that the program can be run.
func (c *Command) Check() error {
	if len(c.Command) == 0 || c.Command[0] == "" {
		return errors.New("protocol.command: name the program and its arguments, as in [iperf3, --server]")
	}
	if info, err := os.Stat(c.Dir); err != nil || !info.IsDir() {
		return fmt.Errorf("protocol.dir: there is no folder %s", c.Dir)
	}
	_, err := c.Path()
	if err == nil {
		return nil
	}
	name, remedy := c.Command[0], "install it, or give its path"
	if _, missing := os.Stat(filepath.Join(c.Dir, name)); errors.Is(err, os.ErrPermission) {
		remedy = "make it executable with chmod +x"
	} else if missing == nil && !strings.Contains(name, "/") {
		remedy = "for the file in " + c.Dir + ", write ./" + name
	} else if strings.Contains(name, " ") {
		remedy = "write the program and each argument as an item of a list, as in [iperf3, --server]"
	}
	return fmt.Errorf("protocol.command: cannot run %s: %w; %s", text.Quote(name), errors.Unwrap(err), remedy)
}
