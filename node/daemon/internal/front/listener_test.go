package front

import (
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"
)

func TestIdleClientsShutNobodyOut(t *testing.T) {
	t.Parallel()
	server := httptest.NewUnstartedServer(New(Config{Status: func() any { return "fine" }}))
	server.Listener = Limit(server.Config, server.Listener, 3)
	go func() { _ = server.Config.Serve(server.Listener) }() // until Close
	defer server.Config.Close()
	address, began := server.Listener.Addr().String(), time.Now()
	for range 3 {
		idle, err := net.Dial("tcp", address)
		if err != nil {
			t.Fatal(err)
		}
		defer idle.Close()
	}
	response, err := (&http.Client{Timeout: 20 * time.Second}).Get("http://" + address + "/status")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if waited := time.Since(began); response.StatusCode != http.StatusOK || waited < leastIdle {
		t.Errorf("status %d after %v, as the fourth of three connections", response.StatusCode, waited)
	}
}
