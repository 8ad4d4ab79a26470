package read

import (
	"errors"
	"io"
	"io/fs"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// maxSourceSize bounds one source's file.
const maxSourceSize = 4 << 20

func (r *reader) loneSource() error {
	r.line = 0
	return r.errorf("this holds the pings of one source only; name the folder that has a file for each")
}

// folder reads one file of round-trip times for each source, which the file's
// name gives: ping summaries, or WonderNetwork's tables.
func (r *reader) folder() error {
	r.g.Format = "folder of pings"
	r.assume("", time.Millisecond, RoundTrip)
	root := r.name
	var paths []string
	// The separator makes the walk follow a folder that is a symbolic link.
	err := filepath.WalkDir(root+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		switch extension := strings.ToLower(filepath.Ext(strings.TrimSuffix(path, ".gz"))); {
		case err != nil:
			return err
		case len(paths) > graph.MaxRows:
			return r.errorf("the folder has more than %d files, the limit", graph.MaxRows)
		case entry.IsDir() && strings.Count(strings.TrimPrefix(path, filepath.Clean(root)), string(filepath.Separator)) > 1:
			return fs.SkipDir
		case entry.Type().IsRegular() && entry.Name()[0] != '.' && (extension == ".dat" || extension == ".csv"):
			paths = append(paths, path)
		}
		return nil
	})
	if err == nil && len(paths) < 2 {
		err = r.errorf("this is a folder, but not one with a .dat or .csv file of pings for each source; name a topology file")
	}
	if err != nil {
		return err
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".gz")
		name = strings.TrimSuffix(strings.TrimSuffix(name, filepath.Ext(name)), "Ping")
		r.name = path
		if err := r.declare(graph.Node{ID: strings.ReplaceAll(name, "+", " "), AS: graph.NoAS}); err != nil {
			return err
		}
	}
	strangers := 0
	for i, path := range paths {
		data, err := text.ReadFile(path, maxSourceSize)
		if err != nil {
			return err
		}
		r.name, r.data, r.line = path, string(data), 0
		n, err := r.source(r.g.Nodes[i].ID)
		if strangers += n; err != nil {
			return err
		}
	}
	if strangers > 0 {
		r.g.Note("warning: rows whose target has no file of its own are left out: %d", strangers)
	}
	r.name = root
	return r.linksToCells()
}

// source reads one source's pings, and counts those to unknown targets.
func (r *reader) source(from string) (strangers int, err error) {
	add := func(target, rtt string) error {
		// WonderNetwork follows a city with its country.
		for target = target[:min(len(target), 200)]; ; {
			if _, ok := r.index[target]; ok {
				return r.pair(from, target, rtt, "")
			}
			cut := strings.LastIndexAny(target, " ,")
			if cut < 0 {
				strangers++
				return nil
			}
			target = target[:cut]
		}
	}
	summary := regexp.MustCompile(`^[\d.]+/([\d.]+)/[\d.]+/[\d.]+(?: ms)?:\s*(.+)`)
	summaries := 0
	for line := range r.lines() {
		m := summary.FindStringSubmatch(line)
		if m == nil && summaries == 0 {
			err = r.sourceTable(add)
			break
		} else if m == nil {
			return 0, r.errorf(`expected "min/avg/max/mdev:target", not %s`, text.Quote(line))
		}
		if summaries++; err == nil {
			err = add(m[2], m[1])
		}
	}
	return strangers, err
}

func (r *reader) sourceTable(add func(target, rtt string) error) error {
	t, err := text.NewTable(strings.NewReader(r.data), r.name)
	if err != nil {
		return err
	}
	target, rtt := t.Find("city", "to", "target", "destination"), t.Find("hidden.1", "average", "avg", "rtt", "latency")
	if target < 0 || rtt < 0 {
		return t.Errorf(`a file in a folder of pings needs "min/avg/max/mdev:target" lines, or columns such as City and Average`)
	}
	r.mark = t.Mark
	for {
		cells, err := t.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		r.line = t.Line()
		if err := add(cells[target], cells[rtt]); err != nil {
			return err
		}
	}
}
