package nodetest

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/peerbed/peerbed/node"
)

var update = flag.Bool("nodetest.update", false, "rewrite the traces in the scenario files that are played")

// lineEnd is any system's, with the spaces that an editor may leave before it.
var lineEnd = regexp.MustCompile(`[ \t]*(\r\n?|\n)`)

// A Script adds a protocol's own words to a scenario file.
type Script struct {
	// Commands are added to the built-in ones, or replace them. Each gets the
	// rest of its line, split at spaces, and writes its trace with [Net.Logf].
	Commands map[string]func(args []string)
	// Describe, if set, gives a message's text in the trace, or "" to leave it out.
	// It takes the place of the command show.
	Describe func(m node.Message) string
}

type playback struct {
	Script
	out   strings.Builder
	shown []string
	// began is when the command clock was given, if timed.
	began time.Duration
	timed bool
	open  []openQuery
}

// Play runs a scenario file, and fails the test unless the trace is the file's.
// "go test -nodetest.update" writes the trace into the file instead, for review.
//
// A line that starts with # is a comment, and an indented line is the trace of
// the command above it. Any other line is a command. A PEER is a number, or a
// name from [Net.SetName].
//
//	join [PEER...]          start these peers, or all that are down, and wait until they are ready
//	crash PEER...           stop peers without telling them
//	leave PEER...           stop peers in good order
//	partition PEER...       cut peers off from the others
//	heal                    end the partition
//	ask PEER TEXT...        give a query of the variant's own task, with no data
//	fetch PEER OBJECT SIZE  ask for an object, such as "fetch 3 film 100kB"
//	await                   wait for all queries so far, and trace their results
//	run DURATION            let time pass, such as "run 1.5s"
//	show [TYPE...]          trace the messages of these types, named in snake case, and no others
//	clock                   from now on, start each line of the trace with the time
//	sum COUNTER...          trace the totals of these counters
func (n *Net) Play(path string, script Script) {
	n.t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		n.t.Fatalf("%v", err)
	}
	want := lineEnd.ReplaceAllString(strings.TrimPrefix(string(data), "\ufeff")+"\n", "\n")
	want = strings.TrimRight(want, "\n") + "\n"
	n.play = &playback{Script: script}
	defer func() { n.play = nil }()
	commands := 0
	for i, line := range strings.Split(strings.TrimSuffix(want, "\n"), "\n") {
		words := strings.Fields(line)
		if len(words) > 0 && (line[0] == ' ' || line[0] == '\t') {
			continue
		}
		n.play.out.WriteString(line + "\n")
		if len(words) == 0 || line[0] == '#' {
			continue
		}
		commands++
		if err := n.do(words[0], words[1:]); err != nil {
			n.t.Fatalf("%s:%d: %v", path, i+1, err)
		}
	}
	switch got := n.play.out.String(); {
	case commands == 0:
		n.t.Fatalf("%s has no commands; a command starts at the beginning of its line", path)
	case got == want:
	case *update:
		if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
			n.t.Fatalf("%v", err)
		}
	default:
		n.t.Fatalf("%s:%d: the trace differs from here on; if it is right, run go test -nodetest.update. It is:\n%s", path, firstDifference(got, want), got)
	}
}

func firstDifference(a, b string) (line int) {
	same := 0
	for same < min(len(a), len(b)) && a[same] == b[same] {
		same++
	}
	return 1 + strings.Count(a[:same], "\n")
}

func (n *Net) do(name string, args []string) error {
	if own := n.play.Commands[name]; own != nil {
		own(args)
		return nil
	}
	c, ok := builtIn[name]
	if !ok {
		names := slices.AppendSeq(slices.Collect(maps.Keys(builtIn)), maps.Keys(n.play.Commands))
		slices.Sort(names)
		return fmt.Errorf("unknown command %q; the commands are %s", name, strings.Join(slices.Compact(names), ", "))
	}
	if len(args) < c.least || len(args) > c.most {
		return errors.New(strings.TrimSpace("write it as: " + name + " " + c.usage))
	}
	return c.run(n, args)
}

// Logf adds a line to the trace of the command that is being played. Outside [Net.Play] it does nothing.
func (n *Net) Logf(format string, args ...any) {
	if n.play == nil {
		return
	}
	start := "  "
	if n.play.timed {
		start = fmt.Sprintf("  %4d ms  ", (n.Now() - n.play.began).Milliseconds())
	}
	for line := range strings.Lines(fmt.Sprintf(format, args...)) {
		if line = strings.TrimRight(line, " \t\r\n"); line != "" {
			n.play.out.WriteString(start + line + "\n")
		}
	}
}

func (n *Net) trace(from, to int, m node.Message) {
	if n.play == nil {
		return
	}
	var text string
	if n.play.Describe != nil {
		text = n.play.Describe(m)
	} else if kind, _ := n.codec.Kind(m); slices.Contains(n.play.shown, n.codec.Name(kind)) {
		text = n.codec.Name(kind)
	}
	if text != "" {
		n.Logf("%s -> %s: %s", n.Name(from), n.Name(to), text)
	}
}

// SetName names a peer, for scenario files and their traces.
func (n *Net) SetName(peer int, name string) { n.names[peer] = name }

// Name is a peer's name, or else its number.
func (n *Net) Name(peer int) string {
	if name, ok := n.names[peer]; ok {
		return name
	}
	return strconv.Itoa(peer)
}

// Named is the peer with a name or number, and fails the test if there is none.
func (n *Net) Named(name string) int {
	n.t.Helper()
	peer, err := n.find(name)
	if err != nil {
		n.t.Fatalf("%v", err)
	}
	return peer
}

func (n *Net) find(name string) (int, error) {
	for peer := range n.peers {
		if own, ok := n.names[peer]; ok && own == name {
			return peer, nil
		}
	}
	if peer, err := strconv.Atoi(name); err == nil && peer >= 0 && peer < n.peers {
		return peer, nil
	}
	return 0, fmt.Errorf("no peer is called %q; the peers are 0 to %d", name, n.peers-1)
}
