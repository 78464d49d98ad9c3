package porttest

import (
	"errors"
	"fmt"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

func linksSpendRace(t *trial) {
	for round := range rounds {
		limited, unlimited, retried := newLink(1+round%3), newLink(0), newLink(1+round%2)
		t.createLinks(limited, unlimited, retried)

		errs := race(func(racer int) error { return t.Links.Spend(t.ctx, limited.ID, ports.Attempt(racer)) })
		won := t.winners("concurrent Spend", errs, domain.Replayed)
		equal(t, "concurrent spends that succeeded", len(won), limited.MaxUses)
		equal(t, "Uses after concurrent spends", t.link(limited.ID).Uses, limited.MaxUses)
		for racer, first := range race(func(racer int) error { return t.Links.Spend(t.ctx, limited.ID, ports.Attempt(racer)) }) {
			equal(t, "whether an attempt succeeds when it is repeated", first == nil, errs[racer] == nil)
		}

		t.allSucceed("concurrent Spend of an unlimited link", func(racer int) error {
			return t.Links.Spend(t.ctx, unlimited.ID, ports.Attempt(racer))
		})
		equal(t, "Uses of an unlimited link", t.link(unlimited.ID).Uses, racers)

		t.allSucceed("one attempt, made many times at once", func(int) error { return t.Links.Spend(t.ctx, retried.ID, 7) })
		equal(t, "Uses after one attempt, made many times at once", t.link(retried.ID).Uses, 1)
	}
}

// linksRevokeRace looks for a change to one field that undoes a change to another.
func linksRevokeRace(t *trial) {
	for round := range rounds {
		link := newLink(0)
		t.createLinks(link)
		revoker, starter := round%racers, (round+1)%racers
		errs := race(func(racer int) error {
			switch racer {
			case starter:
				return errorOf(t.Links.Start(t.ctx, link.ID))
			case revoker:
				if err := t.Links.Revoke(t.ctx, link.ID); err != nil {
					return err
				}
				if err := t.Links.Spend(t.ctx, link.ID, racers); !errors.Is(err, domain.Revoked) {
					return fmt.Errorf("a Spend after it gave %q", fmt.Sprint(err))
				}
				return nil
			}
			return t.Links.Spend(t.ctx, link.ID, ports.Attempt(racer))
		})
		t.ok("Revoke among spends", errs[revoker])
		t.ok("Start among spends", errs[starter])
		spends := len(t.winners("Spend during Revoke", errs, domain.Revoked)) - 2
		link.Uses, link.Revoked, link.StartedAt = spends, true, origin
		t.linkIs("after concurrent Spend, Start and Revoke", link)
	}
}

func linksCreateRace(t *trial) {
	var created []domain.Link
	for range rounds {
		link, other := newLink(1), newLink(1)
		// The batches overlap in both orders, which deadlocks a store that locks as it goes.
		errs := race(func(racer int) error {
			batch := []domain.Link{link, other}
			if racer%2 == 0 {
				batch = []domain.Link{other, link}
			}
			if err := t.Links.Create(t.ctx, batch); err != nil {
				return err
			}
			return t.Links.Spend(t.ctx, link.ID, ports.Attempt(racer))
		})
		t.soleWinner("concurrent Create and Spend", errs, domain.Replayed)
		link.Uses = 1
		created = append(created, link, other)
	}
	t.linkList(ports.LinkQuery{}).holds(t, created...)
}

func linksStartRace(t *trial) {
	t.clock.tickOnRead()
	for range rounds {
		link := newLink(1)
		t.createLinks(link)
		var times [racers]time.Time
		t.allSucceed("concurrent Start", func(racer int) (err error) {
			times[racer], err = t.Links.Start(t.ctx, link.ID)
			return err
		})
		stored := t.link(link.ID).StartedAt
		equal(t, "whether StartedAt is set", stored.After(origin), true)
		for _, at := range times {
			t.sameInstant("concurrent Start", at, stored)
		}
	}
}
