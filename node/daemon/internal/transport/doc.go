// Package transport carries messages between peers over QUIC, on one UDP socket.
//
// A connection has one stream, on which both ends write frames.
// Connections open on demand, and the least recently used is retired when there are
// too many. Each message is delivered once or handed back, with no
// acknowledgement but QUIC's own, which is read from quic-go's tracer.
//
// A connection ends in one of three ways:
//
//   - Retired. Each end writes "bye" after its last message, and closes its half
//     of the stream once it has also read the other's. Whoever sees that close
//     knows that all was read both ways, and closes the connection.
//   - Left. A peer that stops sends STOP_SENDING with the count of messages that
//     it took, and "bye" after its own. The other end keeps the rest.
//   - Broken, by silence or by a stateless reset. What was not acknowledged, and
//     still has time, goes once more on a new connection, marked with its place on the
//     old one. A receiver that remembers taking it from there skips it.
//
// One mutex guards all state. It is never held while calling the owner, or
// while waiting for quic-go.
package transport
