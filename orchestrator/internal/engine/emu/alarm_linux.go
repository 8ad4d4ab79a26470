package emu

import (
	"fmt"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// An alarm rings at a reading of control.Clock. Go's own timers are up to a
// millisecond late, which would be added to every query's latency.
type alarm struct {
	C    chan struct{}
	fd   int
	file *os.File
}

func newAlarm() (*alarm, error) {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_CLOEXEC|unix.TFD_NONBLOCK)
	if err != nil {
		return nil, fmt.Errorf("making a timer: %w", err)
	}
	a := &alarm{C: make(chan struct{}, 1), fd: fd, file: os.NewFile(uintptr(fd), "timer")}
	go func() {
		for count := make([]byte, 8); ; {
			if _, err := a.file.Read(count); err != nil {
				return
			}
			select {
			case a.C <- struct{}{}:
			default:
			}
		}
	}()
	return a, nil
}

// set replaces the alarm's time. A ring for the old one may still come.
func (a *alarm) set(at time.Duration) error {
	return unix.TimerfdSettime(a.fd, unix.TFD_TIMER_ABSTIME, &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(at))}, nil)
}

func (a *alarm) close() { a.file.Close() }
