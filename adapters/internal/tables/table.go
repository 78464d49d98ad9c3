package tables

import (
	"encoding/binary"
	"hash/maphash"
	"iter"
	"math"

	"github.com/tidwall/btree"
)

// degree keeps nodes small, since a write to a copy duplicates each node on its path.
const degree = 16

// A Table holds rows by key, with the further orders that its kind needs.
type Table struct {
	byKey *btree.BTreeG[ranked]
	// rank places a row, or a bare key to search by, in byKey.
	rank func(Row) ranked
	// These are nil where they are not needed.
	byOwner        *btree.BTreeG[ranked]
	byAge, byUntil *btree.BTreeG[Row]
	bytes          int64
}

// A ranked row has a number beside it that settles most comparisons without a trip
// to the row. That pays where rows arrive in no order, and the trips miss the cache.
type ranked struct {
	rank uint64
	row  Row
}

func rankByKey(row Row) ranked {
	var start [8]byte
	copy(start[:], row.Key())
	return ranked{binary.BigEndian.Uint64(start[:]), row}
}

var seed = maphash.MakeSeed()

// rankSession gives up the order of the ids. The sessions of links that were issued together all begin alike,
// with three letters and the links' time. That time keeps them together, and a hash tells them apart.
func rankSession(row Row) ranked {
	return ranked{rankByKey(row).rank<<24 | maphash.String(seed, row.Key())>>40, row}
}

// rankByOwner puts a hash of the owner before the row's age, in about seconds.
func rankByOwner(row Row) ranked {
	age := uint64(min(max(row.Created()>>20, 0), math.MaxUint32))
	return ranked{maphash.String(seed, row.Owner())<<32 | age, row}
}

func newTable(name Name) Table {
	listed := name == Links || name == Sessions
	options := btree.Options{Degree: degree, NoLocks: true}
	t := Table{rank: rankByKey, byKey: btree.NewBTreeGOptions(func(a, b ranked) bool {
		return a.rank < b.rank || a.rank == b.rank && a.row.Key() < b.row.Key()
	}, options)}
	if name == Sessions {
		t.rank = rankSession
	}
	if listed {
		t.byAge = btree.NewBTreeGOptions(older, options)
		t.byOwner = btree.NewBTreeGOptions(func(a, b ranked) bool { return a.rank < b.rank || a.rank == b.rank && older(a.row, b.row) }, options)
	}
	if listed || name == Nonces || name == Counters {
		t.byUntil = btree.NewBTreeGOptions(func(a, b Row) bool { return before(a.Until(), b.Until(), a, b) }, options)
	}
	return t
}

func older(a, b Row) bool { return before(a.Created(), b.Created(), a, b) }

func before(timeA, timeB int64, a, b Row) bool {
	return timeA < timeB || timeA == timeB && a.Key() < b.Key()
}

// Len returns the number of rows.
func (t *Table) Len() int { return t.byKey.Len() }

// Get returns the row with that key.
func (t *Table) Get(key string) (Row, bool) {
	item, found := t.byKey.Get(t.rank(Row(key)))
	return item.row, found && Row(key).Key() == key
}

// After yields the rows whose keys follow key, or all of them if it is nil, in order. Sessions have no such order.
func (t *Table) After(key *string) iter.Seq[Row] {
	var pivot ranked
	if key != nil {
		pivot = t.rank(Row(*key + "\x01"))
	}
	return func(yield func(Row) bool) {
		t.byKey.Ascend(pivot, func(item ranked) bool { return yield(item.row) })
	}
}

// Before yields the owner's rows, or everyone's, that are older than that time and key, newest first.
func (t *Table) Before(owner string, created int64, key string) iter.Seq[Row] {
	pivot := NewRow(key, owner, nil, created, 0)
	return func(yield func(Row) bool) {
		offer := func(row Row) bool { return !older(row, pivot) || yield(row) }
		if owner == "" {
			t.byAge.Descend(pivot, offer)
			return
		}
		from := rankByOwner(pivot)
		t.byOwner.Descend(from, func(item ranked) bool {
			// Another owner may have the same hash.
			return item.rank>>32 == from.rank>>32 && (item.row.Owner() != owner || offer(item.row))
		})
	}
}

// Lapsed returns a row whose Until is not after now, if there is one.
func (t *Table) Lapsed(now int64) (Row, bool) {
	row, found := t.byUntil.Min()
	return row, found && row.Until() <= now
}

// all yields the rows in the order in which they are quickest to put back.
func (t *Table) all() iter.Seq[Row] {
	if t.byAge != nil {
		return t.byAge.Scan
	}
	return t.After(nil)
}

func (t *Table) put(row Row) {
	if former, replaced := t.byKey.Set(t.rank(row)); replaced {
		t.forget(former.row)
	}
	t.bytes += int64(len(row))
	// Load is Set, but quicker for a row that comes last.
	if t.byAge != nil {
		t.byAge.Load(row)
		t.byOwner.Set(rankByOwner(row))
	}
	if t.byUntil != nil {
		t.byUntil.Load(row)
	}
}

func (t *Table) delete(key string) {
	if former, found := t.byKey.Delete(t.rank(Row(key))); found {
		t.forget(former.row)
	}
}

// forget takes a row that has left byKey out of the rest.
func (t *Table) forget(row Row) {
	t.bytes -= int64(len(row))
	if t.byAge != nil {
		t.byAge.Delete(row)
		t.byOwner.Delete(rankByOwner(row))
	}
	if t.byUntil != nil {
		t.byUntil.Delete(row)
	}
}

// detach stops the table from sharing its writes with the one that it was assigned from.
func (t *Table) detach() {
	t.byKey = t.byKey.Copy()
	if t.byAge != nil {
		t.byAge, t.byOwner = t.byAge.Copy(), t.byOwner.Copy()
	}
	if t.byUntil != nil {
		t.byUntil = t.byUntil.Copy()
	}
}
