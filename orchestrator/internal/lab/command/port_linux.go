package command

import (
	"fmt"
	"os"
	"strings"
	"time"
)

// portPoll is how often the supervisor looks whether its program listens yet.
const portPoll = 20 * time.Millisecond

// awaitPort reads the kernel's tables, since a connection would be work for the program.
func (s *supervisor) awaitPort(ended <-chan struct{}) {
	for !listening(s.program.AwaitPort) {
		select {
		case <-ended:
			if !s.leaving.Load() {
				s.Check(fmt.Errorf("the program ended without listening on port %d, which await_port asks for", s.program.AwaitPort))
			}
			return
		case <-time.After(portPoll):
		}
	}
	s.ready()
}

func listening(port int) bool {
	// These are the states, in proc_net(5), of a TCP socket that listens and of a UDP one that is bound.
	for table, state := range map[string]string{"tcp": "0A", "tcp6": "0A", "udp": "07", "udp6": "07"} {
		data, _ := os.ReadFile("/proc/net/" + table) // a kernel may lack IPv6
		for line := range strings.Lines(string(data)) {
			if f := strings.Fields(line); len(f) > 3 && f[3] == state && strings.HasSuffix(f[1], fmt.Sprintf(":%04X", port)) {
				return true
			}
		}
	}
	return false
}
