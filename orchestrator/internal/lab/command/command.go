// Package command is the protocol "command", whose peers are a program of the
// user's. docs/command.md describes it.
//
// Each peer's process is the keeper of an enclosure. It speaks package control
// to the orchestrator as any peer does, and starts the program when told to join.
package command

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
)

// Role, as this binary's first argument, makes it the keeper of a program.
const Role = "__program"

// Family is part of every Peerbed binary.
func Family() node.Family {
	return node.Family{
		Name: "command", About: "any program as the peers, on real sockets only",
		Variants: []string{"command"},
		New:      func(string) node.Protocol { return &Params{} },
		Payloads: []node.Message{Query{}},
	}
}

// Params say what to run.
type Params struct {
	Command    []string `key:"command" help:"the program and its arguments"`
	Dir        string   `key:"dir" path:"true" help:"where it runs; by default the experiment file's folder"`
	AwaitReady bool     `key:"await_ready" help:"a peer has joined only once it prints \"peerbed: ready\""`
}

// Path finds the program's file.
func (p *Params) Path() (string, error) {
	name := p.Command[0]
	if strings.Contains(name, "/") && !filepath.IsAbs(name) {
		name = filepath.Join(p.Dir, name)
	}
	return exec.LookPath(name)
}

// NewPeer is never called, since the simulator is refused.
func (*Params) NewPeer(node.Env, node.Message) node.Peer { return nil }

// NewScenario sees that the program can be run.
func (p *Params) NewScenario(node.World) (node.Scenario, error) {
	if len(p.Command) == 0 || p.Command[0] == "" {
		return nil, errors.New("protocol.command: name the program and its arguments, as in [iperf3, --server]")
	}
	if info, err := os.Stat(p.Dir); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("protocol.dir: there is no folder %s", p.Dir)
	}
	_, err := p.Path()
	if err == nil {
		return scenario{}, nil
	}
	name, remedy := p.Command[0], "install it, or give its path"
	if _, missing := os.Stat(filepath.Join(p.Dir, name)); errors.Is(err, os.ErrPermission) {
		remedy = "make it executable with chmod +x"
	} else if missing == nil && !strings.Contains(name, "/") {
		remedy = "for the file in " + p.Dir + ", write ./" + name
	} else if strings.Contains(name, " ") {
		remedy = "write the program and each argument as an item of a list, as in [iperf3, --server]"
	}
	return nil, fmt.Errorf("protocol.command: cannot run %s: %w; %s", text.Quote(name), errors.Unwrap(err), remedy)
}

// scenario is empty: a program makes its own queries.
type scenario struct{}

func (scenario) Content(int) node.Message                { return nil }
func (scenario) Ask(node.Arrival) (string, node.Message) { return "", nil }
func (scenario) Metrics(node.Span) map[string]float64    { return nil }

func (scenario) Judge(node.Arrival, node.Query, node.Result, time.Duration, func(string, float64)) {}
