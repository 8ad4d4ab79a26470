package nodetest

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/fetch"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
)

// A command is one of those that [Net.Play] lists. It takes from least to most arguments.
type command struct {
	usage       string
	least, most int
	run         func(n *Net, args []string) error
}

const many = math.MaxInt

var builtIn = map[string]command{
	"join":      {"[PEER...]", 0, many, (*Net).playJoin},
	"crash":     {"PEER...", 1, many, func(n *Net, args []string) error { return n.playStop(args, n.Crash) }},
	"leave":     {"PEER...", 1, many, func(n *Net, args []string) error { return n.playStop(args, n.Leave) }},
	"partition": {"PEER...", 1, many, (*Net).playPartition},
	"heal":      {"", 0, 0, func(n *Net, _ []string) error { n.Partition(nil); return nil }},
	"ask":       {"PEER TEXT...", 2, many, (*Net).playAsk},
	"fetch":     {"PEER OBJECT SIZE", 3, 3, (*Net).playFetch},
	"await":     {"", 0, 0, (*Net).playAwait},
	"run":       {"DURATION", 1, 1, (*Net).playRun},
	"show":      {"[TYPE...]", 0, many, (*Net).playShow},
	"clock":     {"", 0, 0, func(n *Net, _ []string) error { n.play.began, n.play.timed = n.Now(), true; return nil }},
	"sum":       {"COUNTER...", 1, many, (*Net).playSum},
}

// An openQuery has been asked, and its result has yet to be traced.
type openQuery struct {
	id   node.QueryID
	peer int
	text string
}

// each calls f with the named peers, which must all be up, or all down.
func (n *Net) each(names []string, up bool, f func(peer int)) error {
	for _, name := range names {
		switch peer, err := n.find(name); {
		case err != nil:
			return err
		case up && n.Peer(peer) == nil:
			return fmt.Errorf("peer %s is down; join it first", name)
		case !up && n.Peer(peer) != nil:
			return fmt.Errorf("peer %s is up already", name)
		default:
			f(peer)
		}
	}
	return nil
}

func (n *Net) playJoin(args []string) error {
	if len(args) == 0 {
		n.JoinAll()
	}
	return n.each(args, false, n.Join)
}

// playStop also forgets the queries that will now never end.
func (n *Net) playStop(args []string, stop func(peer int)) error {
	return n.each(args, true, func(peer int) {
		stop(peer)
		n.play.open = slices.DeleteFunc(n.play.open, func(q openQuery) bool {
			_, ended := n.Result(q.id)
			return q.peer == peer && !ended
		})
	})
}

func (n *Net) playPartition(args []string) error {
	cutOff := make([]bool, n.peers)
	err := n.each(args, true, func(peer int) { cutOff[peer] = true })
	n.Partition(cutOff)
	return err
}

func (n *Net) playAsk(args []string) error {
	if n.task != nil {
		return errors.New("under the fetch task, write: fetch PEER OBJECT SIZE")
	}
	query := strings.Join(args[1:], " ")
	return n.each(args[:1], true, func(peer int) { n.play.open = append(n.play.open, openQuery{n.Ask(peer, query, nil), peer, query}) })
}

func (n *Net) playFetch(args []string) error {
	if n.task == nil {
		return errors.New("fetch needs a network from NewFetch; write: ask PEER TEXT")
	}
	size, err := text.ParseSize(args[2])
	if err != nil || size < 1 || size > fetch.MaxObject {
		return fmt.Errorf("%q is not a size from 1B to 4GiB, such as 100kB", args[2])
	}
	return n.each(args[:1], true, func(peer int) {
		n.play.open = append(n.play.open, openQuery{n.Fetch(peer, args[1], size), peer, args[1]})
	})
}

var sources = [...]string{node.Local: "its own cache", node.Remote: "a peer", node.Origin: "the origin", node.Edge: "the edge"}

func (n *Net) playAwait([]string) error {
	for _, q := range n.play.open {
		switch r, who := n.Await(q.id), n.Name(q.peer); {
		case r.Outcome == node.NotFound:
			n.Logf("%s did not find %s", who, q.text)
		case r.Outcome == node.Timeout:
			n.Logf("%s timed out on %s", who, q.text)
		case r.Source == node.Remote && r.Provider != 0:
			n.Logf("%s got %s from %s", who, q.text, n.Name(Index(r.Provider)))
		default:
			n.Logf("%s got %s from %s", who, q.text, sources[r.Source])
		}
	}
	n.play.open = nil
	return nil
}

func (n *Net) playRun(args []string) error {
	d, err := time.ParseDuration(args[0])
	if err != nil || d < 0 {
		return fmt.Errorf("%q is not a duration, such as 1.5s", args[0])
	}
	n.Run(d)
	return nil
}

func (n *Net) playShow(args []string) error {
	var known []string
	for kind := range n.codec.Kinds() {
		known = append(known, n.codec.Name(kind))
	}
	for _, name := range args {
		if !slices.Contains(known, name) {
			return fmt.Errorf("no type is called %q; the types are %s", name, strings.Join(known, ", "))
		}
	}
	n.play.shown = args
	return nil
}

func (n *Net) playSum(args []string) error {
	for _, name := range args {
		n.Logf("%s: %s", name, strconv.FormatFloat(n.Sum(name), 'f', -1, 64))
	}
	return nil
}
