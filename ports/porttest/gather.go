package porttest

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
	"github.com/latchkey-kit/latchkey/ports"
)

var gathererCases = []testCase{
	{"Link", gatherLink},
	{"Session", gatherSession},
	{"ReusedID", gatherReusedID},
	{"SpentInto", gatherSpentInto},
	{"AnyScopes", gatherAnyScopes},
	{"ForeignPorts", gatherForeignPorts},
	{"EndedContext", gatherEndedContext},
	{"Race", gatherRace},
}

func hasGatherer(store ports.Store) bool {
	gatherer, able := store.Revocations.(ports.Gatherer)
	return able && gatherer.Gathers(store)
}

func (t *trial) gatherer() ports.Gatherer { return t.Revocations.(ports.Gatherer) }

func (t *trial) skipIfDeclined(err error) {
	t.Helper()
	if errors.Is(err, errors.ErrUnsupported) {
		t.Skip("the store declines to gather")
	}
}

// openingScopes are those that Latchkey wants with a link, and so the ones that a store may be best prepared for.
func openingScopes(link *domain.Link) []string {
	return append(policy.LinkScopes(link), policy.SignOutScope(""), policy.SignOutScope(link.Owner))
}

// factsAre compares gathered facts with what the other ports say.
func (t *trial) factsAre(when string, got ports.Facts, owner string, scopes []string) {
	t.Helper()
	epochs, err := t.Revocations.Epochs(t.ctx, scopes)
	t.ok("Epochs", err)
	equal(t, "the gathered epochs "+when, fmt.Sprint(got.Epochs), fmt.Sprint(epochs))
	account, err := t.Users.ByName(t.ctx, owner)
	equal(t, "whether an account was gathered "+when, got.Owner != nil, err == nil)
	if got.Owner != nil {
		sameRecord(t, "the gathered account "+when, *got.Owner, account)
		scribble(*got.Owner)
	}
}

// followChanges changes the account and revokes each scope in turn. Every change must show in the next check.
func (t *trial) followChanges(owner string, scopes []string, check func(when string)) {
	t.Helper()
	check("at first")
	account := fullUser()
	account.NameKey = owner
	t.ok("Users.Create", t.Users.Create(t.ctx, account))
	check("after Users.Create")
	account.Disabled, account.Version = false, account.Version+1
	t.ok("Users.Update", t.Users.Update(t.ctx, account))
	check("after Users.Update")
	for _, scope := range append(scopes, scopes[0], "unrelated") {
		t.ok("Revoke", errorOf(t.Revocations.Revoke(t.ctx, []string{scope}, recentEpoch)))
		check(fmt.Sprintf("after revoking %q", scope))
	}
	if hasUserDeleter(t.Store) {
		t.ok("Users.Delete", t.deleteUser(t.ctx, account))
		check("after Users.Delete")
		t.createUsers(newUser(owner, "", ""))
		check("after another account took the name")
	}
}

func (t *trial) gatheredLinkIs(when, id string, scopes func(*domain.Link) []string) {
	t.Helper()
	got, facts, err := t.gatherer().GatherLink(t.ctx, id, scopes)
	t.skipIfDeclined(err)
	t.ok("GatherLink "+when, err)
	want := t.link(id)
	sameRecord(t, "the gathered link "+when, got, want)
	t.factsAre(when, facts, want.Owner, scopes(&want))
	scribble(got)
}

func (t *trial) gatheredSessionIs(when, id string, scopes func(*domain.Session) []string) {
	t.Helper()
	got, facts, err := t.gatherer().GatherSession(t.ctx, id, scopes)
	t.skipIfDeclined(err)
	t.ok("GatherSession "+when, err)
	want, err := t.Sessions.Get(t.ctx, id)
	t.ok("Sessions.Get", err)
	sameRecord(t, "the gathered session "+when, got, want)
	t.factsAre(when, facts, want.Owner, scopes(&want))
	scribble(got)
}

func gatherLink(t *trial) {
	full, plain := fullLink(newID()), newLink(2)
	t.createLinks(full, plain)
	t.followChanges(full.Owner, openingScopes(&full), func(when string) { t.gatheredLinkIs(when, full.ID, openingScopes) })
	t.ok("Spend", t.Links.Spend(t.ctx, plain.ID, 1))
	t.gatheredLinkIs("after Spend", plain.ID, openingScopes)
	t.ok("Links.Revoke", t.Links.Revoke(t.ctx, plain.ID))
	t.gatheredLinkIs("after Links.Revoke", plain.ID, openingScopes)
	_, _, err := t.gatherer().GatherLink(t.ctx, newID(), openingScopes)
	t.answers("GatherLink of an absent link", err, ports.ErrNotFound)
}

func gatherSession(t *trial) {
	full, plain := fullSession(newID()), newSession()
	t.ok("Sessions.Create", errors.Join(t.Sessions.Create(t.ctx, full), t.Sessions.Create(t.ctx, plain)))
	t.followSession("", full)
	t.ok("Touch", t.Sessions.Touch(t.ctx, full.ID, farFuture))
	t.gatheredSessionIs("after Touch", full.ID, policy.SessionScopes)
	t.ok("Sessions.Delete", t.Sessions.Delete(t.ctx, full.ID))
	t.clock.set(expiry)
	for what, id := range map[string]string{"a deleted": full.ID, "an expired": plain.ID, "an absent": newID()} {
		_, _, err := t.gatherer().GatherSession(t.ctx, id, policy.SessionScopes)
		t.answers("GatherSession of "+what+" session", err, ports.ErrNotFound)
	}
}

// gatherReusedID gives an ended session's id to another account's, which must inherit nothing that was stored beside the first.
func gatherReusedID(t *trial) {
	first := newSession()
	t.createUsers(newUser(first.Owner, "", ""))
	t.ok("Sessions.Create", t.Sessions.Create(t.ctx, first))
	t.gatheredSessionIs("at first", first.ID, policy.SessionScopes)
	t.clock.set(expiry)
	second := fullSession(first.ID)
	t.ok("Sessions.Create over an ended session", t.Sessions.Create(t.ctx, second))
	t.followSession("of a reused id ", second)
}

// gatherSpentInto follows a session that Sessions.Create never saw, as most are.
func gatherSpentInto(t *trial) {
	if !hasSessionSpender(t.Store) {
		t.Skip("the store has no SessionSpender")
	}
	link, session := newLink(1), fullSession(newID())
	t.createLinks(link)
	t.ok("SpendInto", t.spendInto(link.ID, 1, session))
	t.followSession("of SpendInto's session ", session)
}

func (t *trial) followSession(which string, session domain.Session) {
	t.Helper()
	t.followChanges(session.Owner, policy.SessionScopes(&session), func(when string) {
		t.gatheredSessionIs(which+when, session.ID, policy.SessionScopes)
	})
}

// gatherAnyScopes wants scopes that no store could foresee, as a later version of Latchkey may.
func gatherAnyScopes(t *trial) {
	link, session, crowded := newLink(1), newSession(), newLink(1)
	for i := range 300 {
		crowded.Labels = append(crowded.Labels, numbered("label", i))
	}
	t.createLinks(link, crowded)
	t.ok("Sessions.Create", t.Sessions.Create(t.ctx, session))
	for _, scope := range append(slices.Clone(awkwardKeys[:8]), awkwardText, policy.ScopeLabel+crowded.Labels[299]) {
		t.ok("Revoke", errorOf(t.Revocations.Revoke(t.ctx, []string{scope}, recentEpoch)))
	}
	for _, scopes := range [][]string{awkwardKeys, {"a", "never", "a"}, nil} {
		t.gatheredLinkIs("for other scopes", link.ID, func(*domain.Link) []string { return scopes })
		t.gatheredSessionIs("for other scopes", session.ID, func(*domain.Session) []string { return scopes })
	}
	t.gatheredLinkIs("for one more scope", link.ID, func(link *domain.Link) []string { return append(openingScopes(link), "a") })
	t.gatheredLinkIs("for many scopes", crowded.ID, openingScopes)
}

func gatherForeignPorts(t *trial) {
	links, sessions, users := t.Store, t.Store, t.Store
	links.Links, sessions.Sessions, users.Users = struct{ ports.Links }{t.Links}, &foreignSessions{}, struct{ ports.Users }{t.Users}
	for name, store := range map[string]ports.Store{"Links": links, "Sessions": sessions, "Users": users, "no ports": {}} {
		equal(t, "Gathers with another store's "+name, t.gatherer().Gathers(store), false)
	}
}

func gatherEndedContext(t *trial) {
	t.failOnEndedContext(calls{
		"GatherLink": func(ctx context.Context) error {
			_, _, err := t.gatherer().GatherLink(ctx, newID(), openingScopes)
			return err
		},
		"GatherSession": func(ctx context.Context) error {
			_, _, err := t.gatherer().GatherSession(ctx, newID(), policy.SessionScopes)
			return err
		},
	})
}

// gatherRace has each racer revoke its own session and read it at once, among the others' reads.
func gatherRace(t *trial) {
	errs := race(func(racer int) error {
		session := newSession()
		session.Owner = numbered("owner", racer)
		if err := errors.Join(t.Sessions.Create(t.ctx, session), t.Users.Create(t.ctx, newUser(session.Owner, "", ""))); err != nil {
			return err
		}
		for range 3 {
			epoch, revokeErr := t.Revocations.Revoke(t.ctx, []string{policy.SignOutScope(session.Owner)}, recentEpoch)
			got, facts, err := t.gatherer().GatherSession(t.ctx, session.ID, policy.SessionScopes)
			if err := errors.Join(revokeErr, err); err != nil {
				return err
			}
			if got.ID != session.ID || facts.Owner == nil || facts.Owner.NameKey != session.Owner || slices.Max(append(facts.Epochs, 0)) != epoch {
				return fmt.Errorf("%s, revoked at %d, got the epochs %v and the account %v", session.Owner, epoch, facts.Epochs, facts.Owner)
			}
		}
		return nil
	})
	t.skipIfDeclined(errors.Join(errs...))
	t.ok("GatherSession right after Revoke", errors.Join(errs...))
}
