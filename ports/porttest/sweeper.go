package porttest

import (
	"context"
	"errors"
	"time"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

var sweeperCases = []testCase{
	{"Links", sweeperLinks},
	{"KeepsWhatHolds", sweeperKeepsWhatHolds},
	{"Race", sweeperRace},
}

func (t *trial) sweep() int {
	t.Helper()
	dropped, err := t.Sweeper.Sweep(t.ctx)
	t.ok("Sweep", err)
	return dropped
}

// sweepsAtMost sets no lower bound: a store may leave records to its server's own expiry.
func (t *trial) sweepsAtMost(when string, lapsed int) int {
	t.Helper()
	dropped := t.sweep()
	if dropped < 0 || dropped > lapsed {
		t.Fatalf("Sweep %s: dropped %d records, want 0 to %d", when, dropped, lapsed)
	}
	return dropped
}

func sweeperLinks(t *trial) {
	t.sweepsAtMost("of an empty store", 0)
	t.failOnEndedContext(calls{"Sweep": func(ctx context.Context) error { return errorOf(t.Sweeper.Sweep(ctx)) }})
	if t.Links == nil {
		return
	}
	fresh, spent, revoked, signed, invitation, permanent := newLink(1), newLink(1), newLink(1), newLink(1), newLink(1), newLink(1)
	signed.Kind, invitation.Kind = domain.KindSigned, domain.KindInvitation
	revoked.Revoked, permanent.ExpiresAt = true, time.Time{}
	t.createLinks(fresh, spent, revoked, signed, invitation, permanent)
	for _, link := range []*domain.Link{&spent, &permanent} {
		t.ok("Spend", t.Links.Spend(t.ctx, link.ID, 1))
		link.Uses++
	}
	links := []domain.Link{fresh, spent, revoked, signed, invitation, permanent}

	dropped := 0
	for _, now := range []time.Time{
		origin, fresh.KeepUntil().Add(-tick), signed.KeepUntil().Add(-tick),
		invitation.KeepUntil().Add(-tick), origin.AddDate(100, 0, 0), origin.AddDate(100, 0, 0),
	} {
		t.clock.set(now)
		kept := those(links, func(link domain.Link) bool { return link.ExpiresAt.IsZero() || now.Before(link.KeepUntil()) })
		dropped += t.sweepsAtMost("at "+now.String(), len(links)-len(kept)-dropped)
		for _, link := range kept {
			t.linkIs("after a Sweep before its KeepUntil", link)
		}
		list := t.linkList(ports.LinkQuery{Owner: fresh.Owner})
		listed := list.all(t)
		list.includes(t, listed, kept)
		if len(listed) > len(links)-dropped {
			t.Fatalf("Sweep counted %d of %d links as dropped, but %d are listed", dropped, len(links), len(listed))
		}
	}
	t.ok("repeating an attempt after sweeps", t.Links.Spend(t.ctx, permanent.ID, 1))
	if err := t.Links.Spend(t.ctx, spent.ID, 2); !errors.Is(err, ports.ErrNotFound) {
		t.answers("Spend of a spent link after sweeps", err, domain.Replayed)
	}
}

func sweeperKeepsWhatHolds(t *trial) {
	distant := origin.AddDate(10, 0, 0)
	lapsing := 0
	var checks []func()
	if t.Sessions != nil {
		touched := newSession()
		t.createSessions(newSession(), touched)
		t.ok("Touch", t.Sessions.Touch(t.ctx, touched.ID, distant))
		touched.ExpiresAt = distant
		lapsing++
		checks = append(checks, func() { t.sessionList(touched.Owner).holds(t, touched) })
	}
	if t.Nonces != nil {
		t.consumes("at first", "lapsing", expiry, true)
		t.consumes("at first", "lasting", distant, true)
		t.consumes("with an earlier end", "lasting", expiry, false)
		lapsing++
		checks = append(checks, func() { t.consumes("after Sweep", "lasting", distant, false) })
	}
	if t.Counters != nil {
		t.adds("lapsing", 1, lifetime, 1, expiry)
		t.adds("lasting", 1, distant.Sub(origin), 1, distant)
		lapsing++
		checks = append(checks, func() { t.adds("lasting", 0, lifetime, 1, distant) })
	}
	if t.Users != nil {
		user := fullUser()
		t.createUsers(user)
		checks = append(checks, func() { t.userIs("after Sweep", user) })
	}
	if t.Keys != nil {
		t.ok("Save", t.Keys.Save(t.ctx, everyByte(), 1))
		checks = append(checks, func() { t.ringIs("after Sweep", everyByte(), 1) })
	}
	if t.Revocations != nil {
		epoch := t.revoke(0, "scope")
		checks = append(checks, func() { t.epochsAre([]string{"scope"}, epoch) })
	}
	if t.Audit != nil {
		event := newEvent(origin)
		t.appendEvents(event)
		checks = append(checks, func() { t.trailIs(event) })
	}
	if t.Lease != nil {
		t.claims("holder", distant.Sub(origin), "holder")
		checks = append(checks, func() { t.claims("rival", lifetime, "holder") })
	}

	t.clock.set(expiry.Add(domain.SweepDelay - tick))
	t.sweepsAtMost("just before SweepDelay is over", 0)
	for _, now := range []time.Time{expiry.Add(domain.SweepDelay), distant.Add(-tick)} {
		t.clock.set(now)
		lapsing -= t.sweepsAtMost("at "+now.String(), lapsing)
		for _, check := range checks {
			check()
		}
	}
}

// sweeperRace renews lapsed records during a sweep, which must not drop them for what they were.
func sweeperRace(t *trial) {
	for range rounds {
		now := t.clock.Now().Add(2 * lifetime)
		t.clock.set(now)
		until := now.Add(lifetime)
		session := newSession()
		session.ID, session.ExpiresAt = "renewed", until
		var consumed bool
		t.allSucceed("calls during Sweep", func(racer int) (err error) {
			switch {
			case racer == 1 && t.Sessions != nil:
				err = t.Sessions.Create(t.ctx, session)
			case racer == 3 && t.Nonces != nil:
				consumed, err = t.Nonces.Consume(t.ctx, "renewed", until)
			case racer == 5 && t.Counters != nil:
				_, _, err = t.Counters.Add(t.ctx, "renewed", 1, lifetime)
			case racer%4 == 0:
				_, err = t.Sweeper.Sweep(t.ctx)
			}
			return err
		})
		if t.Sessions != nil {
			t.sessionIs("that was created during Sweep", session)
			t.sessionList(session.Owner).holds(t, session)
		}
		if consumed {
			t.consumes("after it was consumed during Sweep", "renewed", until, false)
		}
		if t.Counters != nil {
			t.adds("renewed", 0, lifetime, 1, until)
		}
	}
}
