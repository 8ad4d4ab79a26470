package locaware

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// A search, in these, is a query that its peer's own files do not satisfy.
var metrics = []node.Metric{
	{Name: "remote_success_rate", About: "share of searches that obtained the file from a live provider"},
	{Name: "query_messages_mean", About: "query messages per search"},
	{Name: "download_rtt_ms", About: "mean RTT between a requester and the provider that it downloaded from"},
	{Name: "same_loc_share", About: "share of downloads from a provider with the requester's locId"},
	{Name: "response_messages_mean", About: "response messages per search"},
	{Name: "filter_messages_mean", About: "Bloom filter updates per search"},
	{Name: "time_to_file_ms", About: "mean time from the start of a search to the end of its download"},
	{Name: "dead_answer_share", About: "share of searches that were offered providers, none of which gave the file"},
	{Name: "late_answer_share", About: "share of searches whose first response came after they had ended; if above 0, raise wait"},
	{Name: "wrong_answers", About: "files obtained whose name lacks a keyword of the query"},
	{Name: "top_provider_share", About: "share of uploads made by the busiest provider"},
	{Name: "index_names_mean", About: "filenames in a peer's response index"},
	{Name: "index_addresses_mean", About: "addresses in a peer's response index"},
	{Name: "degree_mean", About: "live neighbours of a peer"},
	{Name: "connected_share", About: "share of the live peers in the overlay's largest component"},
}

func (s *scenario) Judge(a node.Arrival, q node.Query, r node.Result, _ time.Duration, add func(string, float64)) {
	o, _ := r.Detail.(outcome)
	if w, _ := q.Data.(wish); r.Outcome == node.OK && !o.Name.Satisfies(w.Words) {
		add(node.WrongAnswers, 1)
	}
	if r.Outcome == node.OK && r.Source == node.Local {
		return
	}
	add("searches", 1)
	switch provider := s.world.Peer(o.Provider); {
	case r.Outcome == node.OK && provider >= 0:
		add("downloads", 1)
		add("rtt_ms", s.world.RTT(a.Peer, provider).Seconds()*1000)
		add("took_ms", o.Took.Seconds()*1000)
		if s.world.LocID(a.Peer) == s.world.LocID(provider) {
			add("same_loc", 1)
		}
	case o.Offered:
		add("dead", 1)
	case r.Outcome == node.Timeout:
		add("timeouts", 1)
	}
}

func (s *scenario) Metrics(span node.Span) map[string]float64 {
	m := map[string]float64{"wrong_answers": span.Sum(node.WrongAnswers)}
	if searches := span.Sum("searches"); searches > 0 {
		m["remote_success_rate"] = span.Sum("downloads") / searches
		m["query_messages_mean"] = span.Sent(query{}) / searches
		m["response_messages_mean"] = span.Sent(response{}) / searches
		m["filter_messages_mean"] = span.Sent(filterUpdate{}) / searches
		m["dead_answer_share"] = span.Sum("dead") / searches
		m["late_answer_share"] = span.Sum(lateAnswers) / searches
	}
	if downloads := span.Sum("downloads"); downloads > 0 {
		m["download_rtt_ms"] = span.Sum("rtt_ms") / downloads
		m["time_to_file_ms"] = span.Sum("took_ms") / downloads
		m["same_loc_share"] = span.Sum("same_loc") / downloads
	}
	if all := span.Sum(uploads); all > 0 {
		m["top_provider_share"] = slices.Max(span.ByPeer(uploads)) / all
	}
	s.survey(span.States(), m)
	return m
}

// survey adds the metrics of the peers' states. A link counts if both ends have it.
func (s *scenario) survey(states []node.Message, m map[string]float64) {
	neighbours := make([][]int, len(states))
	var up []int
	var names, addresses, ends, largest int
	for peer, inspected := range states {
		if st, ok := inspected.(state); ok {
			up, names, addresses = append(up, peer), names+st.Names, addresses+st.Addresses
			for _, a := range st.Neighbours {
				neighbours[peer] = append(neighbours[peer], s.world.Peer(a))
			}
		}
	}
	if len(up) == 0 {
		return
	}
	reached := make([]bool, len(states))
	for _, start := range up {
		if reached[start] {
			continue
		}
		reached[start] = true
		component := []int{start}
		for i := 0; i < len(component); i++ {
			for _, other := range neighbours[component[i]] {
				if other < 0 || !slices.Contains(neighbours[other], component[i]) {
					continue
				}
				if ends++; !reached[other] {
					reached[other], component = true, append(component, other)
				}
			}
		}
		largest = max(largest, len(component))
	}
	n := float64(len(up))
	m["index_names_mean"], m["index_addresses_mean"] = float64(names)/n, float64(addresses)/n
	m["degree_mean"], m["connected_share"] = float64(ends)/n, float64(largest)/n
}
