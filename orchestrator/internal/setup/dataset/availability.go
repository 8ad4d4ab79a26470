package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
)

var (
	boxWords   = []string{"peer", "box", "node", "host", "device", "user", "id", "name"}
	upWords    = []string{"up", "start", "on", "online", "from", "begin", "join", "login"}
	downWords  = []string{"down", "end", "off", "offline", "to", "until", "stop", "leave", "logout"}
	stateWords = []string{"state", "event", "status", "action", "up", "online", "available"}

	// states says of each word whether a box is up after it.
	states = map[string]bool{
		"up": true, "on": true, "online": true, "join": true, "start": true, "wake": true, "1": true, "true": true, "yes": true,
		"down": false, "off": false, "offline": false, "leave": false, "crash": false, "stop": false, "sleep": false, "0": false, "false": false, "no": false,
	}
)

// The ends of a session that has no start, or no end.
const (
	Always  = time.Duration(math.MinInt64)
	Forever = time.Duration(math.MaxInt64)
)

// Availability is the times at which some real boxes were up.
type Availability struct {
	Scale Scale
	// Boxes are in the order in which the file first names them.
	Boxes []Box
	// First and Last are the earliest and the latest time in the file.
	First, Last time.Duration
	// Notes say what was assumed.
	Notes []string
}

// A Box has its sessions in order of time. They neither overlap nor touch.
type Box struct {
	Name     string
	Sessions []Session
}

// A Session lasts from Up until just before Down.
type Session struct{ Up, Down time.Duration }

// ReadAvailability reads a table with a row for each session (box, up, down),
// or for each change (time, box, state).
func ReadAvailability(path string) (*Availability, error) {
	t, err := readTimetable(path)
	if err != nil {
		return nil, err
	}
	r := &availabilityReader{timetable: t, Availability: &Availability{First: Forever, Last: Always}, index: map[string]int{}}
	box := t.find(boxWords)
	up := t.find(upWords, box)
	down, state := t.find(downWords, box, up), t.find(stateWords, box)
	switch at := t.find(timeWords, box, state); {
	case !t.named && len(t.Header) == 3 && !slices.ContainsFunc(t.rows, func(row []string) bool { return !isState(row[2]) }):
		err = r.readChanges(1, 0, 2)
	case !t.named && len(t.Header) == 3:
		err = r.readSessions(0, 1, 2)
	case box >= 0 && up >= 0 && down >= 0 && (state < 0 || state == up):
		err = r.readSessions(box, up, down)
	case box >= 0 && up >= 0 && down >= 0:
		err = fmt.Errorf("%s: beside the sessions' times it has a column %s, so some rows may be absences; keep only the sessions, and remove that column", path, text.Quote(t.Header[state]))
	case box >= 0 && at >= 0 && state >= 0:
		err = r.readChanges(box, at, state)
	default:
		err = fmt.Errorf("%s: expected the columns peer, up and down, or time, peer and state; it has %s", path, text.List(t.Header))
	}
	if err != nil {
		return nil, err
	}
	if r.First > r.Last {
		r.First, r.Last = 0, 0
	}
	r.Notes = t.notes
	return r.Availability, nil
}

func isState(cell string) bool {
	_, known := states[strings.ToLower(cell)]
	return known
}

type availabilityReader struct {
	*timetable
	*Availability
	index map[string]int
}

// box gives the place in Boxes of the box that a row names.
func (r *availabilityReader) box(row, column int) (int, error) {
	name := r.rows[row][column]
	if text.Missing(name) || strings.HasPrefix(name, "#") && strings.HasSuffix(name, "!") {
		return 0, r.errorAt(row, "the row names no box")
	}
	// A spreadsheet may save peer 7 as 7.0.
	if n, err := r.Mark.Parse(name); err == nil && n == math.Trunc(n) && math.Abs(n) < 1e9 {
		name = strconv.Itoa(int(n))
	}
	if _, known := r.index[name]; !known {
		r.index[name], r.Boxes = len(r.Boxes), append(r.Boxes, Box{Name: name})
	}
	return r.index[name], nil
}

func (r *availabilityReader) at(c timeColumn, row, column int) (time.Duration, error) {
	at, err := r.time(c, row, column)
	r.First, r.Last = min(r.First, at), max(r.Last, at)
	return at, err
}

func (r *availabilityReader) readSessions(box, up, down int) error {
	// A column that holds only zeros and blanks does not show how times are written.
	shown := up
	if !slices.ContainsFunc(r.rows, func(row []string) bool { return !text.Missing(row[up]) && row[up] != "0" }) {
		shown = down
	}
	c := r.timeColumn(shown)
	r.Scale = c.scale
	for row, cells := range r.rows {
		i, err := r.box(row, box)
		s := Session{Always, Forever}
		if err == nil && !text.Missing(cells[up]) {
			s.Up, err = r.at(c, row, up)
		}
		if err == nil && !text.Missing(cells[down]) {
			s.Down, err = r.at(c, row, down)
		}
		switch {
		case err != nil:
			return err
		case s.Down < s.Up && r.Scale == Daily:
			r.Boxes[i].Sessions = append(r.Boxes[i].Sessions, Session{0, s.Down}, Session{s.Up, text.Day})
		case s.Down < s.Up:
			return r.errorAt(row, "the session ends at %s, before it starts at %s", cells[down], cells[up])
		case s.Down > s.Up:
			r.Boxes[i].Sessions = append(r.Boxes[i].Sessions, s)
		}
	}
	for i := range r.Boxes {
		r.Boxes[i].Sessions = Merged(r.Boxes[i].Sessions)
	}
	return nil
}

// Merged sorts sessions in place, and joins those that overlap or touch.
func Merged(sessions []Session) []Session {
	slices.SortFunc(sessions, func(a, b Session) int { return cmp.Compare(a.Up, b.Up) })
	merged := sessions[:0]
	for _, s := range sessions {
		if last := len(merged) - 1; last >= 0 && s.Up <= merged[last].Down {
			merged[last].Down = max(merged[last].Down, s.Down)
		} else if s.Down > s.Up {
			merged = append(merged, s)
		}
	}
	return merged
}

func (r *availabilityReader) readChanges(box, at, state int) (err error) {
	type change struct {
		at  time.Duration
		box int
		up  bool
	}
	c := r.timeColumn(at)
	r.Scale = c.scale
	changes := make([]change, len(r.rows))
	for row, cells := range r.rows {
		if !isState(cells[state]) {
			return r.errorAt(row, "the state is %s, and should be up or down", text.Quote(cells[state]))
		}
		changes[row].up = states[strings.ToLower(cells[state])]
		if changes[row].box, err = r.box(row, box); err != nil {
			return err
		}
		if changes[row].at, err = r.at(c, row, at); err != nil {
			return err
		}
	}
	slices.SortStableFunc(changes, func(a, b change) int { return cmp.Compare(a.at, b.at) })
	seen := make([]bool, len(r.Boxes))
	for _, change := range changes {
		b := &r.Boxes[change.box]
		// Before its first change, a box is in the other state.
		if !seen[change.box] && !change.up {
			b.Sessions = []Session{{Always, Forever}}
		}
		seen[change.box] = true
		switch last := len(b.Sessions) - 1; {
		case last >= 0 && b.Sessions[last].Down == Forever && !change.up:
			b.Sessions[last].Down = change.at
		case (last < 0 || b.Sessions[last].Down != Forever) && change.up:
			b.Sessions = append(b.Sessions, Session{change.at, Forever})
		}
	}
	for i := range r.Boxes {
		r.Boxes[i].Sessions = Merged(r.Boxes[i].Sessions)
	}
	return nil
}
