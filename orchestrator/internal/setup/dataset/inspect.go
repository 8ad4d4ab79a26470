package dataset

import (
	"context"
	"errors"
	"hash/fnv"
	"io"
	"maps"
	"slices"

	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// Info says how a file is read. Its JSON is that of "peerbed inspect".
type Info struct {
	Format  string   `json:"format"`
	Packing string   `json:"packing,omitempty"`
	Sheet   string   `json:"sheet,omitempty"`
	Columns []string `json:"columns"`
	// FirstRows are the file's cells, and FirstKeys what a run makes of them.
	FirstRows [][]string `json:"first_rows"`
	FirstKeys []string   `json:"first_keys,omitempty"`

	Keys  *KeyInfo  `json:"keys,omitempty"`
	Times *TimeInfo `json:"times,omitempty"`
	Users *UserInfo `json:"users,omitempty"`
	Sizes *SizeInfo `json:"sizes,omitempty"`

	Texts   *ItemInfo `json:"texts,omitempty"`
	Numbers *ItemInfo `json:"numbers,omitempty"`

	Notes []string `json:"notes"`
}

// KeyInfo describes a trace's keys.
type KeyInfo struct {
	Column   string `json:"column"`
	Queries  int64  `json:"queries"`
	Distinct int64  `json:"distinct"`
	// Estimated is set if the distinct keys or users were too many to count.
	Estimated bool `json:"estimated"`
}

// A Use names a column. Set is false for one that was found by its name, which
// a run uses only if the experiment names it.
type Use struct {
	Column string `json:"column"`
	Set    bool   `json:"set"`
}

// TimeInfo describes a trace's times.
type TimeInfo struct {
	Use
	First   string  `json:"first"`
	Last    string  `json:"last"`
	Seconds float64 `json:"seconds"`
}

// UserInfo describes a trace's users.
type UserInfo struct {
	Use
	Distinct int64 `json:"distinct"`
}

// SizeInfo describes a trace's sizes, in bytes.
type SizeInfo struct {
	Use
	Min   int64   `json:"min"`
	Max   int64   `json:"max"`
	Total float64 `json:"total"`
}

// ItemInfo describes a table as text or as numbers, or says why it is neither.
type ItemInfo struct {
	Columns []string `json:"columns,omitempty"`
	Items   int      `json:"items"`
	Error   string   `json:"error,omitempty"`
}

// describe reads on to fill the first rows.
func (s *source) describe() Info {
	for len(s.first) < previewRows {
		if _, err := s.Next(); err != nil {
			break
		}
	}
	return Info{Format: s.format, Packing: s.file.Packing(), Sheet: s.file.Sheet(), Columns: s.header, FirstRows: s.first}
}

// InspectTrace reads all of a log. With an error, it still gives the format,
// columns and first rows if it got that far, since they show what to mend.
func InspectTrace(ctx context.Context, c experiment.Trace) (Info, error) {
	file, err := openTraceFile(c)
	if err != nil {
		return Info{}, err
	}
	defer file.Close()
	src, err := traceSource(file, c)
	if err != nil {
		return Info{}, err
	}
	info := src.describe()
	// Columns that only look right must not fail, or thin out, a log that a run can use.
	if more := withUsualColumns(c, src); more != c {
		if full, thinned, err := inspectTrace(ctx, info, more, c); err == nil && !thinned {
			return full, nil
		}
	}
	info, _, err = inspectTrace(ctx, info, c, c)
	return info, err
}

func withUsualColumns(c experiment.Trace, src *source) experiment.Trace {
	fill := func(column *string, names ...string) {
		i := slices.IndexFunc(src.header, func(name string) bool {
			has := func(some ...string) bool {
				return slices.ContainsFunc(words(name), func(word string) bool { return slices.Contains(some, word) })
			}
			return has(names...) && !has("agent", "taken", "elapsed")
		})
		if *column == "" && i >= 0 {
			*column = src.header[i]
		}
	}
	fill(&c.TimeColumn, "time", "timestamp", "datetime", "date", "ts")
	fill(&c.UserColumn, "client", "user", "anon")
	fill(&c.SizeColumn, "bytes", "size")
	return c
}

// inspectTrace reads the columns of c, of which the user named those in set. It
// also says whether rows were skipped for a time column that the user did not name.
func inspectTrace(ctx context.Context, info Info, c, set experiment.Trace) (_ Info, thinned bool, _ error) {
	s, err := openScanner(c)
	if err != nil {
		return info, false, err
	}
	defer s.Close()
	var keys, users distinct
	sizes := SizeInfo{Min: 1 << 62}
	queries := int64(0)
	for ; ; queries++ {
		if queries%1024 == 0 && ctx.Err() != nil {
			return info, false, ctx.Err()
		}
		r, err := s.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return info, false, err
		}
		if queries < previewRows {
			info.FirstKeys = append(info.FirstKeys, r.key)
		}
		keys.add(r.key)
		users.add(r.user)
		sizes.Min, sizes.Max, sizes.Total = min(sizes.Min, r.size), max(sizes.Max, r.size), sizes.Total+float64(r.size)
	}
	header := s.src.header
	info.Keys = &KeyInfo{header[s.key], queries, min(keys.count(), queries), keys.halvings+users.halvings > 0}
	if k := s.clock; k != nil {
		info.Times = &TimeInfo{Use{header[s.time], set.TimeColumn != ""}, k.format(k.earliest), k.format(k.latest), float64(k.latest-k.earliest) / 1e6}
	}
	if s.user >= 0 {
		info.Users = &UserInfo{Use{header[s.user], set.UserColumn != ""}, users.count()}
	}
	if s.size >= 0 {
		sizes.Use, info.Sizes = Use{header[s.size], set.SizeColumn != ""}, &sizes
	}
	info.Notes = s.Notes()
	return info, set.TimeColumn == "" && s.timeless.count > 0, nil
}

// InspectItems reads a table both as text and as numbers. See [InspectTrace].
func InspectItems(c experiment.Items) (Info, error) {
	t, err := OpenItems(c)
	if err != nil {
		c.Columns = nil // the fault may be in their names
		if t, _ = OpenItems(c); t == nil {
			return Info{}, err
		}
		return t.src.describe(), err
	}
	info := t.src.describe()
	texts, textErr := t.Texts()
	vectors, numberErr := t.Numbers()
	if textErr != nil && numberErr != nil {
		return info, errors.Join(textErr, numberErr)
	}
	info.Texts, info.Numbers = itemInfo(t.textColumns, len(texts), textErr), itemInfo(t.numberNames, len(vectors), numberErr)
	info.FirstKeys, info.Notes = texts[:min(len(texts), previewRows)], t.Notes()
	return info, nil
}

func itemInfo(columns []string, items int, err error) *ItemInfo {
	if err != nil {
		return &ItemInfo{Error: err.Error()}
	}
	return &ItemInfo{Columns: columns, Items: items}
}

// A distinct counts different strings in bounded memory. Beyond maxDistinct it
// keeps those whose hash starts with a zero bit, then two, and so on, and scales
// their count (Wegman's adaptive sampling). That errs by about 0.1%.
type distinct struct {
	hashes   map[uint64]struct{}
	halvings int
}

const maxDistinct = 1 << 21

func (d *distinct) add(s string) {
	if s == "" {
		return
	}
	if d.hashes == nil {
		d.hashes = map[uint64]struct{}{}
	}
	f := fnv.New64a()
	_, _ = f.Write([]byte(s))
	// FNV's high bits hardly depend on the last bytes, so they are mixed in.
	h := f.Sum64()
	h = (h ^ h>>32) * 0x9e3779b97f4a7c15
	outside := func(h uint64, _ struct{}) bool { return h>>(64-d.halvings) != 0 }
	if outside(h, struct{}{}) {
		return
	}
	if d.hashes[h] = struct{}{}; len(d.hashes) > maxDistinct {
		d.halvings++
		maps.DeleteFunc(d.hashes, outside)
	}
}

func (d *distinct) count() int64 { return int64(len(d.hashes)) << d.halvings }
