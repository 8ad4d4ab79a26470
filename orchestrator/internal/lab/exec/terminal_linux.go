package exec

import (
	"fmt"
	"io"
	"os"
	"os/signal"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// streams are a command's standard descriptors. Pipes and files are handed over
// as they are. A terminal can control only one session, so an interactive
// command gets a pseudo-terminal of its own, joined to the caller's as ssh does.
type streams struct {
	fds [3]int
	// pty is our end of the pseudo-terminal, if there is one.
	pty *os.File
	// undo is called last to first.
	undo []func()
}

func openStreams() (*streams, error) {
	s := &streams{fds: [3]int{0, 1, 2}}
	foreground, err := unix.IoctlGetUint32(0, unix.TIOCGPGRP)
	switch {
	case err != nil:
	case int(foreground) != unix.Getpgrp():
		// Give a background command no input, or it would read keys meant for the shell.
		s.fds[0], err = s.open(os.DevNull)
		return s, err
	case term.IsTerminal(1):
		if err := s.openTerminal(); err != nil {
			s.close()
			return nil, fmt.Errorf("making a terminal: %w", err)
		}
	}
	return s, nil
}

func (s *streams) open(path string) (int, error) {
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NOCTTY|unix.O_CLOEXEC, 0)
	if err == nil {
		s.undo = append(s.undo, func() { unix.Close(fd) })
	}
	return fd, err
}

func (s *streams) openTerminal() error {
	ours, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err != nil {
		return err
	}
	s.pty = os.NewFile(uintptr(ours), "terminal")
	s.undo = append(s.undo, func() { s.pty.Close() })
	number, err := unix.IoctlGetUint32(ours, unix.TIOCGPTN)
	if err != nil {
		return err
	}
	if err := unix.IoctlSetPointerInt(ours, unix.TIOCSPTLCK, 0); err != nil {
		return err
	}
	theirs, err := s.open(fmt.Sprint("/dev/pts/", number))
	if err != nil {
		return err
	}
	for i := range s.fds {
		if term.IsTerminal(i) {
			s.fds[i] = theirs
		}
	}
	modes, err := unix.IoctlGetTermios(0, unix.TCGETS)
	if err != nil {
		return err
	}
	return unix.IoctlSetTermios(theirs, unix.TCSETS, modes)
}

// connect passes keys, output and the window's size between the two terminals.
func (s *streams) connect() error {
	if s.pty == nil {
		return nil
	}
	raw, err := s.pty.SyscallConn()
	if err != nil {
		return err
	}
	before, err := term.MakeRaw(0)
	if err != nil {
		return err
	}
	resize := func() {
		if size, err := unix.IoctlGetWinsize(0, unix.TIOCGWINSZ); err == nil {
			_ = raw.Control(func(fd uintptr) { _ = unix.IoctlSetWinsize(int(fd), unix.TIOCSWINSZ, size) })
		}
	}
	resized, copied := make(chan os.Signal, 1), make(chan struct{})
	signal.Notify(resized, unix.SIGWINCH)
	resize()
	go func() {
		for range resized {
			resize()
		}
	}()
	go func() { _, _ = io.Copy(s.pty, struct{ io.Reader }{os.Stdin}) }()
	go func() {
		_, _ = io.Copy(os.Stdout, struct{ io.Reader }{s.pty})
		close(copied)
	}()
	s.undo = append(s.undo, func() {
		signal.Stop(resized)
		close(resized)
		// A daemon may hold the terminal for ever, so take only what is there now.
		_ = s.pty.SetReadDeadline(time.Now())
		<-copied
		_ = raw.Control(drain)
		_ = term.Restore(0, before)
	})
	return nil
}

func drain(pty uintptr) {
	const capacity = 128 << 10 // more than the kernel holds
	buffer := make([]byte, 4096)
	for left := capacity; left > 0; {
		n, _ := unix.Read(int(pty), buffer)
		if n <= 0 {
			return
		}
		_, _ = os.Stdout.Write(buffer[:n])
		left -= n
	}
}

func (s *streams) close() {
	for i := len(s.undo) - 1; i >= 0; i-- {
		s.undo[i]()
	}
}
