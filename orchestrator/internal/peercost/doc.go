// Package peercost holds only a benchmark: the CPU time that a real peer spends
// on a message, beside that of a bare quic-go echo in the same lab.
package peercost
