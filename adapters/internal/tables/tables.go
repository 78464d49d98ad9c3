// Package tables holds the records of the memory and file stores: ordered tables
// of packed rows, which are cheap to copy and whose changes can be logged and replayed.
package tables

import (
	"encoding/binary"
	"errors"
	"iter"
)

// A Name identifies a table. The numbers are stored.
type Name byte

// The tables.
const (
	Links Name = iota
	// Progress holds what changes about a link, under its id.
	Progress
	Sessions
	Nonces
	Counters
	Users
	// Emails and Seats point to accounts.
	Emails
	Seats
	Revocations
	// Singles holds what there is only one of, such as the key ring.
	Singles
	tableCount
)

// Names is a choice of tables.
type Names uint16

// NamesOf chooses those tables.
func NamesOf(names ...Name) (chosen Names) {
	for _, name := range names {
		chosen |= 1 << name
	}
	return chosen
}

func (n Names) has(name Name) bool { return n&(1<<name) != 0 }

// A Set is all the tables. Any number may read it, or one may write.
type Set struct {
	tables [tableCount]Table
	// shared marks the tables that still belong to the set that this one is a draft of.
	shared [tableCount]bool
	omit   Names
}

// NewSet returns empty tables. Replaying a log leaves those to omit empty.
func NewSet(omit Names) *Set {
	s := Set{omit: omit}
	for name := range tableCount {
		s.tables[name] = newTable(name)
	}
	return &s
}

// Table returns a table for reading.
func (s *Set) Table(name Name) *Table { return &s.tables[name] }

// Draft returns a copy to write to, in constant time. The original
// can be read meanwhile, and must not be written to afterwards.
func (s *Set) Draft() *Set {
	draft := &Set{tables: s.tables, omit: s.omit}
	for name := range draft.shared {
		draft.shared[name] = true
	}
	return draft
}

func (s *Set) writable(name Name) *Table {
	if s.shared[name] {
		s.shared[name] = false
		s.tables[name].detach()
	}
	return &s.tables[name]
}

// Bytes returns about how long a log of every row is.
func (s *Set) Bytes() (total int64) {
	for i := range s.tables {
		total += s.tables[i].bytes + 3*int64(s.tables[i].Len())
	}
	return total
}

// A log is a run of changes. Each is a table's number, a length and a row
// to put, or the number with this bit set, a length and a key to delete.
const deletion = 0x80

func appendChange(log []byte, code byte, text string) []byte {
	return append(binary.AppendUvarint(append(log, code), uint64(len(text))), text...)
}

// Dump yields logs of about that size which together rebuild the set. Each is valid until the next.
func (s *Set) Dump(size int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		var log []byte
		for name := range tableCount {
			for row := range s.tables[name].all() {
				if log = appendChange(log, byte(name), string(row)); len(log) >= size {
					if !yield(log) {
						return
					}
					log = log[:0]
				}
			}
		}
		if len(log) > 0 {
			yield(log)
		}
	}
}

// ErrBadChange is the only error of [EachChange] and [Set.Replay].
var ErrBadChange = errors.New("a change cannot be read")

// A Change puts the row in Text, or deletes the one with that key.
type Change struct {
	Table   Name
	Deletes bool
	Text    string
}

// EachChange hands over the changes of a log, up to the first that cannot be read.
func EachChange(log []byte, take func(Change)) error { return eachChangeBut(0, log, take) }

func eachChangeBut(omit Names, log []byte, take func(Change)) error {
	for len(log) > 0 {
		name := Name(log[0] &^ deletion)
		length, n := binary.Uvarint(log[1:])
		if name >= tableCount || n <= 0 || length > uint64(len(log)-1-n) {
			return ErrBadChange
		}
		deletes, text := log[0]&deletion != 0, log[1+n:][:length]
		if log = log[1+n+len(text):]; omit.has(name) {
			continue
		}
		change := Change{name, deletes, string(text)}
		if !change.Deletes && !Row(change.Text).wellFormed() {
			return ErrBadChange
		}
		take(change)
	}
	return nil
}

// Replay makes the changes of a log. After an error, some of them have been made.
func (s *Set) Replay(log []byte) error {
	return eachChangeBut(s.omit, log, func(change Change) {
		if change.Deletes {
			s.writable(change.Table).delete(change.Text)
		} else {
			s.writable(change.Table).put(Row(change.Text))
		}
	})
}

// A Tx writes to a set. It cannot be undone, so its user checks first and writes last.
type Tx struct {
	*Set
	// Log gathers the changes, unless it is nil.
	Log []byte
}

// Put stores the row in place of any with its key.
func (tx *Tx) Put(name Name, row Row) {
	tx.writable(name).put(row)
	if tx.Log != nil {
		tx.Log = appendChange(tx.Log, byte(name), string(row))
	}
}

// Delete removes the row with that key, if there is one.
func (tx *Tx) Delete(name Name, key string) {
	if _, found := tx.tables[name].Get(key); !found {
		return
	}
	tx.writable(name).delete(key)
	if tx.Log != nil {
		tx.Log = appendChange(tx.Log, byte(name)|deletion, key)
	}
}
