package hplr

import "github.com/peerbed/peerbed/node"

var metrics = []node.Metric{
	{Name: "cache_hit_share", About: "share of the answered queries that a cache served; the paper's cache hit rate"},
	{Name: "answerable_share", About: "share of queries for an object that some peer owns; the ceiling of success_rate"},
	{Name: "tail_success_rate", About: "success rate of queries for objects outside the most popular 5%"},
	{Name: "top5_hit_share", About: "share of the answered queries that a cached copy of the most popular 5% served"},
	{Name: "top5_space_share", About: "share of the cached copies that are of the most popular 5% of objects"},
	{Name: "cached_objects", About: "distinct objects in all caches"},
	{Name: "cache_fill", About: "share of cache space in use"},
	{Name: "path_distance_ms", About: "mean sum of the measured round trips along an answered query's path"},
	{Name: "download_distance_ms", About: "mean round trip between the asker and the peer that answered first"},
	{Name: "popular_hops", About: "mean hops to an object that about 5% of peers own"},
	{Name: "popular_distance_ms", About: "path_distance_ms for an object that about 5% of peers own"},
	{Name: "rare_hops", About: "mean hops to an object that about 0.5% of peers own"},
	{Name: "remote_visit_share", About: "share of query messages that crossed a remote link or descend from one that did"},
	{Name: "query_messages_mean", About: "query messages for each query"},
	{Name: "answer_messages_mean", About: "hit and miss messages for each query"},
	{Name: "placement_messages_mean", About: "pings, their replies and copies for each query"},
	{Name: "popularity_messages_mean", About: "messages of popularity probes for each query"},
	{Name: "index_messages_mean", About: "index requests and replies for each query"},
	{Name: "overhead_messages_mean", About: "the sum of those five kinds, which leaves out the overlay's upkeep"},
	{Name: "degree_mean", About: "mean number of neighbours"},
	{Name: "local_link_share", About: "share of links below protocol.threshold"},
	{Name: "late_answers", About: "queries answered after protocol.patience, and so recorded as not found"},
}

// Metrics leaves a ratio with nothing to count as NaN, and so empty.
func (s *scenario) Metrics(span node.Span) map[string]float64 {
	queries, hits := span.Queries(), span.Sum(sumHits)
	far := span.Sum(countFarVisits)
	m := map[string]float64{
		"cache_hit_share":      span.Sum(sumCacheHits) / hits,
		"answerable_share":     span.Sum(sumAnswerable) / queries,
		"tail_success_rate":    span.Sum(sumTailHits) / span.Sum(sumTailAsked),
		"top5_hit_share":       span.Sum(sumTopHits) / hits,
		"path_distance_ms":     span.Sum(sumPath) / hits,
		"download_distance_ms": span.Sum(sumDownload) / hits,
		"remote_visit_share":   far / (far + span.Sum(countNearVisits)),
		"late_answers":         span.Sum(countLate),
	}
	if queries > 0 {
		var all float64
		perQuery := func(name string, messages float64) {
			m[name] = messages / queries
			all += messages
		}
		perQuery("query_messages_mean", span.Sent(query{}))
		perQuery("answer_messages_mean", span.Sent(hit{})+span.Sent(miss{}))
		perQuery("placement_messages_mean", span.Sum(countPings)+span.Sent(replica{}))
		perQuery("popularity_messages_mean", span.Sent(popularityWalk{})+span.Sent(popularityHit{}))
		perQuery("index_messages_mean", span.Sent(indexRequest{})+span.Sent(indexReply{}))
		m["overhead_messages_mean"] = all / queries
	}
	// One window has too few queries for an object of a given popularity.
	if span.Whole() {
		if t := s.byPopularity[band(0.05)]; t != nil {
			m["popular_hops"], m["popular_distance_ms"] = t.hops/t.hits, t.distance/t.hits
		}
		if t := s.byPopularity[band(0.005)]; t != nil {
			m["rare_hops"] = t.hops / t.hits
		}
	}
	s.survey(span.States(), m)
	return m
}

// survey adds the metrics of the live peers' caches and tables.
func (s *scenario) survey(states []node.Message, m map[string]float64) {
	s.space = make([]int, s.objects.Len())
	var peers, local, links, copies, top, distinct float64
	for _, state := range states {
		p, ok := state.(snapshot)
		if !ok {
			continue
		}
		peers++
		local += float64(p.Local)
		links += float64(p.Local + p.Remote)
		for _, o := range p.Cached {
			s.space[s.rank[o]]++
		}
	}
	for rank, n := range s.space {
		copies += float64(n)
		distinct += float64(min(n, 1))
		if rank < s.top() {
			top += float64(n)
		}
	}
	m["degree_mean"], m["local_link_share"] = links/peers, local/links
	if placements[s.params.Placement] != nil {
		m["top5_space_share"] = top / copies
		m["cached_objects"] = distinct
		m["cache_fill"] = copies / (peers * float64(s.params.CacheSize))
	}
}
