package porttest

import (
	"fmt"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

func linksSpend(t *trial) {
	for _, c := range []struct{ maxUses, uses int }{{1, 0}, {3, 0}, {10, 8}, {2, 2}, {2, 5}} {
		link := newLink(c.maxUses)
		link.Uses = c.uses
		t.createLinks(link)
		for link.Uses < link.MaxUses {
			// Each link is given the same attempts, as they belong to one link alone.
			t.ok("Spend", t.Links.Spend(t.ctx, link.ID, ports.Attempt(link.Uses)))
			link.Uses++
			t.linkIs("after Spend", link)
		}
		for range 2 {
			t.answers("Spend with no use left", t.Links.Spend(t.ctx, link.ID, 99), domain.Replayed)
		}
		t.linkIs("after a refusal", link)
	}

	// Adapters never decide: these fields are the caller's to judge.
	undecided := newLink(0)
	undecided.Kind, undecided.NotBefore = domain.KindInvitation, expiry.Add(-tick)
	undecided.Window, undecided.StartedAt = tick, ticksAgo(2)
	t.createLinks(undecided)
	t.ok("Spend before NotBefore and after Window", t.Links.Spend(t.ctx, undecided.ID, 1))

	revoked, spent := newLink(1), newLink(1)
	revoked.Revoked, revoked.Uses, spent.Uses = true, 1, 1
	t.createLinks(revoked, spent)
	t.clock.set(expiry)
	t.answers("Spend of a revoked, spent and expired link", t.Links.Spend(t.ctx, revoked.ID, 1), domain.Revoked)
	t.answers("Spend of a spent and expired link", t.Links.Spend(t.ctx, spent.ID, 1), domain.Replayed)
}

func linksExpiry(t *trial) {
	permanent, distant := newLink(0), newLink(0)
	permanent.ExpiresAt, distant.ExpiresAt = time.Time{}, farFuture
	t.createLinks(permanent, distant)

	for _, kind := range []domain.Kind{domain.KindCompact, domain.KindSigned, domain.KindHandoff, domain.KindInvitation} {
		link := newLink(0)
		link.Kind, link.ExpiresAt = kind, t.clock.Now().Add(lifetime)
		t.createLinks(link)
		what := fmt.Sprintf("of kind %s ", kind)

		t.clock.set(link.Deadline().Add(-tick))
		t.ok("Spend "+what+"just before its Deadline", t.Links.Spend(t.ctx, link.ID, 1))
		link.Uses++
		t.clock.set(link.Deadline())
		t.answers("Spend "+what+"at its Deadline", t.Links.Spend(t.ctx, link.ID, 2), domain.TokenExpired)

		t.clock.set(link.KeepUntil().Add(-tick))
		t.linkIs(what+"just before KeepUntil", link)
		list := t.linkList(ports.LinkQuery{Owner: link.Owner})
		list.includes(t, list.all(t), []domain.Link{link})
	}

	t.clock.set(origin.AddDate(100, 0, 0))
	t.ok("Spend of a permanent link", t.Links.Spend(t.ctx, permanent.ID, 1))
	t.ok("Spend of a link that ends in 9999", t.Links.Spend(t.ctx, distant.ID, 1))
}

func linksAttempts(t *trial) {
	limited, busy := newLink(len(extremes)), newLink(0)
	t.createLinks(limited, busy)
	repeat := func(when string) {
		t.Helper()
		for _, attempt := range extremes {
			t.ok(fmt.Sprintf("repeating attempt %d %s", attempt, when), t.Links.Spend(t.ctx, limited.ID, ports.Attempt(attempt)))
		}
		equal(t, "Uses after repeats "+when, t.link(limited.ID).Uses, len(extremes))
	}
	for i, attempt := range extremes {
		for range 2 {
			t.ok(fmt.Sprintf("attempt %d", attempt), t.Links.Spend(t.ctx, limited.ID, ports.Attempt(attempt)))
			equal(t, fmt.Sprintf("Uses after attempt %d", attempt), t.link(limited.ID).Uses, i+1)
		}
	}
	// Refused attempts must not push the successful ones out.
	for i := range ports.RememberedAttempts {
		t.answers("a new attempt with no use left", t.Links.Spend(t.ctx, limited.ID, ports.Attempt(100+i)), domain.Replayed)
	}
	repeat("once the link has run out")

	const spends = ports.RememberedAttempts + 10
	for attempt := range ports.Attempt(spends) {
		t.ok("Spend of an unlimited link", t.Links.Spend(t.ctx, busy.ID, spends-attempt))
	}
	for attempt := range ports.Attempt(ports.RememberedAttempts) {
		t.ok("repeating a remembered attempt", t.Links.Spend(t.ctx, busy.ID, attempt+1))
	}
	equal(t, "Uses after repeating every remembered attempt", t.link(busy.ID).Uses, spends)

	t.clock.set(expiry)
	repeat("once the link has expired")
	t.ok("Revoke", t.Links.Revoke(t.ctx, limited.ID))
	repeat("once the link is revoked")
}
