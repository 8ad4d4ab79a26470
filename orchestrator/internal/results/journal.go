package results

import (
	"context"
	"strconv"
	"time"

	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/internal/text"
)

// JournalColumns are those of [JournalFile], which docs/explain.md describes. Its
// times are whole nanoseconds, so that parts add up with no rounding.
var JournalColumns = []string{"clock_ns", "peer", "entry", "other", "id", "name", "bytes", "span_ns", "text"}

// JournalRow gives an entry's cells.
func JournalRow(e journal.Entry) []string {
	number := func(n, none int64) string {
		if n == none {
			return ""
		}
		return strconv.FormatInt(n, 10)
	}
	return []string{
		strconv.FormatInt(int64(e.At), 10), number(int64(e.Peer), journal.Nobody), string(e.Kind), number(int64(e.Other), journal.Nobody),
		number(int64(e.ID), 0), e.Name, number(int64(e.Size), 0), number(int64(e.Span), 0), text.Cell(e.Text),
	}
}

// ReadJournal visits each entry of the folder's journal.
func (f Folder) ReadJournal(ctx context.Context, visit func(journal.Entry)) error {
	return f.Read(JournalFile).Each(ctx, func(row *Reader) {
		number := func(column string, none int64) int64 {
			if row.Text(column) == "" {
				return none
			}
			n, err := strconv.ParseInt(row.Text(column), 10, 64)
			if err != nil {
				row.Refuse(column, "a whole number")
			}
			return n
		}
		visit(journal.Entry{
			At: time.Duration(number("clock_ns", 0)), Peer: int(number("peer", journal.Nobody)), Kind: journal.Kind(row.Text("entry")),
			Other: int(number("other", journal.Nobody)), ID: uint64(number("id", 0)), Name: row.Text("name"),
			Size: int(number("bytes", 0)), Span: time.Duration(number("span_ns", 0)), Text: text.Uncell(row.Text("text")),
		})
	})
}
