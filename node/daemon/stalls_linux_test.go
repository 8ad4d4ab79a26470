package daemon

import (
	"net"
	"syscall"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/authority"
	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
)

func TestPeerReportsHowLongWorkWaitedForIt(t *testing.T) {
	for name, give := range map[string]func(*process){
		"a query": func(p *process) { p.say(control.Ask{Sent: control.Clock()}) },
		"a packet": func(p *process) {
			conn := must(net.Dial("udp4", network.Endpoint(p.cfg.Addr).String()))
			defer conn.Close()
			must(conn.Write([]byte{0}))
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := listen(t, configure(must(authority.New()))).start()
			_ = p.cmd.Process.Signal(syscall.SIGSTOP)
			must(syscall.Wait4(p.cmd.Process.Pid, nil, syscall.WUNTRACED, nil))
			give(p)
			time.Sleep(400 * time.Millisecond)
			_ = p.cmd.Process.Signal(syscall.SIGCONT)
			if got := expect[control.Stalled](p).Length; got < 200*time.Millisecond {
				t.Errorf("the stall lasted %v", got)
			}
		})
	}
}
