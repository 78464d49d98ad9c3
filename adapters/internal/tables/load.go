package tables

import (
	"cmp"
	"slices"
	"sync"
)

// A Loader makes a set from logs, as [Set.Replay] does on an empty one. It sorts the rows once,
// which is several times as fast as finding the place of each in each order.
type Loader struct {
	// Omit is left out of the set, and out of whatever is replayed on it later.
	Omit   Names
	tables [tableCount]history
}

// A history is one table's changes, in blocks so that it grows without being copied.
type history struct {
	blocks [][]loaded
	count  int
}

const blockSize = 1 << 10

// A loaded change has its ranks beside it. Reading them from the row later would miss the cache each time.
type loaded struct {
	row                    Row
	key, age, until, owner uint64
	deletes                bool
}

func (h *history) at(i int) *loaded { return &h.blocks[i/blockSize][i%blockSize] }

func (h *history) add(change Change) {
	if h.count%blockSize == 0 {
		h.blocks = append(h.blocks, make([]loaded, blockSize))
	}
	row, item := Row(change.Text), h.at(h.count)
	h.count++
	if *item = (loaded{row: row, key: keyRank(change.Table)(row).rank, deletes: change.Deletes}); !item.deletes {
		item.age, item.until, item.owner = rankOfTime(row.Created()), rankOfTime(row.Until()), rankByOwner(row).rank
	}
}

func rankOfTime(micros int64) uint64 { return uint64(micros) ^ 1<<63 }

// Replay notes the changes of a log.
func (l *Loader) Replay(log []byte) error {
	return eachChangeBut(l.Omit, log, func(change Change) { l.tables[change.Table].add(change) })
}

// Set returns what the logs add up to.
func (l *Loader) Set() *Set {
	set := NewSet(l.Omit)
	var filling sync.WaitGroup
	for name := range tableCount {
		filling.Go(func() { l.tables[name].fill(&set.tables[name]) })
	}
	filling.Wait()
	return set
}

// A place stands for a change in one order. Tie settles the order where ranks are equal.
type place struct {
	rank       uint64
	tie, index uint32
}

// survivors returns, in the order of their keys, the rows that no later change replaced or deleted.
func (h *history) survivors() []place {
	places := make([]place, h.count)
	for i := range places {
		places[i] = place{rank: h.at(i).key, index: uint32(i)}
	}
	key := func(p place) string { return h.at(int(p.index)).row.Key() }
	slices.SortFunc(places, func(a, b place) int {
		if a.rank != b.rank {
			return cmp.Compare(a.rank, b.rank)
		}
		return cmp.Or(cmp.Compare(key(a), key(b)), cmp.Compare(a.index, b.index))
	})
	kept := places[:0]
	for i, p := range places {
		isLast := i+1 == len(places) || p.rank != places[i+1].rank || key(p) != key(places[i+1])
		if isLast && !h.at(int(p.index)).deletes {
			kept = append(kept, p)
		}
	}
	return kept
}

// reorder returns the places sorted by another rank. Those of one rank keep their order.
func (h *history) reorder(places []place, rank func(*loaded) uint64) []place {
	sorted := make([]place, len(places))
	for i, p := range places {
		sorted[i] = place{rank(h.at(int(p.index))), uint32(i), p.index}
	}
	slices.SortFunc(sorted, func(a, b place) int {
		if a.rank != b.rank {
			return cmp.Compare(a.rank, b.rank)
		}
		return cmp.Compare(a.tie, b.tie)
	})
	return sorted
}

// fill builds each order of an empty table, side by side.
func (h *history) fill(t *Table) {
	var building sync.WaitGroup
	defer building.Wait()
	build := func(places []place, load func(ranked)) {
		building.Go(func() {
			for _, p := range places {
				load(ranked{p.rank, h.at(int(p.index)).row})
			}
		})
	}
	byKey := h.survivors()
	build(byKey, func(item ranked) {
		t.byKey.Load(item)
		t.bytes += int64(len(item.row))
	})
	if t.byUntil != nil {
		building.Go(func() {
			build(h.reorder(byKey, func(l *loaded) uint64 { return l.until }), func(item ranked) { t.byUntil.Load(item.row) })
		})
	}
	if t.byAge != nil {
		byAge := h.reorder(byKey, func(l *loaded) uint64 { return l.age })
		build(byAge, func(item ranked) { t.byAge.Load(item.row) })
		build(h.reorder(byAge, func(l *loaded) uint64 { return l.owner }), func(item ranked) { t.byOwner.Load(item) })
	}
}
