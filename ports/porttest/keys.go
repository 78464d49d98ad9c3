package porttest

import (
	"bytes"
	"context"
	"fmt"

	"github.com/latchkey-kit/latchkey/ports"
)

var keyCases = []testCase{
	{"Versions", keysVersions},
	{"SaveRace", keysSaveRace},
}

// ringIs returns the copy of the ring that it was given.
func (t *trial) ringIs(what string, want []byte, wantVersion int64) []byte {
	t.Helper()
	sealed, version, err := t.Keys.Load(t.ctx)
	t.ok("Load "+what, err)
	equal(t, "the version "+what, version, wantVersion)
	equal(t, "whether the ring is as saved "+what, bytes.Equal(sealed, want), true)
	return sealed
}

func (t *trial) loadRing(ctx context.Context) error {
	_, _, err := t.Keys.Load(ctx)
	return err
}

func keysVersions(t *trial) {
	refuses := func(versions ...int64) {
		t.Helper()
		for _, version := range versions {
			t.answers(fmt.Sprint("Save of version ", version), t.Keys.Save(t.ctx, []byte("stale"), version), ports.ErrConflict)
		}
	}
	refuses(-1, 0, 2)
	t.answers("Load before the first Save", t.loadRing(t.ctx), ports.ErrNotFound)

	given := everyByte()
	t.ok("the first Save", t.Keys.Save(t.ctx, given, 1))
	clear(t.ringIs("after the first Save", everyByte(), 1))
	clear(given)
	t.ringIs("after its caller's copies were overwritten", everyByte(), 1)

	large := bytes.Repeat(everyByte(), 256)
	t.ok("the second Save", t.Keys.Save(t.ctx, large, 2))
	refuses(0, 1, 2, 4)
	t.failOnEndedContext(calls{
		"Load": t.loadRing,
		"Save": func(ctx context.Context) error { return t.Keys.Save(ctx, []byte("late"), 3) },
	})
	t.clock.set(origin.AddDate(100, 0, 0))
	t.ringIs("after refusals", large, 2)
}

func keysSaveRace(t *trial) {
	for round := range rounds {
		version := int64(round + 1)
		ring := func(racer int) []byte { return []byte(numbered("ring", round, racer)) }
		errs := race(func(racer int) error { return t.Keys.Save(t.ctx, ring(racer), version) })
		t.ringIs("after concurrent saves", ring(t.soleWinner("concurrent Save", errs, ports.ErrConflict)), version)
	}
}
