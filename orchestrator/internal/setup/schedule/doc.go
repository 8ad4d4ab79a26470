// Package schedule says what happens when: queries arrive, peers come and go,
// and samples are taken. All of it follows from the experiment and its seed, so
// every variant and engine gets the same. Times run from the start of
// measurement.
package schedule
