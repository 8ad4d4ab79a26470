// Package peerbench holds only benchmarks of real peers in a lab: the CPU time
// of a message beside a bare quic-go echo's, and the error of landmark probes.
package peerbench
