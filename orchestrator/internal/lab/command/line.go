package command

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
)

const (
	// marker begins each line of a program's output that is meant for Peerbed.
	marker = "peerbed:"
	// maxLatency is far beyond any run's, and within a time.Duration.
	maxLatency = 365 * 24 * time.Hour
)

// The words that may come first on a line about a query. Without one, the line is a whole query.
const begin, end = "begin", "end"

// A queryLine has a Latency of -1 if it is an end that gives none.
type queryLine struct {
	verb, id string
	control.Reported
}

// parseLine reads what follows the marker.
func parseLine(line string) (queryLine, error) {
	q := queryLine{Reported: control.Reported{Latency: -1, Source: -1, Cached: -1, Hops: -1}}
	if words := strings.Fields(line); len(words) > 0 && (words[0] == begin || words[0] == end) {
		q.verb, line = words[0], strings.TrimSpace(line)[len(words[0]):]
	}
	var seen []string
	for line = strings.TrimSpace(line); line != ""; line = strings.TrimSpace(line) {
		if rest, last := strings.CutPrefix(line, "query="); last {
			q.Text = strings.ToValidUTF8(strings.ReplaceAll(rest, "\x00", "\uFFFD"), "\uFFFD")
			break
		}
		word := strings.Fields(line)[0]
		line = line[len(word):]
		key, value, paired := strings.Cut(word, "=")
		if !paired {
			return q, fmt.Errorf("%s is not KEY=VALUE", text.Quote(word))
		} else if slices.Contains(seen, key) {
			return q, fmt.Errorf("%s is given twice", key)
		} else if key == "id" && q.verb != "" {
			q.id = value
		} else if q.verb == begin {
			return q, fmt.Errorf("begin takes only id and query, and not %s", text.Quote(key))
		} else if err := set(&q.Reported, key, value); err != nil {
			return q, err
		}
		seen = append(seen, key)
	}
	if q.verb != "" {
		return q, nil
	}
	if q.Latency < 0 && q.Outcome == node.OK {
		return q, errors.New("latency_ms is missing; it must come before query, which takes the rest of the line")
	}
	q.Latency = max(q.Latency, 0)
	return q, nil
}

func set(q *control.Reported, key, value string) (err error) {
	choose := func(choices ...string) int {
		i := slices.Index(choices, value)
		if i < 0 {
			err = fmt.Errorf("%s: %s is unknown; %s", key, text.Quote(value), text.Hint(value, choices))
		}
		return i
	}
	switch key {
	case "latency_ms":
		ms, bad := strconv.ParseFloat(value, 64)
		if bad != nil || !(ms >= 0 && ms <= float64(maxLatency.Milliseconds())) {
			return fmt.Errorf("latency_ms: %s is not a number of milliseconds, such as 12.5", text.Quote(value))
		}
		q.Latency = time.Duration(ms * float64(time.Millisecond)).Round(time.Microsecond)
	case "hops":
		if q.Hops, err = strconv.Atoi(value); err != nil || q.Hops < 0 {
			return fmt.Errorf("hops: %s is not a whole number from 0", text.Quote(value))
		}
	case "outcome":
		q.Outcome = node.Outcome(choose("ok", "not_found", "timeout"))
	case "source":
		q.Source = choose("local", "peer", "origin")
	case "cached":
		q.Cached = choose("0", "1")
	default:
		return fmt.Errorf("unknown key %s; %s", text.Quote(key), text.Hint(key, []string{"latency_ms", "outcome", "source", "cached", "hops", "query"}))
	}
	return err
}
