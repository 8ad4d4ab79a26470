package endtoend

import (
	"strings"
	"testing"
)

func TestExplainOnRealSockets(t *testing.T) {
	t.Parallel()
	needLab(t)
	j := run(t, "protocol.name=dht", "peers=8", "topology.routers=100", "warmup=0s", "duration=2s", "dilation=2", "workload.rate=20", "workload.timeout=1s", "send_timeout=1500ms",
		"events=[{at: 1s, crash: 50%}]", "journal=true", "addresses=10.9.0.0/24").exits(0, "warning: journal:")
	explain := func(r row) string { return command(t, "explain", j.dir, r["query_id"]).exits(0).output.String() }
	rows := j.table("latency.csv")
	remote := rows.with("outcome", "ok").where(func(r row) bool { return r.number("hops") > 0 })
	for _, r := range remote[:3] {
		if story := explain(r); !strings.Contains(story, " "+r["latency_ms"]+"  in all") || !strings.Contains(story, "%  path delay") || strings.Contains(story, "silence") {
			t.Errorf("the time of %v is not accounted for:\n%s", r, story)
		}
	}
	late := rows.with("outcome", "timeout").where(func(r row) bool { return r.number("time_s") > 1 })
	if story := explain(late[0]); !strings.Contains(story, "never arrived: peer ") || !strings.Contains(story, "crashed at 1.000000 s") {
		t.Errorf("the dead peer is not named:\n%s", story)
	}
}
