package exec

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
)

// keyFile holds the secret, while the lab is up.
const keyFile = ".lab-key"

type (
	request struct{ Secret, Peer string }
	refusal struct{ Cause string }
	welcome struct{}
	order   struct {
		Args, Env []string
		Dir       string
		Umask     int
		// Terminal says that standard input is a terminal made for the command.
		Terminal bool
	}
	forward struct{ Signal int }
	// An ending has a Cause if the command could not be started.
	ending struct {
		Code  int
		Cause string
	}
)

func talk(socket io.ReadWriter) *control.Conn {
	codec, err := wire.NewCodec([]node.Message{request{}, refusal{}, welcome{}, order{}, forward{}, ending{}})
	if err != nil {
		panic(err)
	}
	return control.NewConn(socket, codec)
}

// address is for anyone to see, so it must not give the secret away.
func address(secret string) *net.UnixAddr {
	return &net.UnixAddr{Net: "unix", Name: fmt.Sprintf("@peerbed-%.16x", sha256.Sum256([]byte(secret)))}
}

// userAt gives the user at the other end, as the kernel knows it.
func userAt(conn *net.UnixConn) (uid int, err error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return 0, err
	}
	var who *unix.Ucred
	closed := raw.Control(func(fd uintptr) { who, err = unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED) })
	if err = errors.Join(closed, err); err != nil {
		return 0, err
	}
	return int(who.Uid), nil
}
