// Package progress tells the user what a run is doing.
package progress

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"
)

// A Printer shows one phase at a time. On a terminal it redraws one line;
// elsewhere it adds a line every few seconds. It is safe for concurrent use.
type Printer struct {
	mu       sync.Mutex
	w        io.Writer
	terminal bool
	// parent and speaks are set by While.
	parent *Printer
	speaks func() bool

	phase        string
	total        int
	began, shown time.Time
	said         map[string]bool
}

// New prints to w.
func New(w io.Writer) *Printer {
	file, ok := w.(*os.File)
	return &Printer{w: w, terminal: ok && term.IsTerminal(int(file.Fd())), said: map[string]bool{}}
}

// While gives a printer with phases of its own, which shows on p only while
// speaks says so. Several runs can then share one terminal.
func (p *Printer) While(speaks func() bool) *Printer {
	return &Printer{terminal: p.terminal, parent: p, speaks: speaks, said: map[string]bool{}}
}

// Say prints a line.
func (p *Printer) Say(format string, args ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.print(fmt.Sprintf(format, args...), "\n")
}

// Once prints a line unless it has already.
func (p *Printer) Once(line string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.said[line] {
		p.said[line] = true
		p.print(line, "\n")
	}
}

// Phase ends the last phase and begins one of so many steps, or of an unknown
// number if that is zero.
func (p *Printer) Phase(name string, steps int) {
	p.Done()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.phase, p.total, p.began, p.shown = name, steps, time.Now(), time.Now()
	if p.terminal {
		p.print("  "+name, "")
	}
}

// Step says how many of the phase's steps are done.
func (p *Printer) Step(done int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	pause, end := 5*time.Second, "\n"
	if p.terminal {
		pause, end = 200*time.Millisecond, ""
	}
	if p.phase != "" && p.total > 0 && time.Since(p.shown) >= pause {
		p.shown = time.Now()
		p.print(fmt.Sprintf("  %-36s %6.1f s  %3.0f%%", p.phase, time.Since(p.began).Seconds(), 100*float64(done)/float64(p.total)), end)
	}
}

// Done ends the phase, if there is one, and says how long it took.
func (p *Printer) Done() { p.end("done") }

// Abandon ends the phase, if there is one, as unfinished.
func (p *Printer) Abandon() { p.end("stopped") }

func (p *Printer) end(how string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.phase != "" {
		p.print(fmt.Sprintf("  %-36s %6.1f s  %s", p.phase, time.Since(p.began).Seconds(), how), "\n")
		p.phase = ""
	}
}

func (p *Printer) print(line, end string) {
	if p.parent != nil {
		if p.speaks() {
			p.parent.mu.Lock()
			defer p.parent.mu.Unlock()
			p.parent.print(line, end)
		}
		return
	}
	if p.terminal {
		line = "\r\x1b[K" + line
	}
	fmt.Fprint(p.w, line, end)
}
