package exec

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/signal"
	"time"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// Exec runs a command on a peer of the lab that writes to folder, with this
// process's descriptors, environment and folder. It returns the exit code, which
// with an error is zero if the lab was not reached or did not stay.
func Exec(ctx context.Context, folder results.Folder, peer string, args []string) (code int, err error) {
	dir, err := os.Getwd()
	if err != nil {
		return 0, err
	}
	conn, secret, err := dial(folder)
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	streams, err := openStreams()
	if err != nil {
		return 0, err
	}
	defer streams.close()

	lab := talk(conn)
	stop := context.AfterFunc(ctx, func() { conn.Close() })
	if _, _, err = conn.WriteMsgUnix([]byte{0}, unix.UnixRights(streams.fds[:]...), nil); err == nil {
		err = lab.Send(request{secret, peer})
	}
	answer, lost := lab.Receive()
	signals := make(chan os.Signal, 8)
	signal.Notify(signals, unix.SIGINT, unix.SIGTERM, unix.SIGQUIT, unix.SIGUSR1, unix.SIGUSR2)
	if !signal.Ignored(unix.SIGHUP) {
		signal.Notify(signals, unix.SIGHUP)
	}
	defer signal.Stop(signals)
	if r, refused := answer.(refusal); refused {
		return 0, errors.New(r.Cause)
	} else if !stop() {
		return 0, ctx.Err()
	} else if err != nil || lost != nil {
		return 0, ErrEnded
	}

	umask := unix.Umask(0)
	unix.Umask(umask)
	if err := streams.connect(); err != nil {
		return 0, err
	}
	if lab.Send(order{args, os.Environ(), dir, umask, streams.pty != nil}) != nil {
		return 0, ErrEnded
	}
	return await(ctx, lab, signals)
}

func dial(folder results.Folder) (conn *net.UnixConn, secret string, err error) {
	foreign := fmt.Errorf("the lab in %s belongs to another user, and only its owner can use it; if it was started with sudo, use sudo here too", folder)
	key, err := os.ReadFile(folder.Path(keyFile))
	if errors.Is(err, fs.ErrPermission) {
		return nil, "", foreign
	} else if err == nil {
		conn, err = net.DialUnix("unix", nil, address(string(key)))
	}
	if err != nil {
		return nil, "", fmt.Errorf(`no lab is up in %s; start one with "peerbed up -o DIR", and wait until it prints "ready"`, folder)
	}
	// Not even root hands its terminal and environment to another user's process.
	if uid, err := userAt(conn); err != nil || uid != os.Geteuid() {
		conn.Close()
		return nil, "", cmp.Or(err, foreign)
	}
	return conn, string(key), nil
}

// await passes signals on until the command ends.
func await(ctx context.Context, lab *control.Conn, signals <-chan os.Signal) (int, error) {
	last := make(chan any, 1)
	go func() {
		m, _ := lab.Receive()
		last <- m
	}()
	// A signal ends ctx too, and must not reach the command twice.
	var cancelled <-chan time.Time
	for done, forwarded := ctx.Done(), false; ; {
		select {
		case s := <-signals:
			number, _ := s.(unix.Signal)
			_ = lab.Send(forward{int(number)}) // if the lab has gone, last says so
			forwarded = true
		case <-done:
			done, cancelled = nil, time.After(100*time.Millisecond)
		case <-cancelled:
			if !forwarded {
				_ = lab.Send(forward{int(unix.SIGINT)})
			}
		case m := <-last:
			end, ok := m.(ending)
			if !ok {
				return 0, ErrEnded
			} else if end.Cause != "" {
				return end.Code, errors.New(end.Cause)
			}
			return end.Code, nil
		}
	}
}
