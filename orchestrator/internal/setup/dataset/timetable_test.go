package dataset

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestBadTimetablesNameTheLineAndTheCause(t *testing.T) {
	rhythm := func(path string) error { _, err := ReadRhythm(path); return err }
	availability := func(path string) error { _, err := ReadAvailability(path); return err }
	for _, c := range []struct {
		read       func(path string) error
		file, want string
	}{
		{rhythm, "time,rate\n", "a header and no rows"},
		{rhythm, "time,rate\n01:00,5\n02:00,-1\n", ":3: the rate -1 is not between"},
		{rhythm, "time,rate\n01:00,5\n02:00,\n", ":3: the rate: "},
		{rhythm, "time,rate\n01:00,5\n25:00,1\n", `:3: "25:00" is not a time of day`},
		{rhythm, "time,rate\n01:00,5\n1:00,6\n", ":3: line 2 has the time"},
		{rhythm, "time,rate\n01:00,0\n02:00,0\n", "every rate is 0"},
		{rhythm, "time,rate\n01/02/2024,1\n02/02/2024,1\n", "write the dates as 2024-01-31"},
		{rhythm, "time_s,rate\n0,1\n1e300,1\n", "too large for a time"},
		{rhythm, "a,b,c\n1,2,3\n", `name one "time" and one "rate"`},
		{availability, "peer,up,down\n1,50,20\n", ":2: the session ends at 20, before it starts at 50"},
		{availability, "time,peer,state\n1,a,dozing\n", `:2: the state is "dozing"`},
		{availability, "peer,up,down\n,1,2\n", ":2: the row names no box"},
		{availability, "node_id,event_type,start_time,end_time\n1,0,1,2\n", "some rows may be absences"},
		{availability, "peer,up,down\n#REF!,1,2\n", ":2: the row names no box"},
		{availability, "peer,up,down\n1,45321.25,45322\n", "may be seconds or a spreadsheet's date"},
		{availability, "a,b\n1,2\n", "expected the columns peer, up and down"},
	} {
		path := filepath.Join(t.TempDir(), "times.csv")
		if err := os.WriteFile(path, []byte(c.file), 0o600); err != nil {
			t.Fatal(err)
		}
		if err := c.read(path); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.file, err, c.want)
		}
	}
}
