// Package fallback sends to the origin what a paper's design does not find under
// the fetch task.
package fallback

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// After is the default of protocol.origin_after. It is a little over the default
// send_timeout, so that a design can first route round a dead peer.
const After = 3500 * time.Millisecond

// GaveUp counts the requests that went to the origin once After had passed.
var GaveUp = node.Metric{Name: "gave_up", About: "chunks asked of the origin because peers took longer than origin_after"}

// Fetch ends a query with the origin's answer, which it first gives to keep.
func Fetch(env node.Env, id node.QueryID, key string, keep func(key string, a node.Answer)) {
	env.Fetch(key, func(a node.Answer, err error) {
		if err != nil {
			env.Finish(id, node.Result{Outcome: node.NotFound})
			return
		}
		keep(key, a)
		env.Finish(id, node.Result{Source: node.Origin, Answer: &a})
	})
}
