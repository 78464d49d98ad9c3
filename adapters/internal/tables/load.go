package tables

import (
	"cmp"
	"runtime"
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

// A loaded change puts a row, or deletes the one with that key.
type loaded struct {
	row     Row
	deletes bool
}

func (h *history) at(i int) *loaded { return &h.blocks[i/blockSize][i%blockSize] }

func (h *history) add(change Change) {
	if h.count%blockSize == 0 {
		h.blocks = append(h.blocks, make([]loaded, blockSize))
	}
	*h.at(h.count) = loaded{Row(change.Text), change.Deletes}
	h.count++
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

// survivors returns, in the order of the table's byKey, the rows that no later change replaced or deleted.
func (h *history) survivors(rank func(Row) ranked) []place {
	places := make([]place, h.count)
	for i := range places {
		places[i] = place{rank(h.at(i).row).rank, i}
	}
	places = sortByRank(places)
	key := func(p place) string { return h.at(p.index).row.Key() }
	kept := places[:0]
	for len(places) > 0 {
		tied := 1
		for tied < len(places) && places[tied].rank == places[0].rank {
			tied++
		}
		slices.SortFunc(places[:tied], func(a, b place) int { return cmp.Or(cmp.Compare(key(a), key(b)), a.index-b.index) })
		for i, p := range places[:tied] {
			if isLast := i+1 == tied || key(p) != key(places[i+1]); isLast && !h.at(p.index).deletes {
				kept = append(kept, p)
			}
		}
		places = places[tied:]
	}
	return kept
}

// reorder returns the places sorted by another rank. Those of one rank keep their order.
func (h *history) reorder(places []place, rank func(Row) uint64) []place {
	ranks := make([]uint64, h.count)
	for i := range ranks { // the rows lie in memory in this order
		if change := h.at(i); !change.deletes {
			ranks[i] = rank(change.row)
		}
	}
	reranked := make([]place, len(places))
	for i, p := range places {
		reranked[i] = place{ranks[p.index], p.index}
	}
	return sortByRank(reranked)
}

// readAhead is how many rows are fetched together, so that their trips to memory overlap.
const readAhead = 64

func (h *history) each(places []place, take func(ranked)) {
	var items [readAhead]ranked
	for chunk := range slices.Chunk(places, readAhead) {
		var touched byte
		for i, p := range chunk {
			row := h.at(p.index).row
			items[i], touched = ranked{p.rank, row}, touched^row[0]^row[len(row)-1]
		}
		runtime.KeepAlive(touched)
		for _, item := range items[:len(chunk)] {
			take(item)
		}
	}
}

// fill builds each order of an empty table, side by side.
func (h *history) fill(t *Table) {
	var building sync.WaitGroup
	defer building.Wait()
	byKey := h.survivors(t.rank)
	building.Go(func() {
		h.each(byKey, func(item ranked) {
			t.byKey.Load(item)
			t.bytes += int64(len(item.row))
		})
	})
	if t.byUntil != nil {
		building.Go(func() {
			byUntil := h.reorder(byKey, func(row Row) uint64 { return rankOfTime(row.Until()) })
			h.each(byUntil, func(item ranked) { t.byUntil.Load(item.row) })
		})
	}
	if t.byAge != nil {
		byAge := h.reorder(byKey, func(row Row) uint64 { return rankOfTime(row.Created()) })
		building.Go(func() { h.each(byAge, func(item ranked) { t.byAge.Load(item.row) }) })
		byOwner := h.reorder(byAge, func(row Row) uint64 { return rankByOwner(row).rank })
		h.each(byOwner, func(item ranked) { t.byOwner.Load(item) })
	}
}
