package exec

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/lab"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/sandbox"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A Door is a lab's end of the socket.
type Door struct {
	lab      *lab.Lab
	place    sandbox.Place
	secret   string
	keyPath  string
	listener *net.UnixListener
}

// Open makes the door of a lab. Any Peer of place will do. The caller calls Serve.
func Open(folder results.Folder, l *lab.Lab, place sandbox.Place) (*Door, error) {
	d := &Door{lab: l, place: place, secret: rand.Text(), keyPath: folder.Path(keyFile)}
	var err error
	if d.listener, err = net.ListenUnix("unix", address(d.secret)); err != nil {
		return nil, err
	}
	_ = os.Remove(d.keyPath) // left by a kill
	// Unlike the results, this stays root's under sudo.
	file, err := os.OpenFile(d.keyPath, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err == nil {
		_, err = file.WriteString(d.secret)
		err = cmp.Or(err, file.Close())
	}
	if err != nil {
		d.listener.Close()
		return nil, err
	}
	return d, nil
}

// Serve admits callers until ctx ends, and returns when all that they started is gone.
func (d *Door) Serve(ctx context.Context) {
	defer os.Remove(d.keyPath)
	context.AfterFunc(ctx, func() { d.listener.Close() })
	var visits sync.WaitGroup
	defer visits.Wait()
	for ctx.Err() == nil {
		conn, err := d.listener.AcceptUnix()
		if err != nil {
			time.Sleep(10 * time.Millisecond) // out of descriptors, or closed
			continue
		}
		// Nothing is read from a stranger.
		if uid, err := userAt(conn); err != nil || uid != os.Geteuid() {
			conn.Close()
			continue
		}
		visits.Go(func() { d.visit(ctx, conn) })
	}
}

func (d *Door) visit(ctx context.Context, conn *net.UnixConn) {
	stop := context.AfterFunc(ctx, func() { conn.Close() })
	keeper, err := d.admit(conn)
	if err != nil {
		_ = talk(conn).Send(refusal{err.Error()}) // the caller may have gone
	}
	stop()
	conn.Close()
	if err == nil {
		defer context.AfterFunc(ctx, func() { _ = keeper.Process.Kill() })()
		_ = keeper.Wait() // it tells the caller itself
	}
}

func (d *Door) admit(conn *net.UnixConn) (*exec.Cmd, error) {
	files, err := receiveFiles(conn)
	for _, file := range files {
		defer file.Close()
	}
	if err != nil {
		return nil, err
	}
	m, err := talk(conn).Receive()
	k, _ := m.(knock)
	if err != nil || len(files) != 3 || subtle.ConstantTimeCompare([]byte(k.Secret), []byte(d.secret)) != 1 {
		return nil, errors.New("the lab did not accept the request; use the peerbed that started it")
	}
	place := d.place
	place.Peer, err = strconv.Atoi(strings.TrimPrefix(k.Peer, "peer"))
	if err != nil || place.Peer < 0 || place.Peer >= place.Peers {
		return nil, fmt.Errorf("there is no peer %s; the lab has 0 to %d, or peer0 to peer%[2]d", text.Quote(k.Peer), place.Peers-1)
	}
	socket, err := conn.File()
	if err != nil {
		return nil, err
	}
	defer socket.Close()
	keeper := sandbox.Command(Role, place, append([]*os.File{socket}, files...)...)
	return keeper, d.lab.Start(place.Peer, keeper)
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
