package emu

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A peerLog is the file that takes a peer's output, over all its lives.
type peerLog struct {
	folder results.Folder
	name   string
}

func (l *peerLog) open() (*os.File, error) {
	if l.folder.Has(l.name) {
		return os.OpenFile(l.folder.Path(l.name), os.O_WRONLY|os.O_APPEND, 0)
	}
	return l.folder.Create(l.name)
}

func (l *peerLog) removeIfEmpty() {
	if info, err := os.Stat(l.folder.Path(l.name)); err == nil && info.Size() == 0 {
		_ = os.Remove(l.folder.Path(l.name))
	}
}

// excerpt gives the start of the log, where a panic names its cause.
func (l *peerLog) excerpt() string {
	data, _ := os.ReadFile(l.folder.Path(l.name))
	first, _, _ := bytes.Cut(bytes.TrimSpace(data), []byte("\n"))
	if len(first) == 0 {
		return ""
	}
	return fmt.Sprintf("; %s begins: %.300s", l.folder.Path(l.name), strings.ToValidUTF8(string(first), "?"))
}

// ending gives the last line of the log, where a program says why it gave up.
func (l *peerLog) ending() string {
	file, err := os.Open(l.folder.Path(l.name))
	if err != nil {
		return ""
	}
	defer file.Close()
	_, _ = file.Seek(-300, io.SeekEnd) // a shorter log is read from its start
	data, _ := io.ReadAll(file)
	if data = bytes.TrimSpace(data); len(data) == 0 {
		return ""
	}
	return fmt.Sprintf("; %s ends: %q", file.Name(), data[bytes.LastIndexByte(data, '\n')+1:])
}
