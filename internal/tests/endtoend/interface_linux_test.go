package endtoend

import (
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// publicInterface lists, a fact a line, what users' programs and scripts may
// rely on. It asks the binary and the compiler, so it serves for any release.
func publicInterface(t *testing.T) []string {
	needLab(t)
	lines := slices.Concat(goInterface(t), commandsUnder(t), keys(t), resultFiles(t), routes(t))
	slices.Sort(lines)
	return slices.Compact(lines)
}

var (
	commandLine = regexp.MustCompile(`(?m)^  ([a-z][\w-]*) +\S`)
	flagLine    = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)( \S)?`)
)

func commandsUnder(t *testing.T, words ...string) []string {
	name := strings.Join(append([]string{"command peerbed"}, words...), " ")
	lines := []string{name}
	for _, section := range strings.Split(command(t, append(words, "--help")...).exits(0).output.String(), "\n\n") {
		switch title, _, _ := strings.Cut(section, "\n"); {
		case strings.HasSuffix(title, "Commands:"):
			for _, m := range commandLine.FindAllStringSubmatch(section, -1) {
				lines = append(lines, commandsUnder(t, append(slices.Clone(words), m[1])...)...)
			}
		case strings.HasSuffix(title, "Flags:"):
			for _, m := range flagLine.FindAllStringSubmatch(section, -1) {
				value := ""
				if m[3] != "" {
					value = " VALUE"
				}
				lines = append(lines, name+" "+m[2]+value)
				if m[1] != "" {
					lines = append(lines, name+" "+m[1]+" is "+m[2])
				}
			}
		}
	}
	return lines
}

// completions is what a shell is offered for the last of the words.
func completions(t *testing.T, words ...string) []string {
	j := command(t, "__complete")
	j.cmd.Args, j.cmd.Stderr = append(j.cmd.Args, words...), nil
	offers, _, _ := strings.Cut("\n"+j.exits(0).output.String(), "\n:")
	return strings.Fields(offers)
}

// keys lists the experiment's keys with their choices, and each variant's parameters.
func keys(t *testing.T) (lines []string) {
	for _, key := range completions(t, "run", "--set", "") {
		for _, choice := range append(completions(t, "run", "--set", key), key) {
			lines = append(lines, "key "+choice)
		}
	}
	for _, name := range completions(t, "run", "") {
		lines = append(lines, "experiment "+name)
	}
	for _, family := range strings.Split(command(t, "list").exits(0).output.String(), "Protocol family ")[1:] {
		name, _, _ := strings.Cut(family, ":")
		_, parameters, _ := strings.Cut(family, "Parameters and their defaults:\n")
		for line := range strings.Lines(parameters) {
			if !strings.HasPrefix(line, "    ") {
				break
			}
			lines = append(lines, "parameter of "+name+": "+strings.Fields(line)[0])
		}
	}
	return lines
}

// resultFiles lists the columns that each family writes, and run.json's signals.
func resultFiles(t *testing.T) (lines []string) {
	add := func(name, dir string) {
		for _, path := range must(filepath.Glob(filepath.Join(dir, "*.csv"))) {
			header, _, _ := strings.Cut(string((&job{t: t}).read(path)), "\n")
			lines = append(lines, fmt.Sprintf("columns of %s, %s: %s", name, filepath.Base(path), header))
		}
	}
	for _, protocol := range []string{"locaware", "tpt-c", "tlc+", "hplr", "hon-lru"} {
		add(protocol, run(t, small(sim, "protocol.name="+protocol, "events=[{at: 1s, crash: 10%}]")...).exits(0).dir)
	}
	sweep := run(t, small(sim, "sweep.protocol.name=[dicas, locaware]", "sweep.workload.rate=[5, 10]")...).exits(0)
	add("a sweep", sweep.dir)
	command(t, "energy", sweep.dir, "--device", "stb-dvr-2011").exits(0)
	add("a repriced sweep", filepath.Join(sweep.dir, "energy-stb-dvr-2011"))

	sockets := run(t, small("--engine=userspace", "peers=10", "warmup=0", "duration=2s")...).exits(0)
	add("real sockets", sockets.dir)
	for signal := range sockets.manifest().Signals {
		lines = append(lines, "run.json fidelity_signals."+signal)
	}
	return lines
}

// routes lists what one serving peer answers.
func routes(t *testing.T) (lines []string) {
	upstream := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "an answer") }))
	defer upstream.Close()
	free := must(net.ListenPacket("udp4", "127.0.0.1:0"))
	address, dir := free.LocalAddr().String(), t.TempDir()
	free.Close()
	inDir := func(args ...string) *job {
		j := command(t, args...)
		j.cmd.Dir = dir
		return j
	}
	inDir("cert", "authority").exits(0)
	inDir("cert", "issue", address).exits(0)
	certificate := must(filepath.Glob(filepath.Join(dir, "127.*.pem")))[0]
	box := inDir("serve", "--cert", certificate, "--upstream", upstream.URL, "--listen", "0").start().untilSays("ready\n")
	url := regexp.MustCompile(`(http://\S+)/search`).FindStringSubmatch(box.output.String())[1]

	for _, route := range []string{"/", "/search", "/search?q=text", "/status"} {
		response := must(http.Get(url + route))
		name := "route GET " + route
		lines = append(lines, fmt.Sprint(name, " gives ", response.StatusCode, " ", response.Header.Get("Content-Type")))
		for header := range response.Header {
			lines = append(lines, name+" has the header "+header)
		}
		var page map[string]any
		_ = json.NewDecoder(response.Body).Decode(&page) // only the status page is JSON
		response.Body.Close()
		for key, value := range page {
			lines = append(lines, fmt.Sprintf("%s has %s, a %T", name, key, value))
			inner, _ := value.(map[string]any)
			for field := range maps.Keys(inner) {
				lines = append(lines, name+" has "+key+"."+field)
			}
		}
	}
	return lines
}
