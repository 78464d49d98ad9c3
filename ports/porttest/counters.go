package porttest

import (
	"context"
	"fmt"
	"slices"
	"time"
)

var counterCases = []testCase{
	{"Add", countersAdd},
	{"Window", countersWindow},
	{"AddRace", countersAddRace},
}

func (t *trial) adds(key string, n int, window time.Duration, wantCount int, wantEnds time.Time) {
	t.Helper()
	what := fmt.Sprintf("Add(%q, %d)", key, n)
	count, ends, err := t.Counters.Add(t.ctx, key, n, window)
	t.ok(what, err)
	equal(t, "the count after "+what, count, wantCount)
	t.sameInstant("the window's end after "+what, ends, wantEnds)
}

func countersAdd(t *trial) {
	t.failOnEndedContext(calls{"Add": func(ctx context.Context) error {
		_, _, err := t.Counters.Add(ctx, "key", 1, lifetime)
		return err
	}})
	// Neither of these opens a window or leaves a debt.
	t.adds("key", 0, 2*lifetime, 0, time.Time{})
	t.adds("key", -3, 2*lifetime, 0, time.Time{})

	for _, step := range []struct{ n, count int }{{1, 1}, {4, 5}, {0, 5}, {-2, 3}, {-10, 0}, {0, 0}, {2, 2}, {1e9, 1e9 + 2}} {
		t.adds("key", step.n, lifetime, step.count, expiry)
	}
	for i, key := range awkwardKeys {
		t.adds(key, i+1, lifetime, i+1, expiry)
	}
}

func countersWindow(t *trial) {
	const year = 365*24*time.Hour + tick
	t.adds("long", 1, year, 1, origin.Add(year))
	for _, key := range []string{"read", "given back", "added", "emptied"} {
		t.adds(key, 2, lifetime, 2, expiry)
	}

	t.clock.set(origin.Add(time.Minute))
	t.adds("added", 1, 2*lifetime, 3, expiry)
	t.adds("added", 1, time.Second, 4, expiry)
	t.adds("emptied", -2, lifetime, 0, expiry)
	t.adds("emptied", 1, lifetime, 1, expiry)

	t.clock.set(expiry.Add(-tick))
	t.adds("read", 0, lifetime, 2, expiry)
	t.adds("added", 1, lifetime, 5, expiry)

	t.clock.set(expiry)
	t.adds("read", 0, lifetime, 0, time.Time{})
	t.adds("given back", -1, lifetime, 0, time.Time{})
	t.adds("added", 1, 2*lifetime, 1, expiry.Add(2*lifetime))
	t.adds("added", 1, lifetime, 2, expiry.Add(2*lifetime))
	t.adds("long", 1, year, 2, origin.Add(year))
}

func countersAddRace(t *trial) {
	t.clock.tickOnRead()
	for round := range rounds {
		// A key is new in one round, and has a window that is over in the next.
		key := numbered("key", round/2)
		t.clock.set(t.clock.Now().Add(2 * lifetime))
		var counts [racers]int
		var ends [racers]time.Time
		add := func(n int) {
			t.Helper()
			t.allSucceed("concurrent Add", func(racer int) (err error) {
				counts[racer], ends[racer], err = t.Counters.Add(t.ctx, key, n, lifetime)
				return err
			})
			slices.Sort(counts[:])
		}
		add(1)
		for i, count := range counts {
			equal(t, "the next of the concurrent counts", count, i+1)
			t.sameInstant("the end of a window that was opened concurrently", ends[i], ends[0])
		}
		add(-1)
		for i, count := range counts {
			equal(t, "the next of the counts that were given back", count, i)
		}
		t.adds(key, 1, lifetime, 1, ends[0])
	}
}
