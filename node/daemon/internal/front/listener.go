package front

import (
	"net"
	"net/http"
	"sync"
	"time"
)

// leastIdle is how long a connection may stay silent while another needs its place.
const leastIdle = time.Second

// A limitedListener keeps a server's connections within a number.
type limitedListener struct {
	net.Listener
	most int

	mu sync.Mutex
	// open says since when each connection has had no request. It is zero during one.
	open map[net.Conn]time.Time
}

// Limit gives the listener on which server has at most so many connections. Once it has
// that many, the one that has been idle longest is closed, so idle clients shut nobody out.
func Limit(server *http.Server, l net.Listener, most int) net.Listener {
	limited := &limitedListener{Listener: l, most: most, open: map[net.Conn]time.Time{}}
	server.ConnState = limited.track
	return limited
}

func (l *limitedListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	// The server's timeouts end every request, so this ends too.
	for err == nil && !l.makeRoom() {
		time.Sleep(leastIdle / 50)
	}
	return conn, err
}

func (l *limitedListener) makeRoom() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.open) < l.most {
		return true
	}
	var idlest net.Conn
	earliest := time.Now().Add(-leastIdle)
	for conn, since := range l.open {
		if !since.IsZero() && since.Before(earliest) {
			idlest, earliest = conn, since
		}
	}
	if idlest == nil {
		return false
	}
	delete(l.open, idlest)
	_ = idlest.Close() // its client may have been quicker
	return true
}

func (l *limitedListener) track(conn net.Conn, state http.ConnState) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch state {
	case http.StateNew, http.StateIdle:
		l.open[conn] = time.Now()
	case http.StateActive:
		l.open[conn] = time.Time{}
	default:
		delete(l.open, conn)
	}
}
