// Package command runs a program of the user's as a peer. docs/command.md
// describes it.
//
// Each peer's process is the first of a sandbox. It speaks package control to
// the orchestrator as any peer does, and starts the program when told to join.
package command

// Role, as this binary's first argument, makes it the supervisor of a program.
const Role = "__program"
