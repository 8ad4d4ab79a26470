// Package exec lets the owner of a live lab run commands in it.
//
// A lab may be in a user namespace, so a caller cannot enter it alone. It asks
// the lab, over a unix socket, to start a sandbox, and hands over its standard
// descriptors. The sandbox's init process inherits the connection.
//
//	caller            lab        init process
//	descriptors  ->
//	request      ->   refusal, or
//	                             welcome
//	order        ->
//	forward      ->              (any number)
//	                             ending
//
// The socket's name is abstract, so it needs no short path, no file system that
// can hold sockets, and no cleaning up. It follows from a secret in the results
// folder. Each end checks that the other is the same user. The lab also asks for
// the secret, because in a user namespace all other users look like "nobody".
package exec

import "errors"

// Role, as this binary's first argument, makes it the init process of a command.
const Role = "__exec"

// ErrEnded says that the lab went away under a command.
var ErrEnded = errors.New("the lab has ended, and the command with it")
