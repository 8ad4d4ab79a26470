package text

import (
	"regexp"
	"sync"
)

// Pattern compiles on first use. Each peer is this program started again, and
// should not pay for patterns that only the orchestrator needs.
func Pattern(expr string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expr) })
}
