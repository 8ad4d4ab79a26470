package locaware

import "testing"

// The overlays follow the paper's prose on each figure. Gids are set by what
// they match, since the paper's hash function is not given.

// The query follows matching Gids, crosses a gap by the best-connected neighbour,
// and its response is cached in the matching peers alone.
func TestFigure1DiCAS(t *testing.T) {
	pr := newProtocol("dicas")
	match := gidOf(pr, "Abc")
	other := (match + 1) % pr.Groups
	s := newStage(t, pr, nil,
		role{name: "Nq", gid: other},
		role{name: "N1", gid: match, neighbours: "Nq"},
		role{name: "N2", gid: other, neighbours: "Nq"},
		role{name: "leaf", gid: other, neighbours: "N1"},
		role{name: "hub", gid: other, neighbours: "N1 N2"},
		role{name: "N3", gid: match, neighbours: "hub"},
		role{name: "P", gid: other, files: []string{"Abc"}},
	)
	s.plant("N3", "Abc", "P")
	s.play("testdata/figure1.txt")
}

// Two queries for one file hash to different groups, so the second passes by an
// index that would have answered it, and leaves a duplicate.
func TestFigure2DiCASKeys(t *testing.T) {
	const name, q1, q2 = "le fabuleux destin d'Amelie Poulain", "Amelie Poulain", "Destin Amelie"
	pr := newProtocol("dicas-keys")
	for gidOf(pr, q1) == gidOf(pr, q2) {
		pr.Groups++
	}
	g1, g2, neither := gidOf(pr, q1), gidOf(pr, q2), pr.Groups
	s := newStage(t, pr, nil,
		role{name: "P", gid: neither, files: []string{name}},
		role{name: "A", gid: g1, neighbours: "P"},
		role{name: "B", gid: g2, neighbours: "P"},
		role{name: "N1", gid: neither, neighbours: "A"},
		role{name: "N2", gid: neither, neighbours: "A B"},
	)
	s.play("testdata/figure2.txt")
}

// Filters lead the query to N4, which offers yyy for its locId and xxx for
// availability. N4 and the matching peer on the way back then list zzz too.
func TestFigure3Locaware(t *testing.T) {
	pr := newProtocol("locaware")
	match := gidOf(pr, "Abc")
	other := (match + 1) % pr.Groups
	s := newStage(t, pr, nil,
		role{name: "zzz", gid: other, locID: 3},
		role{name: "N1", gid: match, neighbours: "zzz"},
		role{name: "N2", gid: other, neighbours: "zzz"},
		role{name: "N3", gid: match, neighbours: "N1"},
		role{name: "N4", gid: match, neighbours: "N1"},
		role{name: "xxx", gid: other, locID: 1, files: []string{"Abc"}},
		role{name: "yyy", gid: other, locID: 3, files: []string{"Abc"}},
	)
	s.plant("N4", "Abc", "yyy", "xxx")
	s.play("testdata/figure3.txt")
}
