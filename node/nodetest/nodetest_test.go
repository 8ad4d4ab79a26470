package nodetest_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
	"github.com/peerbed/peerbed/node/protocols/tlc"
)

func dht(t nodetest.T) *nodetest.Net {
	return nodetest.NewFetch(t, tlc.Family(), tlc.Family().New("dht"), nodetest.Options{Peers: 5})
}

func TestPlay(t *testing.T) { dht(t).Play("testdata/dht.txt", nodetest.Script{}) }

// A failure ends a test that is meant to fail.
type failure string

func (failure) Helper()                           {}
func (failure) Fatalf(format string, args ...any) { panic(failure(fmt.Sprintf(format, args...))) }

func failureOf(test func(nodetest.T)) (text string) {
	defer func() {
		if r := recover(); r != nil {
			text = string(r.(failure))
		}
	}()
	test(failure(""))
	return ""
}

func TestFaultsOfAScenarioFileAreNamed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s.txt")
	for file, want := range map[string]string{
		"\ufeffjoin\r\nrun 1s":            "",
		"":                                "s.txt has no commands",
		"  join\n":                        "s.txt has no commands",
		"join\njump 3\n":                  `s.txt:2: unknown command "jump"; the commands are ask, await,`,
		"crash 1\n":                       "s.txt:1: peer 1 is down",
		"join 5\n":                        `s.txt:1: no peer is called "5"`,
		"join\nrun\n":                     "s.txt:2: write it as: run DURATION",
		"run soon\n":                      `s.txt:1: "soon" is not a duration`,
		"join\nfetch 1 film 0\n":          `s.txt:2: "0" is not a size`,
		"show querry\n":                   `s.txt:1: no type is called "querry"`,
		"join\nsum origin_bytes\n  one\n": "s.txt:3: the trace differs",
	} {
		if err := os.WriteFile(path, []byte(file), 0o644); err != nil {
			t.Fatal(err)
		}
		got := failureOf(func(t nodetest.T) { dht(t).Play(path, nodetest.Script{}) })
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q gave %q, want %q", file, got, want)
		}
	}
}

// A forger asks its server, which makes the answer up.
type forger struct {
	node.FetchOnly
	env node.FetchEnv
}

type forged struct {
	ID     node.QueryID
	Answer node.Answer
}

func (*forger) NewFetchPeer(env node.FetchEnv) node.Peer { return &forger{env: env} }
func (*forger) NewServer(env node.FetchEnv) node.Peer    { return &forger{env: env} }
func (*forger) ServerCache(int, int64) (int64, int64)    { return 7, 0 }
func (*forger) Undeliverable(node.Addr, node.Message)    {}
func (*forger) Stop()                                    {}
func (f *forger) Start()                                 { f.env.Ready() }
func (f *forger) Query(q node.Query)                     { f.env.Send(f.env.Server(), forged{ID: q.ID}) }

func (f *forger) Receive(from node.Addr, message node.Message) {
	if m := message.(forged); from != f.env.Server() {
		f.env.Send(from, forged{m.ID, node.Answer{Body: make([]byte, f.env.Cache().Capacity())}})
	} else {
		f.env.Finish(m.ID, node.Result{Source: node.Edge, Provider: from, Answer: &m.Answer})
	}
}

func TestWrongBytesFailTheTest(t *testing.T) {
	got := failureOf(func(t nodetest.T) {
		net := nodetest.NewFetch(t, node.Family{Messages: []node.Message{forged{}}}, new(forger), nodetest.Options{Peers: 2})
		net.JoinAll()
		net.Await(net.Fetch(1, "film", 7))
	})
	if !strings.Contains(got, "not the origin's") {
		t.Errorf("got %q", got)
	}
}
