// Package manual holds only tests. They do what a new user does: clone the
// repository, install from it, and follow the README and docs/.
//
// A page's shell blocks run in order, in an empty folder that holds only the
// input files that the pages name. So a new command is tested as soon as it is
// written down. shrink_linux_test.go says how long ones are cut short, and
// exempt_linux_test.go lists those that are only checked.
package manual
