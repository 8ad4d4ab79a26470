// Package version says which Peerbed this is.
package version

import "runtime/debug"

const module = "github.com/peerbed/peerbed"

// release is set by scripts/package, through the linker.
var release string

// String is the release, or else the module's version as Go recorded it.
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return "devel"
}
