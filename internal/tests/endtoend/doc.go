// Package endtoend holds the tests and benchmarks that use the peerbed binary
// as a user would.
package endtoend
