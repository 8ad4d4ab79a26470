// Package node is the contract that a protocol is written against.
//
// A protocol has two halves. Its [Peer] is a state machine that runs in every
// peer: it is called with one event at a time and acts only through its [Env].
// It has no goroutines, locks, sockets or wall clock, so the same code runs on
// real QUIC and on the simulator. Its [Scenario] runs in the orchestrator, sees
// the whole [World], hands out content and queries, and judges the answers.
// Nothing that a scenario knows reaches a peer, except that peer's own content
// and queries.
//
// A [Family] names the variants of one design and is handed to
// orchestrator.Main.
package node
