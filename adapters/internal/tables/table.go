package tables

import (
	"cmp"
	"iter"
	"strings"

	"github.com/tidwall/btree"
)

// degree keeps nodes small, since a write to a copy duplicates each node on its path.
const degree = 16

// A Table holds rows by key, with the further orders that its kind needs.
type Table struct {
	byKey *btree.Map[Row, struct{}]
	// These are nil where they are not needed.
	byAge, byOwner, byUntil *btree.BTreeG[Row]
	bytes                   int64
}

func newTable(listed, lapsing bool) Table {
	order := func(less func(a, b Row) bool) *btree.BTreeG[Row] {
		return btree.NewBTreeGOptions(less, btree.Options{Degree: degree, NoLocks: true})
	}
	t := Table{byKey: btree.NewMap[Row, struct{}](degree)}
	if listed {
		t.byAge = order(older)
		t.byOwner = order(func(a, b Row) bool {
			if c := strings.Compare(a.Owner(), b.Owner()); c != 0 {
				return c < 0
			}
			return older(a, b)
		})
	}
	if lapsing {
		t.byUntil = order(func(a, b Row) bool { return before(a.Until(), b.Until(), a, b) })
	}
	return t
}

func older(a, b Row) bool { return before(a.Created(), b.Created(), a, b) }

func before(timeA, timeB int64, a, b Row) bool {
	if c := cmp.Compare(timeA, timeB); c != 0 {
		return c < 0
	}
	return a.Key() < b.Key()
}

func (t *Table) orders() [3]**btree.BTreeG[Row] {
	return [...]**btree.BTreeG[Row]{&t.byAge, &t.byOwner, &t.byUntil}
}

// Len returns the number of rows.
func (t *Table) Len() int { return t.byKey.Len() }

// Get returns the row with that key.
func (t *Table) Get(key string) (row Row, found bool) {
	t.byKey.Ascend(Row(key), func(first Row, _ struct{}) bool {
		if found = first.hasKey(key); found {
			row = first
		}
		return false
	})
	return row, found
}

// After yields the rows whose keys follow key, or all of them if it is nil, in order.
func (t *Table) After(key *string) iter.Seq[Row] {
	var pivot Row
	if key != nil {
		pivot = Row(*key + "\x01")
	}
	return func(yield func(Row) bool) {
		t.byKey.Ascend(pivot, func(row Row, _ struct{}) bool { return yield(row) })
	}
}

// Before yields the owner's rows, or everyone's, that are older than that time and key, newest first.
func (t *Table) Before(owner string, created int64, key string) iter.Seq[Row] {
	order := t.byAge
	if owner != "" {
		order = t.byOwner
	}
	return func(yield func(Row) bool) {
		order.Descend(NewRow(key, owner, nil, created, 0), func(row Row) bool {
			if owner != "" && row.Owner() != owner {
				return false
			}
			return row.Created() == created && row.Key() == key || yield(row)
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
	t.delete(row.Key())
	t.byKey.Set(row, struct{}{})
	t.bytes += int64(len(row))
	for _, order := range t.orders() {
		if *order != nil {
			(*order).Load(row) // Set, but quicker for a row that comes last
		}
	}
}

func (t *Table) delete(key string) {
	row, found := t.Get(key)
	if !found {
		return
	}
	t.byKey.Delete(row)
	t.bytes -= int64(len(row))
	for _, order := range t.orders() {
		if *order != nil {
			(*order).Delete(row)
		}
	}
}

// detach stops the table from sharing its writes with the one that it was assigned from.
func (t *Table) detach() {
	t.byKey = t.byKey.Copy()
	for _, order := range t.orders() {
		if *order != nil {
			*order = (*order).Copy()
		}
	}
}
