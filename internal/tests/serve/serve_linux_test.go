package serve_test

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

func TestFivePeersBeforeNginx(t *testing.T) {
	t.Run("by default", func(t *testing.T) { fivePeers(t) })
	t.Run("nearby", func(t *testing.T) { fivePeers(t, "--protocol", "nearby", "--send-timeout", "500ms") })
}

func fivePeers(t *testing.T, flags ...string) {
	curl := needs.Program(t, "curl")
	r := newRig(t)
	upstream := r.nginx()
	peers := []*peer{r.serve(upstream, flags...)}
	for range 4 {
		peers = append(peers, r.serve(upstream, append(flags, "--join", peers[0].address)...))
	}
	// ask checks many answers at once, spread over the peers.
	ask := func(t *testing.T, peers []*peer, n int, query func(i int) string) {
		var all sync.WaitGroup
		for i := range n {
			all.Go(func() {
				if got := get(peers[i%len(peers)].url + "/search?q=" + query(i)); got.body != "results for "+query(i) {
					t.Errorf("%s: %s %q", query(i), got.Status, got.body)
				}
			})
		}
		all.Wait()
	}

	t.Run("curl gets nginx's bytes from each", func(t *testing.T) {
		data := make([]byte, 1_000_000)
		must(rand.Read(data))
		r.write("file1", data)
		for i, p := range peers {
			query := []string{"file1", "FILE1", "+file1+"}[i%3]
			got, err := exec.Command(curl, "-qsf", "--noproxy", "*", "-w", "%{content_type}", p.url+"/search?q="+query).Output()
			if string(got) != string(data)+"text/x-result" || !strings.HasPrefix(p.url, "http://127.0.0.1:") {
				t.Errorf("%s gave %d bytes, %v", p.url, len(got), err)
			}
		}
		if seen := r.seen(upstream, "file1|"); len(seen) != 1 {
			t.Errorf("nginx saw %q", seen)
		}
	})

	t.Run("a crowd reaches nginx at most five times", func(t *testing.T) {
		ask(t, peers, 100, func(int) string { return "crowd" })
		n := len(r.seen(upstream, "crowd|"))
		if t.Logf("nginx saw %d of 100 requests", n); n < 1 || n > 5 {
			t.Fail()
		}
	})

	t.Run("nothing private is shared or kept", func(t *testing.T) {
		for _, query := range []string{"private", "no-store", "cookie"} {
			var bodies sync.Map
			for range 2 {
				var all sync.WaitGroup
				for i := range 20 {
					all.Go(func() {
						got := get(peers[i%5].url + "/search?q=" + query)
						if _, twice := bodies.Swap(got.body, true); twice || got.StatusCode != http.StatusOK ||
							got.Header.Get("Cache-Control") != "private, no-store" || len(got.Cookies()) > 0 {
							t.Errorf("%s: %s %q, seen before: %v; %v", query, got.Status, got.body, twice, got.Header)
						}
					})
				}
				all.Wait()
			}
		}
	})

	t.Run("max-age holds on every peer", func(t *testing.T) {
		old := map[string]bool{}
		for _, p := range peers {
			old[get(p.url+"/search?q=brief").body] = true
		}
		time.Sleep(time.Second)
		for _, p := range peers {
			if got := get(p.url + "/search?q=brief"); old[got.body] {
				t.Errorf("%s gave a stale answer", p.url)
			}
		}
	})

	t.Run("only the query goes upstream", func(t *testing.T) {
		host := must(url.Parse(upstream)).Host
		for i, p := range peers {
			query := url.QueryEscape(fmt.Sprint("odd", i, " HTTP/1.1\r\nX-Added: 1\r\n\r\n&q=@", peers[0].url))
			if got := get(p.url+"/search?q="+query, "Cookie", "a=b", "Authorization", "Bearer x", "X-Added", "2"); got.StatusCode != http.StatusOK {
				t.Errorf("%s: %s", got.Status, got.body)
			}
			if seen := r.seen(upstream, fmt.Sprint("odd", i)); len(seen) != 1 || !strings.HasSuffix(seen[0], "|"+host+"|-|-|-") {
				t.Errorf("nginx saw %q", seen)
			}
		}
	})

	t.Run("an answer too large or missing is an error", func(t *testing.T) {
		r.write("file2", make([]byte, 1_000_001))
		for _, p := range peers {
			for _, query := range []string{"file2", "file3"} {
				if got := get(p.url + "/search?q=" + query); got.StatusCode != http.StatusBadGateway {
					t.Errorf("%s: %s", query, got.Status)
				}
			}
		}
	})

	t.Run("the status pages agree with nginx", func(t *testing.T) {
		fetches := 0
		for _, p := range peers {
			var s struct {
				Address     string
				Ready       bool
				Connections int
				Requests    struct{ Failed int }
				Counters    map[string]int
			}
			if err := json.Unmarshal([]byte(get(p.url+"/status").body), &s); err != nil || s.Address != p.address || !s.Ready || s.Connections == 0 || s.Requests.Failed != 2 {
				t.Errorf("%+v, %v", s, err)
			}
			fetches += s.Counters["origin_requests"]
		}
		seen := 0
		for _, line := range r.seen(upstream, "") {
			if !strings.HasPrefix(line, "flush|") {
				seen++
			}
		}
		if fetches != seen {
			t.Errorf("the peers count %d fetches, and nginx %d", fetches, seen)
		}
	})

	t.Run("a peer from another authority is refused", func(t *testing.T) {
		other := newRig(t)
		_, file := other.issue()
		code, out := other.run("serve", "--cert", file, "--upstream", upstream, "--listen", "0", "--join", peers[0].address)
		if code != 1 || !strings.Contains(out, peers[0].address+" and this peer do not admit each other") || strings.Contains(out, "ready") {
			t.Errorf("exit %d: %s", code, out)
		}
	})

	t.Run("answers keep coming when a peer is killed, returns and leaves", func(t *testing.T) {
		peers[0].stop(os.Kill)
		ask(t, peers[1:], 60, func(i int) string { return fmt.Sprint("killed", i) })
		peers[0] = r.start(peers[0].address, append(peers[0].cmd.Args[1:], "--join", peers[0].address+","+peers[1].address))
		ask(t, peers, 60, func(i int) string { return fmt.Sprint("back", i) })
		if code := peers[1].stop(os.Interrupt); code != 0 {
			t.Errorf("Ctrl-C gave exit %d: %s", code, &peers[1].log)
		}
		ask(t, peers[2:], 60, func(i int) string { return fmt.Sprint("left", i) })
	})
}

func TestBadInput(t *testing.T) {
	r := newRig(t)
	_, file := r.issue()
	for _, name := range []string{file, "authority.pem"} {
		if mode := must(os.Stat(filepath.Join(r.dir, name))).Mode(); mode != 0o600 {
			t.Errorf("%s has mode %v", name, mode)
		}
	}
	web, udp := must(net.Listen("tcp4", "127.0.0.1:0")), must(net.ListenPacket("udp4", "127.0.0.1:0"))
	defer web.Close()
	defer udp.Close()
	host := web.Addr().String()
	serve := "serve --cert " + file + " --listen 0 --upstream http://" + host + " "
	for line, want := range map[string]string{
		"cert authority":                            "authority.pem already exists",
		"cert issue box7":                           `"box7" is not an IPv4 address`,
		"cert issue 0.0.0.0":                        "0.0.0.0 is not one machine's address",
		"cert issue 127.0.0.1 --authority " + file:  "this is a peer's file, not the authority's",
		"cert issue 127.0.0.1 --authority none.pem": `give --authority the file from "peerbed cert authority"`,
		"serve":                                         `"cert", "upstream" not set`,
		serve + "--cert authority.pem":                  "authority.pem: there is only an authority's certificate",
		serve + "--upstream " + host:                    "is not a URL such as",
		serve + "--upstream http://" + host + "?q=":     "has a parameter q",
		serve + "--upstream http://a:b@" + host:         "the URL has a user name",
		serve + "--join 127.0.0.1:70000":                `--join: "127.0.0.1:70000" is not an IPv4 address`,
		serve + "--listen :http":                        `--listen: ":http" is not a port`,
		serve + "--listen " + host:                      "address already in use",
		serve + "--bind " + udp.LocalAddr().String():    "address already in use",
		serve + "--max-answer 1GB":                      "--max-answer must be from 1 byte to 8MB",
		serve + "--max-requests 0":                      "--max-requests must be from 1 to 8000",
		serve + "--send-timeout 0":                      "must each be from 1ms to 1h",
		serve + "--protocol nearbi":                     `did you mean "nearby"?`,
		serve + "--protocol tracker":                    "needs no server",
		serve + "--cache 1GB":                           "use --set rcache=N",
		serve + "--protocol dht --set rcache=5":         "rcache has no effect when a box runs dht",
		serve + "--protocol nearby --cache lots":        "--cache: ",
		serve + "--protocol nearby --cache-policy best": `--cache-policy: "best" is unknown`,
		serve + "--protocol nearby --ttl 0":             "--ttl must be at least 1ms",
		serve + "--set rcach=5":                         `did you mean "rcache"?`,
		serve + "--set rcache=-1":                       "--set rcache=-1: rcache",
	} {
		if code, out := r.run(strings.Fields(line)...); code != 2 || !strings.Contains(out, want) {
			t.Errorf("%s: exit %d: %s\nwant %s", line, code, out, want)
		}
	}
}
