package exec

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/lab"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/sandbox"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A Server is a lab's end of the socket.
type Server struct {
	lab      *lab.Lab
	place    sandbox.Place
	secret   string
	keyPath  string
	listener *net.UnixListener
	visits   atomic.Int64
}

// Open starts to listen for callers of a lab. It ignores place.Peer. The caller calls Serve.
func Open(folder results.Folder, l *lab.Lab, place sandbox.Place) (*Server, error) {
	s := &Server{lab: l, place: place, secret: rand.Text(), keyPath: folder.Path(keyFile)}
	var err error
	if s.listener, err = net.ListenUnix("unix", address(s.secret)); err != nil {
		return nil, err
	}
	_ = os.Remove(s.keyPath) // left by a kill
	// Unlike the results, this stays root's under sudo.
	file, err := os.OpenFile(s.keyPath, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err == nil {
		_, err = file.WriteString(s.secret)
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		s.listener.Close()
		return nil, err
	}
	return s, nil
}

// Serve admits callers until ctx ends, and returns when all that they started is gone.
func (s *Server) Serve(ctx context.Context) {
	defer os.Remove(s.keyPath)
	context.AfterFunc(ctx, func() { s.listener.Close() })
	var callers sync.WaitGroup
	defer callers.Wait()
	for ctx.Err() == nil {
		conn, err := s.listener.AcceptUnix()
		if err != nil {
			time.Sleep(10 * time.Millisecond) // out of descriptors, or closed
			continue
		}
		// Read nothing from another user.
		if uid, err := userAt(conn); err != nil || uid != os.Geteuid() {
			conn.Close()
			continue
		}
		callers.Go(func() { s.serveCaller(ctx, conn) })
	}
}

func (s *Server) serveCaller(ctx context.Context, conn *net.UnixConn) {
	stop := context.AfterFunc(ctx, func() { conn.Close() })
	process, err := s.admit(conn)
	if err != nil {
		_ = talk(conn).Send(refusal{err.Error()}) // the caller may have gone
	}
	stop()
	conn.Close()
	if err == nil {
		defer context.AfterFunc(ctx, func() { _ = process.Process.Kill() })()
		_ = process.Wait() // it tells the caller itself
	}
}

func (s *Server) admit(conn *net.UnixConn) (*exec.Cmd, error) {
	files, err := receiveFiles(conn)
	for _, file := range files {
		defer file.Close()
	}
	if err != nil {
		return nil, err
	}
	m, err := talk(conn).Receive()
	r, _ := m.(request)
	if err != nil || len(files) != 3 || subtle.ConstantTimeCompare([]byte(r.Secret), []byte(s.secret)) != 1 {
		return nil, errors.New("the lab did not accept the request; use the peerbed that started it")
	}
	place := s.place
	place.Visit = int(s.visits.Add(1))
	place.Peer, err = strconv.Atoi(strings.TrimPrefix(r.Peer, "peer"))
	if err != nil || place.Peer < 0 || place.Peer >= place.Peers {
		return nil, fmt.Errorf("there is no peer %s; the lab has 0 to %d, or peer0 to peer%[2]d", text.Quote(r.Peer), place.Peers-1)
	}
	socket, err := conn.File()
	if err != nil {
		return nil, err
	}
	defer socket.Close()
	process := sandbox.Command(Role, place, append([]*os.File{socket}, files...)...)
	return process, s.lab.Start(place.Peer, process)
}

func receiveFiles(conn *net.UnixConn) (files []*os.File, err error) {
	extra := make([]byte, unix.CmsgSpace(3*4))
	_, n, _, _, err := conn.ReadMsgUnix(make([]byte, 1), extra)
	if err != nil {
		return nil, err
	}
	messages, err := unix.ParseSocketControlMessage(extra[:n])
	for _, m := range messages {
		fds, _ := unix.ParseUnixRights(&m) // none, if it is of another kind
		for _, fd := range fds {
			files = append(files, os.NewFile(uintptr(fd), "caller's"))
		}
	}
	return files, err
}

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
