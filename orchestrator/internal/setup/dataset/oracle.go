package dataset

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"strconv"
)

// An oracleRecord is a request in libCacheSim's oracleGeneral format. It holds,
// little-endian: u32 time in seconds, u64 id, u32 size, and i64 the number of the
// object's next request, or -1.
type oracleRecord [24]byte

func (r *oracleRecord) time() uint32 { return binary.LittleEndian.Uint32(r[0:]) }
func (r *oracleRecord) id() uint64   { return binary.LittleEndian.Uint64(r[4:]) }
func (r *oracleRecord) size() uint32 { return binary.LittleEndian.Uint32(r[12:]) }

// plausible goes by the last field, since the format has no mark of its own. No
// text and few other records hold such a number there.
func (r *oracleRecord) plausible() bool {
	next := int64(binary.LittleEndian.Uint64(r[16:]))
	return (next >= -2 && next < 1<<36 || next == math.MaxInt64) && *r != oracleRecord{}
}

// isOracle says whether a file starts with such records, mostly in order of time.
func isOracle(head []byte) bool {
	var last oracleRecord
	records, back := 0, 0
	for ; len(head) >= len(last); head = head[len(last):] {
		r := oracleRecord(head)
		if !r.plausible() {
			return false
		}
		if records++; r.time() < last.time() {
			back++
		}
		last = r
	}
	return back*4 < records
}

type oracleRows struct {
	src    *source
	in     *bufio.Reader
	record oracleRecord
	number int
	row    [3]string
}

func (s *source) openOracle(in *bufio.Reader) {
	s.format, s.header, s.standard, s.ordered = "libCacheSim's oracleGeneral", cacheColumns, true, true
	s.rows = &oracleRows{src: s, in: in}
	s.notef("read as %s", s.format)
}

// Line is the record's number, from 1.
func (r *oracleRows) Line() int { return r.number }

func (r *oracleRows) Next() ([]string, error) {
	n, err := io.ReadFull(r.in, r.record[:])
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, r.src.errorAt(r.number+1, "the file ends %d bytes into this record of %d; copy or download it again", n, len(r.record))
	} else if err != nil {
		return nil, err
	}
	if r.number++; !r.record.plausible() {
		return nil, r.src.errorAt(r.number, "this is not an oracleGeneral record, as those before it are; the file is damaged")
	}
	r.row = [3]string{strconv.FormatUint(uint64(r.record.time()), 10), strconv.FormatUint(r.record.id(), 10), strconv.FormatUint(uint64(r.record.size()), 10)}
	return r.row[:], nil
}
