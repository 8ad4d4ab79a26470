package endtoend

import (
	"math"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// byHand is the case that docs/bill.md works out.
func byHand(t *testing.T, args ...string) *job {
	return run(t, append([]string{write(t, "hand.yaml", `
peers: 2
task: fetch
protocol: tracker
warmup: 0s
duration: 6s
host_dmips: 20000
topology: {landmarks: 1}
origin: {router: b, delay: 5ms}
server: {router: b}
workload: {timeout: 1s, trace: {time_column: time_s, user_column: user, size_column: bytes}}
sleep: {from: "00:00:02", to: "00:00:05", keep_cache: true}
classes:
  - {name: sleeper, peers: [0], routers: [a]}
  - {name: helper, peers: [1], routers: [c], sleep: {stay_awake: 100%}}
`),
		"topology.file=" + write(t, "row.csv", "from,to,delay_ms\na,b,2\nb,c,2\n"),
		"device=" + write(t, "box.yaml", "{idle_w: 10, standby_w: 2, cpu_range_w: 4, net_nj_per_bit: 10, cores: 1, dmips: 5000}"),
		"workload.trace.file=" + write(t, "log.csv", "time_s,user,key,bytes\n0,ann,film,100000\n0.7,bob,film,100000\n3,ann,film,100000\n3,bob,film,100000\n"),
	}, args...)...).exits(0)
}

// checkByHand allows for so many seconds in which a box is falling asleep or waking.
func (j *job) checkByHand(slack float64) {
	summary, load := j.table("summary.csv")[0], j.table("load.csv")
	homeBits := 8 * (load.sum("tx_bytes") + load.sum("rx_bytes"))
	serverBits := 8 * (summary.number("server_sent_bytes") + summary.number("server_received_bytes"))
	cpu, net := load.sum("cpu_s")*20000/5000*4, homeBits*10e-9
	core, edge, origin := homeBits*26.7e-9+800_000*30e-9, 6*70+serverBits*20e-9, 800_000*4000e-9
	// A packet may be on its way as the run starts or ends, or as a box falls asleep.
	strays := 0.02 * core
	for column, want := range map[string][2]float64{
		"asleep_s": {2, slack}, "kept_awake_s": {2, slack}, "idle_j": {88, 20 * slack}, "awake_j": {16, 8 * slack},
		"cpu_j": {cpu}, "net_j": {net}, "core_j": {core, strays}, "edge_j": {edge}, "origin_j": {origin},
		"total_j": {cpu + net + 16 + core + edge + origin, strays + 8*slack},
	} {
		if got := summary.number(column); !(math.Abs(got-want[0]) <= want[1]+1e-6*want[0]) {
			j.t.Errorf("%s is %v, and by hand %v", column, got, want[0])
		}
	}
	if homeBits < 3*800_000 || homeBits > 3.5*800_000 {
		j.t.Errorf("the boxes moved %v bits, for one fetch and one transfer of 800,000", homeBits)
	}
	near(j.t, "the sum of bill.csv", j.table("bill.csv").sum("joules"), summary.number("total_j"))
	near(j.t, "total_j over the timeline", j.table("timeline.csv").sum("total_j"), summary.number("total_j"))
	near(j.t, "the helper's awake_j", j.table("classes.csv").with("class", "helper").sum("awake_j"), summary.number("awake_j"))
	if rows := j.table("latency.csv"); len(rows.with("source", "local")) != 2 || len(rows.with("source", "peer")) != 1 || len(j.warned("")) > 0 {
		j.t.Errorf("each box should still have the object after its sleep: %v, with warnings %q", rows, j.warned(""))
	}
}

// checkForgetful is for the same case without keep_cache.
func (j *job) checkForgetful() {
	if rows := j.table("latency.csv"); len(rows.with("outcome", "ok")) != 4 || len(rows.with("source", "local")) != 1 || len(j.warned("")) > 0 {
		j.t.Errorf("the box should wake for its user with an empty cache: %v, with warnings %q", rows, j.warned(""))
	}
}

func TestTheBillMatchesACaseByHand(t *testing.T) {
	t.Parallel()
	byHand(t, sim).checkByHand(0.05)
	byHand(t, sim, "sleep.keep_cache=false").checkForgetful()
}

func TestPricingAgainIsAsRunningAgain(t *testing.T) {
	t.Parallel()
	first := byHand(t, sim, "energy.cpu_scale=3")
	for _, sets := range [][]string{
		{"energy.link_nj_per_bit=high", "energy.path_nj_per_bit=1", "energy.edge_w=low", "energy.edge_nj_per_bit=7", "energy.origin_nj_per_bit=low"},
		{"energy.cpu_scale=low", "energy.home_nj_per_bit=high", "energy.awake_w=0.5"},
	} {
		again, into := byHand(t, append([]string{sim, "energy.cpu_scale=3"}, sets...)...), filepath.Join(t.TempDir(), "priced")
		priced := command(t, append([]string{"energy", first.dir, "-o", into}, sets...)...).exits(0)
		priced.dir = into
		for _, column := range []string{"idle_j", "cpu_j", "net_j", "awake_j", "marginal_j", "core_j", "edge_j", "origin_j", "total_j", "total_j_per_gb"} {
			near(t, column, priced.table("summary.csv").sum(column), again.table("summary.csv").sum(column))
		}
		near(t, "the classes' marginal_j", priced.table("classes.csv").sum("marginal_j"), again.table("classes.csv").sum("marginal_j"))
	}
}

func TestTheOperatorsFindingTurnsOverWhereItSays(t *testing.T) {
	t.Parallel()
	j := run(t, "isp", "peers=10", "warmup=0s", "duration=2h", "workload.rate=0.05", "objects.count=50", "sleep.idle=1m", "sleep.stay_awake=100%").
		exits(0, "Transit (GB)", "Class gateway", "Against edge", "no whole number of days")
	if page := string(j.read("report.html")); !strings.Contains(page, "Where the ranking turns over") || !strings.Contains(page, "figures/whole-bill.csv") {
		t.Error("the report lacks the operator's finding")
	}
	found := regexp.MustCompile(`(?m)^nearby\n  Against origin: .* a year more .*awake_w below ([\d.]*\d)`).FindStringSubmatch(j.output.String())
	if found == nil {
		t.Fatalf("keeping ten boxes awake should cost more than it saves:\n%s", &j.output)
	}
	priced := command(t, "energy", j.dir, "energy.awake_w="+found[1]).exits(0, "Against origin")
	priced.dir = filepath.Join(j.dir, "energy-priced")
	rows := priced.table("summary.csv")
	if peers, origin := rows.with("protocol", "nearby").sum("total_j"), rows.with("protocol", "origin").sum("total_j"); math.Abs(peers/origin-1) > 0.01 {
		t.Errorf("at awake_w %s, nearby uses %v J and origin %v J", found[1], peers, origin)
	}
}
