package serve_test

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/tests/needs"
	"github.com/peerbed/peerbed/node/protocols/nearby"
	"github.com/peerbed/peerbed/node/protocols/tlc"
	"github.com/peerbed/peerbed/orchestrator"
)

// asPeerbed, in the environment, makes the test binary the peerbed command.
const asPeerbed = "BOX_TEST_AS_PEERBED"

func TestMain(m *testing.M) {
	if os.Getenv(asPeerbed) != "" {
		orchestrator.Main(tlc.Family(), nearby.Family(), shoutFamily())
	}
	os.Exit(m.Run())
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A rig is an operator's folder.
type rig struct {
	*testing.T
	dir string
}

func newRig(t *testing.T) rig {
	r := rig{t, t.TempDir()}
	r.succeed("cert", "authority")
	return r
}

func (r rig) command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(r.Context(), must(os.Executable()), args...)
	cmd.Dir, cmd.Env = r.dir, append(os.Environ(), asPeerbed+"=1", "GORACE=atexit_sleep_ms=0")
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return cmd
}

func (r rig) run(args ...string) (code int, output string) {
	cmd := r.command(args...)
	out, _ := cmd.CombinedOutput()
	return cmd.ProcessState.ExitCode(), string(out)
}

func (r rig) succeed(args ...string) {
	if code, out := r.run(args...); code != 0 {
		r.Fatalf("%q: exit %d: %s", args, code, out)
	}
}

// issue makes the certificate of a free port.
func (r rig) issue() (address, file string) {
	conn := must(net.ListenPacket("udp4", "127.0.0.1:0"))
	defer conn.Close()
	address = conn.LocalAddr().String()
	r.succeed("cert", "issue", address)
	return address, strings.Replace(address, ":", "-", 1) + ".pem"
}

type peer struct {
	address, url string
	cmd          *exec.Cmd
	log          bytes.Buffer
}

// serve starts a new peer, and waits until it is ready.
func (r rig) serve(upstream string, args ...string) *peer {
	address, file := r.issue()
	return r.start(address, append([]string{"serve", "--cert", file, "--upstream", upstream, "--listen", "0"}, args...))
}

func (r rig) start(address string, args []string) *peer {
	p := &peer{address: address, cmd: r.command(args...)}
	p.cmd.Stderr = &p.log
	lines := bufio.NewScanner(must(p.cmd.StdoutPipe()))
	if err := p.cmd.Start(); err != nil {
		r.Fatal(err)
	}
	r.Cleanup(func() { p.stop(os.Kill) })
	for lines.Scan() {
		if lines.Text() == "ready" {
			return p
		}
		p.url, _, _ = strings.Cut(strings.Fields(lines.Text())[3], "/search")
	}
	r.Fatalf("exit %d: %s", p.stop(os.Kill), &p.log)
	return nil
}

func (p *peer) stop(signal os.Signal) (code int) {
	_ = p.cmd.Process.Signal(signal)
	_ = p.cmd.Wait()
	return p.cmd.ProcessState.ExitCode()
}

type response struct {
	*http.Response
	body string
}

var client = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}

func get(url string, header ...string) response {
	request := must(http.NewRequest(http.MethodGet, url, nil))
	for i := 0; i < len(header); i += 2 {
		request.Header.Set(header[i], header[i+1])
	}
	r := must(client.Do(request))
	defer r.Body.Close()
	return response{r, string(must(io.ReadAll(r.Body)))}
}

const nginxConf = `daemon off;
master_process off;
pid nginx.pid;
events {}
http {
	log_format seen '$arg_q|$http_host|$http_cookie|$http_authorization|$http_x_added';
	access_log access.log seen;
	client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp;
	server {
		listen %s;
		root .;
		default_type text/x-result;
		location = /search {
			if ($arg_q ~ ^file) { rewrite ^ /$arg_q last; }
			if ($arg_q = private) { add_header Cache-Control private; return 200 $request_id; }
			if ($arg_q = no-store) { add_header Cache-Control no-store; return 200 $request_id; }
			if ($arg_q = cookie) { add_header Set-Cookie id=1; return 200 $request_id; }
			if ($arg_q = brief) { add_header Cache-Control max-age=1; return 200 $request_id; }
			return 200 "results for $arg_q";
		}
	}
}
`

// nginx starts a server in the rig's folder, and gives its search URL.
func (r rig) nginx() string {
	r.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	program := needs.Program(r, "nginx")
	listener := must(net.Listen("tcp4", "127.0.0.1:0"))
	address := listener.Addr().String()
	_ = listener.Close()
	r.write("nginx.conf", fmt.Appendf(nil, nginxConf, address))
	cmd := exec.CommandContext(r.Context(), program, "-p", r.dir, "-c", "nginx.conf", "-e", "stderr")
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	var log bytes.Buffer
	cmd.Stderr = &log
	if err := cmd.Start(); err != nil {
		r.Fatal(err)
	}
	r.Cleanup(func() { _ = cmd.Wait() })
	for range 1000 {
		if _, err := os.Stat(filepath.Join(r.dir, "nginx.pid")); err == nil { // written once it listens
			return "http://" + address + "/search"
		}
		time.Sleep(10 * time.Millisecond)
	}
	_ = cmd.Process.Kill()
	_ = cmd.Wait()
	r.Fatalf("nginx did not start: %s", &log)
	return ""
}

func (r rig) write(name string, data []byte) {
	if err := os.WriteFile(filepath.Join(r.dir, name), data, 0o600); err != nil {
		r.Fatal(err)
	}
}

// seen gives nginx's log lines that start with a prefix.
func (r rig) seen(upstream, prefix string) (lines []string) {
	get(upstream + "?q=flush") // its one process logs each request before it takes the next
	for line := range strings.Lines(string(must(os.ReadFile(filepath.Join(r.dir, "access.log"))))) {
		if strings.HasPrefix(line, prefix) {
			lines = append(lines, strings.TrimSpace(line))
		}
	}
	return lines
}
