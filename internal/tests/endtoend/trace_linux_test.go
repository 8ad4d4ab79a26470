package endtoend

import (
	"context"
	"encoding/json"
	"fmt"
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
)

// loggingNginx writes access.log in nginx's default format, and each request's
// own time to times.log.
const loggingNginx = `daemon off;
master_process off;
pid nginx.pid;
events {}
http {
	log_format seconds '$msec';
	access_log access.log;
	access_log times.log seconds;
	client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp;
	server {
		listen %s;
		location /missing { return 404; }
		location / { return 200 "0123456789"; }
	}
}
`

// startNginx gives the server's address, and its folder.
func startNginx(t *testing.T) (address, dir string) {
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	program := needs.Program(t, "nginx")
	listener, err := net.Listen("tcp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	address = listener.Addr().String()
	listener.Close()
	dir = filepath.Dir(write(t, "nginx.conf", fmt.Sprintf(loggingNginx, address)))
	j := &job{t: t, cmd: exec.Command(program, "-p", dir, "-c", "nginx.conf", "-e", "stderr"), exited: make(chan struct{})}
	j.cmd.Stderr, j.cmd.SysProcAttr = &j.output, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	j.start().until("nginx listens", func() bool {
		_, err := os.Stat(filepath.Join(dir, "nginx.pid"))
		return err == nil
	})
	return address, dir
}

func TestNginxLogIsReplayedAtItsOwnPace(t *testing.T) {
	address, dir := startNginx(t)
	requests := []struct {
		pause        time.Duration
		method, path string
	}{{0, "GET", "/Film?part=1"}, {0, "POST", "/form"}, {time.Second, "GET", "/b"}, {0, "GET", "/missing"}, {2 * time.Second, "GET", "/Film?part=1"}}
	for _, r := range requests {
		time.Sleep(r.pause)
		request, _ := http.NewRequestWithContext(context.Background(), r.method, "http://"+address+r.path, nil)
		request.Header.Set("User-Agent", `Box/1.0 (Linux; "armv7", like others)`)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		response.Body.Close()
	}
	log := filepath.Join(dir, "access.log")
	server := &job{t: t, dir: dir}
	times := strings.Fields(string(server.untilRows("times.log", len(requests)-1).read("times.log")))
	second := func(request int) float64 { return float64(int64(row{"t": times[request]}.number("t"))) }

	j := run(t, small(sim, "protocol.name=tlc+", "warmup=0s", "duration=2m",
		"workload.trace={file: "+log+", time_column: time, user_column: client, size_column: bytes}")...)
	rows := j.exits(0, "left out 2 of the 5 requests", "does not use the sizes").table("latency.csv")
	if len(rows) != 3 {
		t.Fatalf("the rows are %v", rows)
	}
	for i, request := range []int{0, 2, 4} {
		if r := rows[i]; r["query"] != requests[request].path || r.number("time_s") != second(request)-second(0) || r["peer"] != rows[0]["peer"] {
			t.Errorf("request %d came at %s, and its row is %v", request, times[request], r)
		}
	}
	if rows[0]["cached"] != "0" || rows[2]["cached"] != "1" {
		t.Errorf("only the repeat should hit: %v", rows)
	}

	var info struct {
		Keys  struct{ Queries, Distinct int }
		Sizes struct{ Total int }
	}
	out := command(t, "inspect", log, "--json").exits(0).output.String()
	if err := json.Unmarshal([]byte(out), &info); err != nil || fmt.Sprint(info) != "{{3 2} {30}}" {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestInspectShowsTheRowsThatItCannotRead(t *testing.T) {
	table := write(t, "ratings.dat", "1::7::5\n2::9\x1b[2J::3\n")
	command(t, "inspect", table).exits(2, `fields between "::"`, `"9\x1b[2J"`, "set workload.trace.column (here --column)")
	command(t, "inspect", table, "--column", "2", "--size-column", "3", "--size-unit", "kB").exits(0, "2 distinct", "3000 to 5000 bytes")
	command(t, "inspect", table, "--columns", "1,3").exits(0, "as numbers  2 items")
	command(t, "inspect", table, "--items", "--time-column", "1").exits(2, "--time-column is for a trace")
}
