package tables

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

// randomLogs puts and deletes few keys many times, with keys that share their first eight bytes and times that tie.
func randomLogs(seed uint64) (logs [][]byte) {
	dice, tx := rand.New(rand.NewPCG(seed, 0)), Tx{Set: NewSet(0)}
	for range 40 {
		tx.Log = []byte{}
		for range 100 {
			name := []Name{Links, Sessions, Nonces, Users}[dice.IntN(4)]
			key := fmt.Sprint([]string{"", "the same start "}[dice.IntN(2)], dice.IntN(150))
			if dice.IntN(4) == 0 {
				tx.Delete(name, key)
				continue
			}
			until := []int64{-1, 5, 6, Forever}[dice.IntN(4)]
			tx.Put(name, NewRow(key, fmt.Sprint("owner", dice.IntN(3)), fmt.Append(nil, dice.Int()), dice.Int64N(9)<<19-1, until))
		}
		logs = append(logs, tx.Log)
	}
	return logs
}

// orders lists a table in each order that it has.
func orders(t *Table) (all [][]Row) {
	all = append(all, slices.Collect(t.After(nil)))
	if t.byAge != nil {
		for _, owner := range []string{"", "owner0", "owner1", "owner2"} {
			all = append(all, slices.Collect(t.Before(owner, Forever, "")))
		}
	}
	if t.byUntil != nil {
		all = append(all, t.byUntil.Items())
	}
	return all
}

func TestLoadingIsReplaying(t *testing.T) {
	for seed := range uint64(6) {
		omit := []Names{0, NamesOf(Links, Nonces)}[seed%2]
		logs, replayed, loader := randomLogs(seed), NewSet(0), Loader{Omit: omit}
		replay := func(logs [][]byte, into func([]byte) error) {
			for _, log := range logs {
				if err := into(log); err != nil {
					t.Fatal(err)
				}
			}
		}
		replay(logs, replayed.Replay)
		replay(logs[:36], loader.Replay)
		loaded := loader.Set().Draft()
		replay(logs[36:], loaded.Replay)
		for name := range tableCount {
			got, want := loaded.Table(name), replayed.Table(name)
			if omit.has(name) {
				want = NewSet(0).Table(name)
			}
			if !reflect.DeepEqual(orders(got), orders(want)) || got.bytes != want.bytes {
				t.Errorf("seed %d: table %d differs: %d rows, want %d", seed, name, got.Len(), want.Len())
			}
		}
	}
}

func TestAWalkFromTheStartMissesNoSession(t *testing.T) {
	tx := Tx{Set: NewSet(0)}
	for i := range 1000 { // keys this short are ranked by their hash alone
		tx.Put(Sessions, NewRow(fmt.Sprint(i), "ann", nil, 1, Forever))
	}
	if got := len(slices.Collect(tx.Table(Sessions).After(nil))); got != 1000 {
		t.Errorf("the walk met %d of 1000 sessions", got)
	}
}
