// Package protocols holds only tests, of what every paper's design must do under
// the fetch task. The designs are in the folders below.
package protocols
