package daemon

import (
	"errors"
	"fmt"
	"time"

	"github.com/peerbed/peerbed/node"
)

// A puppet does what each query's data says, and finishes it with what it saw.
type puppet struct {
	node.Env
	greeting string
	content  node.Message
	heard    []string
}

type puppetParams struct{ Greeting string }

type (
	// Orders.
	call struct {
		To    node.Addr
		Bytes int
	}
	tell struct {
		To    node.Addr
		Text  string
		Bytes int
	}
	probe     struct{ To node.Addr }
	askOrigin struct{ Key string }
	alarms    struct{ Delays []time.Duration }
	misbehave struct{ How string }
	// Messages.
	ping struct {
		ID   node.QueryID
		Fill []byte
	}
	pong struct {
		ID   node.QueryID
		Fill []byte
	}
	note struct {
		Text string
		Fill []byte
	}
	// Results.
	saw struct {
		Texts []string
		Times []time.Duration
	}
)

var puppets = node.Family{
	Variants: []string{"puppet"},
	New:      func(string) node.Protocol { return &puppetParams{Greeting: "default"} },
	Messages: []node.Message{call{}, tell{}, probe{}, askOrigin{}, alarms{}, misbehave{}, ping{}, pong{}, note{}, saw{}},
}

func (p *puppetParams) NewScenario(node.World) (node.Scenario, error) {
	return nil, errors.ErrUnsupported
}

func (p *puppetParams) NewPeer(env node.Env, content node.Message) node.Peer {
	return &puppet{Env: env, greeting: p.Greeting, content: content}
}

func (p *puppet) Start() {
	p.Ready()
	p.Ready()
}

func (p *puppet) Query(q node.Query) {
	finish := func(s saw) { p.Finish(q.ID, node.Result{Detail: s}) }
	switch o := q.Data.(type) {
	case nil:
		finish(saw{Texts: []string{fmt.Sprint(p.greeting, " ", p.content, p.Bootstrap(), p.LocID(), p.Rand().Uint64())}})
		finish(saw{Texts: []string{"twice"}})
	case call:
		p.Count("calls", 1)
		p.Send(o.To, ping{q.ID, make([]byte, o.Bytes)})
	case tell:
		p.Send(o.To, note{o.Text, make([]byte, o.Bytes)})
		finish(saw{Texts: p.heard})
	case probe:
		p.Probe(o.To, func(rtt time.Duration, ok bool) { finish(saw{[]string{fmt.Sprint(ok)}, []time.Duration{rtt}}) })
	case askOrigin:
		p.Fetch(o.Key, func(a node.Answer, err error) {
			p.Finish(q.ID, node.Result{Answer: &a, Detail: saw{Texts: []string{fmt.Sprint(err)}}})
		})
	case alarms:
		var s saw
		start := p.Now()
		p.After(0, func() { s.Texts = append(s.Texts, "stopped") }).Stop()
		p.After(1<<63-1, func() { s.Texts = append(s.Texts, "never") })
		for i, d := range o.Delays {
			p.After(d, func() {
				s.Texts, s.Times = append(s.Texts, fmt.Sprint(i)), append(s.Times, p.Now()-start)
				if len(s.Times) == len(o.Delays) {
					finish(s)
				}
			})
		}
	case misbehave:
		switch o.How {
		case "unlisted":
			p.Send(p.Addr(), puppetParams{})
		case "oversized":
			p.Send(p.Addr(), note{Fill: make([]byte, 16<<20)})
		case "detail":
			p.Finish(q.ID, node.Result{Detail: puppetParams{}})
		case "stuck":
			time.Sleep(time.Hour)
		default:
			panic(o.How)
		}
	}
}

func (p *puppet) Receive(from node.Addr, m node.Message) {
	switch m := m.(type) {
	case ping:
		p.Send(from, pong(m))
	case pong:
		p.Finish(m.ID, node.Result{Source: node.Remote})
	case note:
		p.heard = append(p.heard, m.Text)
	}
}

func (p *puppet) Undeliverable(_ node.Addr, m node.Message) {
	if m, ok := m.(ping); ok {
		p.Finish(m.ID, node.Result{Outcome: node.NotFound})
	}
}

func (p *puppet) Stop() {
	for _, a := range p.Bootstrap() {
		p.Send(a, note{Text: "farewell"})
	}
}

func (p *puppet) Inspect() node.Message { return saw{Texts: p.heard} }
