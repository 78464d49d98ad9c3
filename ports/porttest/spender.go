package porttest

import (
	"context"
	"errors"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/ports"
)

var spenderCases = []testCase{
	{"SpendInto", spenderSpendInto},
	{"ForeignSessions", spenderForeignSessions},
	{"Race", spenderRace},
}

func hasSessionSpender(store ports.Store) bool {
	_, ok := store.Links.(ports.SessionSpender)
	return ok
}

func (t *trial) spender() ports.SessionSpender { return t.Links.(ports.SessionSpender) }

// spendInto skips the case if the store declines, once it is clear that nothing changed.
func (t *trial) spendInto(id string, attempt ports.Attempt, session domain.Session) error {
	t.Helper()
	linkBefore, _ := t.Links.Get(t.ctx, id) // the link may be absent
	sessionsBefore := t.sessionList("").all(t)
	err := t.spender().SpendInto(t.ctx, id, attempt, t.Sessions, session)
	if errors.Is(err, errors.ErrUnsupported) {
		linkAfter, _ := t.Links.Get(t.ctx, id)
		sameRecord(t, "the link after ErrUnsupported", linkAfter, linkBefore)
		t.sessionList("").holds(t, sessionsBefore...)
		t.Skip("the store does not spend into its sessions")
	}
	return err
}

func (t *trial) needSessions() {
	t.Helper()
	if t.Sessions == nil {
		t.Skip("the store has no Sessions")
	}
}

func spenderSpendInto(t *trial) {
	t.needSessions()
	link, plain, revoked, late := newLink(2), newLink(1), newLink(1), newLink(1)
	revoked.Revoked = true
	t.createLinks(link, plain, revoked, late)

	id := newID()
	given := fullSession(id)
	t.ok("SpendInto", t.spendInto(link.ID, 1, given))
	scribble(given)
	t.sessionIs("that SpendInto stored", fullSession(id))
	t.sessionList(given.Owner).holds(t, fullSession(id))
	t.ok("repeating SpendInto", t.spendInto(link.ID, 1, newSession()))
	t.ok("repeating its attempt with Spend", t.Links.Spend(t.ctx, link.ID, 1))
	equal(t, "Uses after one attempt", t.link(link.ID).Uses, 1)

	clash := newSession()
	clash.ID = id
	t.ok("SpendInto a session id that is there", t.spendInto(link.ID, 2, clash))
	equal(t, "Uses after two attempts", t.link(link.ID).Uses, 2)
	t.sessionList("").holds(t, fullSession(id))

	t.ok("Sessions.Delete", t.Sessions.Delete(t.ctx, id))
	t.ok("repeating SpendInto after Delete", t.spendInto(link.ID, 1, fullSession(id)))
	t.ok("Spend", t.Links.Spend(t.ctx, plain.ID, 1))
	t.ok("repeating its attempt with SpendInto", t.spendInto(plain.ID, 1, newSession()))
	t.answers("SpendInto with no use left", t.spendInto(link.ID, 3, newSession()), domain.Replayed)
	t.answers("SpendInto of a revoked link", t.spendInto(revoked.ID, 1, newSession()), domain.Revoked)
	t.answers("SpendInto of an absent link", t.spendInto(newID(), 1, newSession()), ports.ErrNotFound)
	t.failOnEndedContext(calls{"SpendInto": func(ctx context.Context) error {
		return t.spender().SpendInto(ctx, late.ID, 1, t.Sessions, newSession())
	}})
	t.sessionList("").holds(t)

	t.clock.set(expiry)
	t.answers("SpendInto at the Deadline", t.spendInto(late.ID, 1, fullSession(newID())), domain.TokenExpired)
	t.linkIs("after refusals", late)
	t.sessionList("").holds(t)
}

// foreignSessions belongs to no store, and counts the sessions that it is given.
type foreignSessions struct {
	ports.Sessions
	created int
}

func (s *foreignSessions) Create(context.Context, domain.Session) error {
	s.created++
	return nil
}

func spenderForeignSessions(t *trial) {
	link, session, foreign := newLink(1), newSession(), &foreignSessions{}
	t.createLinks(link)
	err := t.spender().SpendInto(t.ctx, link.ID, 1, foreign, session)
	t.answers("SpendInto another store's sessions", err, errors.ErrUnsupported)
	t.linkIs("after ErrUnsupported", link)
	equal(t, "sessions given to the other store", foreign.created, 0)
	if t.Sessions != nil {
		t.noSession("after ErrUnsupported", session.ID)
	}
	t.ok("Spend after ErrUnsupported", t.Links.Spend(t.ctx, link.ID, 1))
	equal(t, "Uses after falling back to Spend", t.link(link.ID).Uses, 1)
}

func spenderRace(t *trial) {
	t.needSessions()
	for round := range rounds {
		link, owner := newLink(1+round%3), numbered("owner", round)
		t.createLinks(link)
		// Racers share each attempt in pairs, as a retry does with the call that it gave up on.
		errs := race(func(racer int) error {
			session := newSession()
			session.Owner = owner
			return t.spender().SpendInto(t.ctx, link.ID, ports.Attempt(racer/2), t.Sessions, session)
		})
		if errors.Is(errors.Join(errs...), errors.ErrUnsupported) {
			equal(t, "sessions for the uses taken", len(t.sessionList(owner).all(t)), t.link(link.ID).Uses)
			t.Skip("the store does not spend into its sessions")
		}
		won := t.winners("concurrent SpendInto", errs, domain.Replayed)
		equal(t, "calls that succeeded, two for each attempt", len(won), 2*link.MaxUses)
		equal(t, "Uses after concurrent SpendInto", t.link(link.ID).Uses, link.MaxUses)
		equal(t, "sessions after concurrent SpendInto", len(t.sessionList(owner).all(t)), link.MaxUses)
	}
}
