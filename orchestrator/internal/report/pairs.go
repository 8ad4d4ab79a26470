package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// choose sets the study's baseline, and gives each variant its own.
func (s *study) choose(baseline, by string) error {
	i := 0
	if baseline != "" {
		if i = s.findVariant(baseline); i < 0 {
			return fmt.Errorf("--baseline: no complete run is of variant %s; choose from %s", text.Quote(baseline), s.variantNames())
		}
	}
	s.baseline = s.variants[i]
	// What is usually compared comes first.
	rank := func(key string) int {
		return slices.Index([]string{results.Engine, "protocol.command", "protocol", "protocol.name", results.FolderKey}, key)
	}
	keys := s.swept()
	slices.SortStableFunc(keys, func(a, b string) int { return rank(b) - rank(a) })
	if by != "" {
		if !slices.Contains(keys, by) {
			return fmt.Errorf("--by: %s is not a swept key; %s", text.Quote(by), text.Hint(by, keys))
		}
		keys = []string{by}
	}
	if len(keys) == 0 {
		keys = []string{""}
	}
	for _, s.compared = range keys {
		if s.pair(); s.hasPairs() {
			break
		}
	}
	return nil
}

func (s *study) hasPairs() bool {
	return slices.ContainsFunc(s.variants, func(v *variant) bool { return v.baseline != v })
}

// pair gives each variant a baseline that was asked the same queries, and has the
// same value of every swept key but the compared one. Failing that, the two may
// differ in their protocol or engine too, as those of different folders often do.
func (s *study) pair() {
	likeness := func(v *variant) (score int) {
		if s.likeBaseline(v) {
			score = len(s.swept())
		}
		for _, key := range s.swept() {
			if v.Rows[0][key] == s.baseline.Rows[0][key] {
				score++
			}
		}
		return score
	}
	candidates := slices.Clone(s.variants)
	slices.SortStableFunc(candidates, func(a, b *variant) int { return likeness(b) - likeness(a) })
	others := without(s.swept(), s.compared)
	settings := slices.DeleteFunc(slices.Clone(others), results.IsRival)
	var baselines []*variant
	for _, v := range candidates {
		v.baseline = v
		for _, keys := range [][]string{settings, others} {
			i := slices.IndexFunc(baselines, func(b *variant) bool {
				return b.Rows[0][s.compared] != v.Rows[0][s.compared] && agree(b, v, keys) && results.AskedTheSame(b.Variant, v.Variant)
			})
			if i >= 0 {
				v.baseline = baselines[i]
			}
		}
		if v.baseline == v {
			baselines = append(baselines, v)
		}
	}
}

// likeBaseline says whether a variant has the baseline's value of the compared key.
func (s *study) likeBaseline(v *variant) bool {
	return v.Rows[0][s.compared] == s.baseline.Rows[0][s.compared]
}

// agree passes over a key that the folder of one of the two does not sweep.
func agree(a, b *variant, keys []string) bool {
	return !slices.ContainsFunc(keys, func(key string) bool {
		x, inA := a.Rows[0][key]
		y, inB := b.Rows[0][key]
		return inA && inB && x != y
	})
}

// pairing says what the variants are compared with.
func (s *study) pairing() string {
	others := without(s.swept(), s.compared)
	if !slices.ContainsFunc(s.variants, func(v *variant) bool { return v != s.baseline && s.likeBaseline(v) }) {
		return fmt.Sprintf("Against %s, paired by seed:", s.baseline.Label)
	}
	for i, key := range others {
		others[i] = s.renamed(key)
	}
	return fmt.Sprintf("Against %s at equal %s, paired by seed:", s.label(s.baseline.Rows[0], []string{s.compared}), list(others, "and"))
}

// compare says how a variant stands to its baseline.
func (s *study) compare(v *variant, metrics []metric) string {
	other := "was not asked the same queries as the baseline"
	if results.AskedTheSame(s.baseline.Variant, v.Variant) {
		other = "has no run of the baseline with its own settings"
	}
	switch {
	case v.baseline == v:
		return other + ", so no difference from it is claimed."
	case v.baseline == s.baseline:
		return v.differences(metrics)
	case s.likeBaseline(v.baseline) && agree(v, v.baseline, without(s.swept(), s.compared)):
		return v.differences(metrics)
	}
	return other + ". Against " + v.baseline.Label + ", it " + v.differences(metrics)
}

// standing says in a few words what a variant is compared with.
func (s *study) standing(v *variant) string {
	switch {
	case len(s.variants) == 1 || v.baseline == s.baseline && v != s.baseline:
		return ""
	case v.baseline != v:
		return "against " + v.baseline.Label
	case s.likeBaseline(v):
		return "baseline"
	case results.AskedTheSame(s.baseline.Variant, v.Variant):
		return "no baseline"
	}
	return "another workload"
}

func (s *study) variantNames() string {
	var names []string
	for _, v := range s.variants {
		names = append(names, text.Quote(v.Label))
	}
	return strings.Join(results.AtMost(names, 30), ", ")
}
