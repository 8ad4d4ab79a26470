package version

import (
	"runtime/debug"
	"testing"
)

func TestWhatEachKindOfBuildRecords(t *testing.T) {
	const pseudo = "v0.0.0-20260102030405-0123456789ab"
	git := func(modified string) []debug.BuildSetting {
		return []debug.BuildSetting{{Key: "vcs.revision", Value: "c0ffee"}, {Key: "vcs.modified", Value: modified}}
	}
	ours := func(version string, settings []debug.BuildSetting) *debug.BuildInfo {
		return &debug.BuildInfo{Main: debug.Module{Path: module, Version: version}, Settings: settings}
	}
	theirs := func(replace *debug.Module) *debug.BuildInfo {
		return &debug.BuildInfo{
			Main: debug.Module{Path: "example.com/friends", Version: "v9.0.0"}, Settings: git("true"),
			Deps: []*debug.Module{{Path: module, Version: "v1.2.0", Replace: replace}},
		}
	}
	for name, c := range map[string]struct {
		info              *debug.BuildInfo
		version, revision string
	}{
		"nothing":                 {nil, "", ""},
		"without git":             {ours("(devel)", nil), "", ""},
		"a tagged checkout":       {ours("v1.2.0", git("false")), "v1.2.0", "c0ffee"},
		"a changed checkout":      {ours(pseudo+"+dirty", git("true")), pseudo + "+dirty", "c0ffee+dirty"},
		"a fetched commit":        {ours(pseudo, nil), pseudo, "0123456789ab"},
		"a user's program":        {theirs(nil), "v1.2.0", ""},
		"the same, on a checkout": {theirs(&debug.Module{Path: "../peerbed", Version: "(devel)"}), "", ""},
	} {
		if version, revision := recorded(c.info); version != c.version || revision != c.revision {
			t.Errorf("%s: got %q and %q, want %q and %q", name, version, revision, c.version, c.revision)
		}
	}
}
