// Package conformance holds only tests. They run one set of small scripted
// protocols on every engine, and compare what the engines count and deliver.
// The test binary is itself a peerbed, so nothing here depends on how an engine
// is built.
package conformance
