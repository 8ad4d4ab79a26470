package dataset

import (
	"bufio"
	"bytes"
	"cmp"
	"container/heap"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

// sortMemory is how many bytes of rows are sorted in memory at a time.
const sortMemory = 32 << 20

// A sorter is an external merge sort by time, which keeps rows of equal time in
// the file's order. Each batch that fills its memory goes to a scratch file as a
// sorted run: for each row its time, the length of its body, and the body.
//
// Sorting libraries keep their runs in named files, which kill -9 leaves behind.
type sorter struct {
	memory int
	bodies []byte
	batch  []slot

	spill *scratch
	runs  []*io.SectionReader
}

// A slot is a row of the batch, whose body is bodies[from:to].
type slot struct {
	at       int64
	from, to uint32
}

const slotSize = 16

func appendBody(b []byte, r row) []byte {
	b = binary.AppendVarint(b, r.size)
	b = binary.AppendUvarint(b, uint64(len(r.key)))
	return append(append(b, r.key...), r.user...)
}

func decodeEntry(body []byte) Entry {
	size, n := binary.Varint(body)
	keyLength, m := binary.Uvarint(body[n:])
	body = body[n+m:]
	return Entry{Key: string(body[:keyLength]), User: string(body[keyLength:]), Size: size}
}

func writeRow(w *bufio.Writer, at int64, body []byte) error {
	head := binary.AppendUvarint(binary.AppendVarint(w.AvailableBuffer(), at), uint64(len(body)))
	_, _ = w.Write(head) // a bufio.Writer keeps its error for the next call
	_, err := w.Write(body)
	return err
}

// add takes a row. Those at or after the time end will not be asked for.
func (s *sorter) add(r row, end int64) error {
	from := len(s.bodies)
	s.bodies = appendBody(s.bodies, r)
	s.batch = append(s.batch, slot{r.at, uint32(from), uint32(len(s.bodies))})
	if len(s.bodies)+slotSize*len(s.batch) < s.memory {
		return nil
	}
	return explainScratch(s.spillBatch(end))
}

// writeBatch empties the batch, writing its rows within the times from and to.
func (s *sorter) writeBatch(out io.Writer, from, to int64) (count int, err error) {
	batch := slices.DeleteFunc(s.batch, func(r slot) bool { return r.at < from || r.at >= to })
	slices.SortFunc(batch, func(a, b slot) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.from, b.from)) })
	w := bufio.NewWriterSize(out, 64<<10)
	for _, r := range batch {
		if err := writeRow(w, r.at, s.bodies[r.from:r.to]); err != nil {
			return 0, err
		}
	}
	s.bodies, s.batch = s.bodies[:0], s.batch[:0]
	return len(batch), w.Flush()
}

func (s *sorter) spillBatch(end int64) (err error) {
	if s.spill == nil {
		if s.spill, err = newScratch(); err != nil {
			return err
		}
	}
	start := s.spill.size
	_, err = s.writeBatch(s.spill, -maxMicros, end)
	s.runs = append(s.runs, s.spill.since(start))
	return err
}

// finish gives the rows within the times from and to as one run, and their count.
func (s *sorter) finish(ctx context.Context, from, to int64) (*io.SectionReader, int, error) {
	if s.spill == nil {
		var b bytes.Buffer
		count, err := s.writeBatch(&b, from, to)
		return io.NewSectionReader(bytes.NewReader(b.Bytes()), 0, int64(b.Len())), count, err
	}
	if err := s.spillBatch(to); err != nil {
		return nil, 0, explainScratch(err)
	}
	s.bodies, s.batch = nil, nil
	out, err := newScratch()
	if err != nil {
		return nil, 0, explainScratch(err)
	}
	count, err := merge(ctx, bufio.NewWriterSize(out, 64<<10), s.runs, from, to)
	if err != nil {
		out.file.Close()
		return nil, 0, explainScratch(err)
	}
	return out.since(0), count, nil
}

func (s *sorter) close() {
	if s.spill != nil {
		s.spill.file.Close()
	}
}

func merge(ctx context.Context, w *bufio.Writer, runs []*io.SectionReader, from, to int64) (count int, err error) {
	var heads runHeap
	for i, run := range runs {
		r := newRunReader(run)
		if err := r.next(); err == nil {
			r.order, heads = i, append(heads, r)
		} else if !errors.Is(err, io.EOF) {
			return 0, err
		}
	}
	heap.Init(&heads)
	for n := 0; len(heads) > 0 && heads[0].at < to; n++ {
		if n%1024 == 0 && ctx.Err() != nil {
			return 0, ctx.Err()
		}
		r := heads[0]
		if r.at >= from {
			if err := writeRow(w, r.at, r.body); err != nil {
				return 0, err
			}
			count++
		}
		if err := r.next(); err == nil {
			heap.Fix(&heads, 0)
		} else if errors.Is(err, io.EOF) {
			heap.Pop(&heads)
		} else {
			return 0, err
		}
	}
	return count, w.Flush()
}

// A runReader holds one row of a run at a time.
type runReader struct {
	in    *bufio.Reader
	order int
	at    int64
	body  []byte
}

func newRunReader(run *io.SectionReader) *runReader {
	return &runReader{in: bufio.NewReaderSize(io.NewSectionReader(run, 0, run.Size()), 16<<10)}
}

func (r *runReader) next() (err error) {
	if r.at, err = binary.ReadVarint(r.in); err != nil {
		return err
	}
	length, err := binary.ReadUvarint(r.in)
	if err != nil {
		return err
	}
	r.body = slices.Grow(r.body[:0], int(length))[:length]
	_, err = io.ReadFull(r.in, r.body)
	return err
}

type runHeap []*runReader

func (h runHeap) Len() int      { return len(h) }
func (h runHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *runHeap) Push(r any)   { *h = append(*h, r.(*runReader)) }

func (h runHeap) Less(i, j int) bool {
	return h[i].at < h[j].at || h[i].at == h[j].at && h[i].order < h[j].order
}

func (h *runHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// A scratch is a temporary file that the system deletes when the program ends,
// however that happens.
type scratch struct {
	file *os.File
	size int64
}

func newScratch() (*scratch, error) {
	file, err := createSelfDeleting()
	if err != nil {
		return nil, err
	}
	return &scratch{file: file}, nil
}

func (s *scratch) Write(p []byte) (int, error) {
	n, err := s.file.Write(p)
	s.size += int64(n)
	return n, err
}

func (s *scratch) since(offset int64) *io.SectionReader {
	return io.NewSectionReader(s.file, offset, s.size-offset)
}

func explainScratch(err error) error {
	if path, ok := errors.AsType[*os.PathError](err); ok {
		return fmt.Errorf("cannot sort it in %s: %w; set TMPDIR to a folder with room", os.TempDir(), path.Err)
	}
	return err
}
