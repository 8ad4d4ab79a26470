// Package box describes a caching peer on a box of its own, as plain data that
// the serve command fills in and the daemon runs.
package box

import (
	"io"
	"net/netip"
	"time"

	"github.com/peerbed/peerbed/internal/authority"
	"github.com/peerbed/peerbed/node"
)

// Config is all that such a peer is told.
type Config struct {
	// Protocol must answer a query's text from the origin, and need no content.
	Protocol node.Protocol
	Messages []node.Message
	// Variant is the protocol's name.
	Variant string
	// TTL is the longest that an answer may be kept. It is zero for a protocol with a TTL of its own.
	TTL time.Duration
	// Key turns a user's text into the query. An empty result is no query.
	Key func(text string) string

	Identity authority.Identity
	// Bind, unless zero, is the UDP socket's address in place of the identity's.
	Bind netip.AddrPort
	Join []node.Addr

	// Listen is the HTTP address, and Upstream the origin's URL.
	Listen, Upstream string

	MaxAnswer, MaxRequests, Connections int
	// Timeout bounds a request.
	Timeout, SendTimeout, UpstreamTimeout time.Duration

	// Listening is called once both sockets are open. Any error before that
	// is in this Config.
	Listening func(url string)
	// Joined is called when the peer can answer.
	Joined func()
	// Log gets a line for each thing that goes wrong later.
	Log io.Writer
}
