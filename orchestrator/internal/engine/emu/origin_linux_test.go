package emu

import (
	"net"
	"net/http"
	"net/netip"
	"testing"
)

func TestTheOriginDropsOnlyTheConnectionsOfAHostThatIsOff(t *testing.T) {
	listener, err := net.Listen("tcp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	client, err := net.Dial("tcp4", listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	conn, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	var conns originConns
	conns.track(conn, http.StateNew)
	for _, host := range []string{"127.0.0.2", "127.0.0.1"} {
		conns.drop(netip.MustParseAddr(host))
		if _, err := conn.Write([]byte{0}); (err != nil) != (host == "127.0.0.1") {
			t.Errorf("after %s went off, writing gave %v", host, err)
		}
	}
}
