// Package version says which Peerbed this is.
package version

import (
	"cmp"
	"regexp"
	"runtime/debug"
)

const module = "github.com/peerbed/peerbed"

// scripts/package sets these through the linker.
var release, commit string

// pseudoVersion ends the version that Go makes up for a commit with no tag.
var pseudoVersion = regexp.MustCompile(`[-.]\d{14}-([0-9a-f]{12})$`)

// String is the release, or else the module's version as Go recorded it, or else "devel".
func String() string {
	info, _ := debug.ReadBuildInfo()
	version, _ := recorded(info)
	return cmp.Or(release, version, "devel")
}

// Commit is the commit that was built, with "+dirty" if the checkout had
// changes. It is empty where the build did not record it.
func Commit() string {
	info, _ := debug.ReadBuildInfo()
	_, revision := recorded(info)
	return cmp.Or(commit, revision)
}

func recorded(info *debug.BuildInfo) (version, revision string) {
	if info == nil {
		return "", ""
	}
	var dirty string
	if info.Main.Path == module {
		version = info.Main.Version
		for _, s := range info.Settings {
			switch {
			case s.Key == "vcs.revision":
				revision = s.Value
			case s.Key == "vcs.modified" && s.Value == "true":
				dirty = "+dirty"
			}
		}
	}
	// In a user's own program, the settings describe the user's repository.
	for _, m := range info.Deps {
		if m.Path == module {
			version = cmp.Or(m.Replace, m).Version
		}
	}
	if version == "(devel)" {
		version = ""
	}
	if match := pseudoVersion.FindStringSubmatch(version); revision == "" && match != nil {
		revision = match[1]
	}
	return version, revision + dirty
}
