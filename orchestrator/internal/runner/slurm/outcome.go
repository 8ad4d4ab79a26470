package slurm

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

const (
	// resultDelay is how long a node's files may take to show here. By default,
	// NFS trusts what it knows of a folder for up to 60 s.
	resultDelay = 90 * time.Second
	// logDelay is shorter, since only the wording of a failure depends on it.
	logDelay = 10 * time.Second
)

// refresh lists folders, which makes NFS ask the server about them.
func refresh(folders ...results.Folder) {
	for _, folder := range folders {
		if dir, err := os.Open(string(folder)); err == nil {
			_, _ = dir.Readdirnames(1)
			dir.Close()
		}
	}
}

// arrived reports a task's run if it is complete, and can be read here.
func (b *Submission) arrived(t *task) bool {
	folder := b.sweep.FolderOf(t.run)
	refresh(b.sweep.Folder, b.sweep.Folder.Sub(results.RunsDir), folder)
	m, err := folder.ReadManifest()
	if err != nil || m.Status != results.Complete || !folder.Has(results.SummaryFile) {
		return false
	}
	for _, note := range m.Notes {
		b.sweep.Progress.Once("  " + note)
	}
	for _, warning := range m.Warnings {
		b.sweep.Progress.Once("  " + results.WarningPrefix + warning)
	}
	b.done++
	b.sweep.Progress.Say("[%d/%d] %s is complete after %.1f s on %s",
		b.done, b.total, t.run.ID, m.Ended.Sub(m.Started).Seconds(), cmp.Or(t.node, m.Host.Name))
	return true
}

// failed reports a task that ended a while ago with its run not complete,
// unless more may yet arrive.
func (b *Submission) failed(t *task, while time.Duration) bool {
	if (t.state == completed || t.state == "") && while < resultDelay {
		return false
	}
	refresh(b.jobList.home)
	path := b.jobList.home.Path(t.id() + ".log")
	log, err := os.ReadFile(path)
	if len(log) == 0 && endings[t.state] == "" && while < logDelay {
		return false
	}
	cause := fmt.Sprintf("%s (Slurm task %s", explain(t.state, string(log), err == nil), t.id())
	if t.node != "" {
		cause += " on " + t.node
	}
	if t.state != "" {
		cause += ", " + t.state
	}
	if err == nil {
		cause += "; see " + path
	}
	failure := errors.New(cause + ")")
	b.done++
	b.sweep.Progress.Say("[%d/%d] %s failed: %v", b.done, b.total, t.run.ID, errors.Join(failure, b.sweep.Lose(t.run, failure)))
	return true
}

// slurmError finds a line of Slurm's own. Since 25.05 it begins with the time or with nothing, and not with slurmstepd.
var slurmError = text.Pattern(`^(.*slurmstepd.*|\[[^\]]*\] *)?error: `)

// explain prefers Slurm's cause to the task's own, which is then only "interrupted".
func explain(state, log string, hasLog bool) string {
	if cause := endings[state]; cause != "" {
		return cause
	}
	var own, other string
	for line := range strings.Lines(log) {
		switch line = strings.TrimSpace(line); {
		case strings.HasPrefix(line, "peerbed: "):
			own = strings.TrimPrefix(line, "peerbed: ")
		case strings.HasPrefix(line, "panic: "), strings.HasPrefix(line, "fatal error: "),
			slurmError().MatchString(line), strings.Contains(line, "slurm_script: "):
			other = line
		}
	}
	if own == "interrupted" && other != "" {
		own = ""
	}
	switch {
	case state == completed:
		return "its results did not arrive; the nodes must share the results folder with this host"
	case own != "" || other != "":
		return cmp.Or(own, other)
	case hasLog:
		return "it died without a word, as when it is killed"
	case state == "":
		return "it left the queue, and wrote no log"
	}
	return "it wrote no log; the nodes must be able to write to the results folder, at the same path"
}
