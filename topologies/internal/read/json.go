package read

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
)

type object = map[string]any

// json reads a matrix as nested objects or lists, a list of pairs, or a graph.
func (r *reader) json() error {
	if !json.Valid([]byte(r.data)) {
		r.data = standardJSON(r.data)
	}
	decoder := json.NewDecoder(strings.NewReader(r.data))
	decoder.UseNumber()
	var root any
	err := decoder.Decode(&root)
	offset := int64(len(strings.TrimRight(r.data, "\n")))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = min(offset, syntax.Offset)
	} else if err == nil && strings.TrimSpace(r.data[decoder.InputOffset():]) != "" {
		offset, err = decoder.InputOffset(), errors.New("more follows the first value")
	}
	if err != nil {
		r.line = 1 + strings.Count(r.data[:offset], "\n")
		if errors.Is(err, io.ErrUnexpectedEOF) {
			return r.errorf("the file ends inside a JSON value; is it cut short?")
		}
		return r.errorf("not valid JSON (%w); mend it, or set topology.format if it is something else", err)
	}
	r.g.Format = "JSON matrix"
	name := ""
	if top, ok := root.(object); ok {
		if listsNodes(top) {
			return r.nodeLink(top)
		}
		// Services wrap the matrix, with facts about it alongside.
		for _, key := range slices.Sorted(maps.Keys(top)) {
			if rank, _, _ := describe(key); (rank >= 0 || key == "data" || key == "matrix" || key == "latencies") && nested(top[key]) {
				root, name = top[key], key+" "+scalar(top["unit"])
				break
			}
		}
	}
	if top, ok := root.(object); ok && name == "" && r.holdsNeighbours(top) {
		return r.neighbours(top)
	}
	if list, ok := root.([]any); ok && len(list) > 0 {
		if _, ok := list[0].(object); ok {
			return r.records(list)
		}
	}
	return r.nestedMatrix(root, name)
}

// standardJSON drops comments, and makes null of the NaN and Infinity that
// Python writes. Strings are matched only to be passed over.
func standardJSON(data string) string {
	token := regexp.MustCompile(`"(?:[^"\\\n]|\\.)*"?|-?Infinity|NaN|(?:#|//).*`)
	return token.ReplaceAllStringFunc(data, func(s string) string {
		switch s[0] {
		case '"':
			return s
		case '#', '/':
			return ""
		}
		return "null"
	})
}

// members gives an object's keys in order, or a list's indices, with the values.
func members(v any) (keys []string, values []any) {
	switch v := v.(type) {
	case object:
		keys = slices.Sorted(maps.Keys(v))
		for _, key := range keys {
			values = append(values, v[key])
		}
	case []any:
		for i := range v {
			keys = append(keys, strconv.Itoa(i))
		}
		values = v
	}
	return keys, values
}

func container(v any) bool {
	switch v.(type) {
	case object, []any:
		return true
	}
	return false
}

func nested(v any) bool {
	_, values := members(v)
	return len(values) > 0 && container(values[0])
}

// scalar spells a value. It is empty for null and for a container.
func scalar(v any) string {
	if v == nil || container(v) {
		return ""
	}
	return strings.TrimSpace(fmt.Sprint(v))
}

func (r *reader) nestedMatrix(root any, name string) error {
	r.assume(name, time.Millisecond, RoundTrip)
	sources, rows := members(root)
	file := r.name
	defer func() { r.name = file }()
	lastKeys, delay := []string(nil), -1
	for i, from := range sources {
		// Decoded values have no lines, so errors name the row.
		r.name = file + ": in " + text.Quote(from)
		targets, cells := members(rows[i])
		if list, ok := rows[i].([]any); ok && len(list) != len(rows) {
			return r.errorf("the row has %d cells, but the matrix has %d rows; it must be square", len(list), len(rows))
		} else if !container(rows[i]) {
			return r.errorf(`expected a row of delays, as in {"a": {"b": 12.5}}`)
		} else if ok {
			targets = sources
		}
		if err := r.mention(strings.TrimSpace(from)); err != nil {
			return err
		}
		for j, to := range targets {
			cell := cells[j]
			if keys, values := members(cell); container(cell) {
				if !slices.Equal(keys, lastKeys) {
					lastKeys, delay = keys, r.delayKey(keys)
				}
				if delay < 0 {
					return r.errorf("the cell for %s holds no delay; give a number, or an object with a key such as rtt, or the one that topology.delay_column names", text.Quote(to))
				}
				cell = values[delay]
			}
			if err := r.pair(strings.TrimSpace(from), strings.TrimSpace(to), scalar(cell), ""); err != nil {
				return err
			}
		}
	}
	r.name = file
	return r.linksToCells()
}

// delayKey finds the delay among the keys of a matrix's cell, or gives -1.
func (r *reader) delayKey(keys []string) int {
	c, _ := nameColumns(row{cells: keys})
	if r.choosesColumns = true; r.DelayColumn != "" {
		c.delay = slices.IndexFunc(keys, func(key string) bool { return text.Fold(key) == text.Fold(r.DelayColumn) })
	}
	r.assume(c.header.cell(c.delay), time.Millisecond, RoundTrip)
	return c.delay
}

// records reads [{"from": ..., "to": ..., "rtt": ...}, ...].
func (r *reader) records(list []any) error {
	// A key may be left out where it has no value.
	all := object{}
	for _, item := range list[:min(len(list), 1000)] {
		record, _ := item.(object)
		maps.Copy(all, record)
	}
	keys, _ := members(all)
	c, ok := nameColumns(row{cells: keys})
	if !ok {
		return r.errorf("the list's objects need keys such as from, to and delay, but have %s", text.List(keys))
	}
	if err := r.settleColumns(&c, len(keys)); err != nil {
		return err
	}
	name := c.header.cell(c.delay)
	r.assume(name, time.Millisecond, OneWay)
	for i, item := range list {
		record, _ := item.(object)
		cell := func(column int) string { return scalar(record[c.header.cell(column)]) }
		if err := r.pair(cell(c.from), cell(c.to), cell(c.delay), cell(c.length)); err != nil {
			return fmt.Errorf("%w (in object %d of the list)", err, i+1)
		}
		r.setCapacity(cell(c.capacity), c.capacityUnit)
	}
	return r.linksOrCells(name)
}
