package tables

import (
	"encoding/binary"
	"math"
	"strings"
)

// Forever is the Until of a row that never lapses.
const Forever = math.MaxInt64

const timesSize = 16

// A Row is one record in one string, which keeps it small and gives the garbage collector
// nothing to follow: key, NUL, owner, NUL, body, and two times in Unix microseconds.
// This layout is stored.
type Row string

// NewRow packs a row. Neither key nor owner may hold NUL.
func NewRow(key, owner string, body []byte, created, until int64) Row {
	var times [timesSize]byte
	binary.BigEndian.PutUint64(times[:], uint64(created))
	binary.BigEndian.PutUint64(times[8:], uint64(until))
	return Row(key + "\x00" + owner + "\x00" + string(body) + string(times[:]))
}

// Key identifies the row in its table.
func (r Row) Key() string {
	if end := strings.IndexByte(string(r), 0); end >= 0 {
		return string(r[:end])
	}
	return string(r)
}

// Owner is whose row it is.
func (r Row) Owner() string { return r[len(r.Key())+1:].Key() }

// Body is the rest of the record.
func (r Row) Body() string { return string(r[len(r.Key())+len(r.Owner())+2 : len(r)-timesSize]) }

// Created orders the row in lists.
func (r Row) Created() int64 { return r.timeAt(len(r) - timesSize) }

// Until is when the row stops mattering.
func (r Row) Until() int64 { return r.timeAt(len(r) - timesSize/2) }

func (r Row) timeAt(i int) int64 { return int64(binary.BigEndian.Uint64([]byte(r[i : i+8]))) }

func (r Row) wellFormed() bool {
	return len(r) > timesSize && strings.Count(string(r[:len(r)-timesSize]), "\x00") >= 2
}
