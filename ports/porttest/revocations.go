package porttest

import (
	"context"
	"fmt"
	"slices"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

var revocationCases = []testCase{
	{"Epochs", revocationsEpochs},
	{"List", revocationsList},
	{"RevokeRace", revocationsRevokeRace},
	{"SnapshotRace", revocationsSnapshotRace},
}

func (t *trial) revoke(floor domain.Epoch, scopes ...string) domain.Epoch {
	t.Helper()
	epoch, err := t.Revocations.Revoke(t.ctx, scopes, floor)
	t.ok("Revocations.Revoke", err)
	return epoch
}

func (t *trial) epochsAre(scopes []string, want ...domain.Epoch) {
	t.Helper()
	got, err := t.Revocations.Epochs(t.ctx, scopes)
	t.ok("Epochs", err)
	if !slices.Equal(got, want) {
		t.Fatalf("Epochs(%q): got %d, want %d", scopes, got, want)
	}
	clear(got) // harms a store that shares it
}

func (t *trial) revocationList() listing[ports.Revocation] {
	return listing[ports.Revocation]{
		name: "Revocations.List",
		page: t.Revocations.List,
		key:  func(entry ports.Revocation) string { return entry.Scope },
	}
}

func revocationsEpochs(t *trial) {
	t.epochsAre(nil)
	t.epochsAre([]string{"a", "b"}, 0, 0)
	equal(t, "the first epoch, with no floor", t.revoke(0, "a"), 1)
	equal(t, "the epoch under a high floor", t.revoke(recentEpoch, "b"), recentEpoch)
	equal(t, "the epoch under the same floor", t.revoke(recentEpoch, "c"), recentEpoch+1)
	given := []string{"d", "b", "d"}
	equal(t, "the epoch under a low floor", t.revoke(5, given...), recentEpoch+2)
	clear(given)

	t.failOnEndedContext(calls{
		"Revoke": func(ctx context.Context) error {
			return errorOf(t.Revocations.Revoke(ctx, []string{"never"}, 2*recentEpoch))
		},
		"Epochs": func(ctx context.Context) error { return errorOf(t.Revocations.Epochs(ctx, []string{"a"})) },
		"List":   t.revocationList().firstPage,
	})
	for _, years := range []int{0, 100} {
		t.clock.set(origin.AddDate(years, 0, 0))
		t.epochsAre([]string{"d", "never", "a", "c", "b", "a"}, recentEpoch+2, 0, 1, recentEpoch+1, recentEpoch+2, 1)
	}
	equal(t, "the epoch after calls that failed", t.revoke(0, "a"), recentEpoch+3)

	many := make([]string, 1000)
	for i := range many {
		many[i] = numbered("scope", i)
	}
	t.epochsAre(many, slices.Repeat([]domain.Epoch{t.revoke(0, many...)}, len(many))...)
}

func revocationsList(t *trial) {
	list := t.revocationList()
	list.holds(t)
	t.revoke(recentEpoch, awkwardKeys[:5]...)
	var entries []ports.Revocation
	var epochs []domain.Epoch
	for _, scope := range awkwardKeys {
		epoch := t.revoke(0, scope)
		entries, epochs = append(entries, ports.Revocation{Scope: scope, Epoch: epoch}), append(epochs, epoch)
	}
	t.epochsAre(awkwardKeys, epochs...)
	t.epochsAre([]string{"only read"}, 0)
	list.pagesThrough(t, entries)
	list.toleratesAnyCursor(t)
	list.survives(t, entries, func(step int, _ []ports.Revocation) { t.revoke(0, numbered("\x01first", step)) })
}

func revocationsRevokeRace(t *trial) {
	next := recentEpoch
	for round := range rounds {
		var epochs [racers]domain.Epoch
		var own [racers]string
		t.allSucceed("concurrent Revoke", func(racer int) (err error) {
			own[racer] = numbered("own", round, racer)
			scopes := []string{"left", own[racer], "right"}
			if racer%2 == 0 {
				slices.Reverse(scopes)
			}
			epochs[racer], err = t.Revocations.Revoke(t.ctx, scopes, recentEpoch)
			return err
		})
		t.epochsAre(own[:], epochs[:]...)
		slices.Sort(epochs[:])
		for _, epoch := range epochs {
			equal(t, "the next of the concurrent epochs", epoch, next)
			next++
		}
		t.epochsAre([]string{"left", "right"}, next-1, next-1)
	}
}

// revocationsSnapshotRace revokes a pair of scopes and then a third, while the other racers read.
func revocationsSnapshotRace(t *trial) {
	scopes := []string{"left", "right", "after"}
	for range rounds {
		written := make(chan struct{})
		t.allSucceed("Epochs during Revoke", func(racer int) error {
			if racer == 0 {
				defer close(written)
				if _, err := t.Revocations.Revoke(t.ctx, scopes[:2], 0); err != nil {
					return err
				}
				return errorOf(t.Revocations.Revoke(t.ctx, scopes[2:], 0))
			}
			// The reads are bounded, so that they cannot starve the writer.
			for range 50 {
				epochs, err := t.Revocations.Epochs(t.ctx, scopes)
				if err != nil {
					return err
				}
				if len(epochs) != len(scopes) || epochs[0] != epochs[1] || epochs[2] > epochs[0]+1 {
					return fmt.Errorf("the epochs %d of %q never held together", epochs, scopes)
				}
				select {
				case <-written:
					return nil
				default:
				}
			}
			return nil
		})
	}
}
