package integration_test

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/app/service"
	"github.com/latchkey-kit/latchkey/domain"
	model "github.com/latchkey-kit/latchkey/integration/internal/accessmodel"
	"github.com/latchkey-kit/latchkey/integration/internal/site"
)

// TestAccessAgainstAModel grows and prunes random trees of access, and compares every link and session after each cut.
func TestAccessAgainstAModel(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			w := newWalk(t, seed)
			cuts := []func(){w.revoke, w.revoke, w.revoke, w.revoke, w.logOut, w.revokeSessions, w.switchAccount, w.switchRole}
			for round := range 40 {
				for range 8 {
					w.grow()
				}
				switch round {
				case 10:
					w.backup = w.backUp()
				case 20:
					w.restoreOnTop()
				case 30:
					w.move()
				}
				pick(w, cuts)()
				w.compare()
			}
			deepest := slices.MaxFunc(w.Sessions, func(a, b *model.Session) int { return a.Depth() - b.Depth() })
			equal(t, "whether any tree grew four links deep", deepest.Depth() >= 4, true)
		})
	}
}

// A walk takes the same steps on a site and on the model.
type walk struct {
	model.Model
	t        *testing.T
	site     *site.Site
	random   *rand.Rand
	accounts []*model.Account
	backup   string
	steps    []string
}

func newWalk(t *testing.T, seed uint64) *walk {
	w := &walk{t: t, site: site.Start(t, Env{"RATE_LIMIT": "off"}), random: rand.New(rand.NewPCG(seed, 0))}
	for i, name := range []string{"ann", "bob", "cy", "dee", "eve"} {
		account := &model.Account{Name: name, Issuer: i < 3}
		_, err := w.service().CreateUser(t.Context(), service.Operator(), user{Name: name, Password: password, Roles: rolesOf(account.Issuer)})
		ok(t, err)
		w.accounts = append(w.accounts, account)
	}
	return w
}

func rolesOf(issuer bool) []string {
	if issuer {
		return []string{domain.RoleIssuer}
	}
	return []string{}
}

func pick[T any](w *walk, from []T) T { return from[w.random.IntN(len(from))] }

func (w *walk) oneIn(n int) bool { return w.random.IntN(n) == 0 }

func (w *walk) service() *service.Service { return w.site.App.Service }

func (w *walk) note(format string, args ...any) {
	w.steps = append(w.steps, fmt.Sprintf(format, args...))
}

func (w *walk) enabled() []*model.Account {
	return slices.DeleteFunc(slices.Clone(w.accounts), func(a *model.Account) bool { return a.Disabled })
}

// grow adds a link, or a session. It prefers the latest, so that trees grow deep.
func (w *walk) grow() {
	if w.oneIn(3) {
		w.site.Clock.Advance(time.Second)
	}
	sessions := slices.DeleteFunc(slices.Clone(w.Sessions), func(s *model.Session) bool { return s.Ended || s.Depth() >= maxAncestors })
	links := slices.DeleteFunc(slices.Clone(w.Links), func(l *model.Link) bool { return l.Ended || l.Action })
	switch {
	case w.oneIn(60):
		w.usePassword(pick(w, w.enabled()))
	case len(sessions) == 0 || w.oneIn(10):
		w.open(w.issue(nil, pick(w, w.enabled()), false))
	case len(links) > 0 && w.oneIn(5):
		w.open(pick(w, links))
	default:
		by := pick(w, sessions[max(0, len(sessions)-4):])
		owner := by.Owner
		if owner.Issuer && !w.oneIn(3) {
			owner = pick(w, w.enabled())
		}
		if link := w.issue(by, owner, w.oneIn(6)); !link.Action && !w.oneIn(4) {
			w.open(link)
		}
	}
}

func (w *walk) issue(by *model.Session, owner *model.Account, action bool) *model.Link {
	link := &model.Link{Owner: owner, Action: action, Label: fmt.Sprint("label", w.random.IntN(12))}
	options := service.LinkOptions{Subject: owner.Name, Labels: []string{link.Label}, MaxUses: new(0), TTLSeconds: new(int64(3600))}
	if action {
		options.Audience = "approve"
	}
	caller := service.Operator()
	if by != nil {
		var err error
		caller, err = w.service().Authenticate(w.t.Context(), by.Cookie, netip.Addr{})
		ok(w.t, err)
	}
	issued, err := w.service().Issue(w.t.Context(), caller, options)
	ok(w.t, err)
	link.ID, link.Token = issued.ID, issued.Token
	w.Issue(by, link)
	w.note("session %d issues link %d for %s: %s, action %t", slices.Index(w.Sessions, by), len(w.Links)-1, owner.Name, link.Label, action)
	return link
}

func (w *walk) open(link *model.Link) {
	signIn, err := w.service().Open(w.t.Context(), service.Visit{Kind: domain.KindSigned, Token: link.Token, Intent: service.Confirming})
	ok(w.t, err)
	w.SignIn(link, &model.Session{Cookie: signIn.Cookie, Owner: link.Owner})
	w.note("link %d opens session %d", slices.Index(w.Links, link), len(w.Sessions)-1)
}

func (w *walk) usePassword(account *model.Account) {
	signIn, err := w.service().SignInWithPassword(w.t.Context(), service.Credentials{Name: account.Name, Password: domain.Secret(password)}, "")
	ok(w.t, err)
	w.SignIn(nil, &model.Session{Cookie: signIn.Cookie, Owner: account})
	w.note("%s's password opens session %d", account.Name, len(w.Sessions)-1)
}

func (w *walk) revoke() {
	like, revocation := pick(w, w.Links[max(0, len(w.Links)-20):]), service.Revocation{Sessions: !w.oneIn(3)}
	var chosen func(*model.Link) bool
	switch selector := w.random.IntN(16); {
	case selector == 0:
		revocation.All, chosen = true, func(*model.Link) bool { return true }
	case selector <= 2:
		revocation.Subject, chosen = like.Owner.Name, func(l *model.Link) bool { return l.Owner == like.Owner }
	case selector <= 5 && like.Issuer != nil:
		revocation.Issuer, chosen = like.Issuer.Name, func(l *model.Link) bool { return l.Issuer == like.Issuer }
	case selector <= 10:
		revocation.Label, chosen = like.Label, func(l *model.Link) bool { return l.Label == like.Label }
	default:
		revocation.IDs, chosen = []string{like.ID}, func(l *model.Link) bool { return l == like }
	}
	ok(w.t, w.service().Revoke(w.t.Context(), service.Operator(), revocation))
	w.Revoke(chosen, revocation.Sessions)
	w.note("revoke %+v, like link %d", revocation, slices.Index(w.Links, like))
}

func (w *walk) logOut() {
	session := pick(w, w.Sessions[max(0, len(w.Sessions)-10):])
	ok(w.t, w.service().SignOut(w.t.Context(), session.Cookie, netip.Addr{}))
	session.Ended = true
	w.note("session %d logs out", slices.Index(w.Sessions, session))
}

func (w *walk) revokeSessions() {
	account, revocation := (*model.Account)(nil), service.SessionRevocation{All: w.oneIn(4)}
	if !revocation.All {
		account = pick(w, w.accounts)
		revocation.Subject = account.Name
	}
	ok(w.t, w.service().RevokeSessions(w.t.Context(), service.Operator(), revocation))
	w.RevokeSessions(account)
	w.note("revoke sessions %+v", revocation)
}

func (w *walk) change(account *model.Account, change service.UserChange) {
	_, err := w.service().ChangeUser(w.t.Context(), service.Operator(), account.Name, change)
	ok(w.t, err)
	w.note("change to %+v", *account)
}

// switchAccount enables the disabled account, or else disables one.
func (w *walk) switchAccount() {
	account := pick(w, w.accounts)
	if at := slices.IndexFunc(w.accounts, func(a *model.Account) bool { return a.Disabled }); at >= 0 {
		account = w.accounts[at]
	}
	w.SetDisabled(account, !account.Disabled)
	w.change(account, service.UserChange{Disabled: &account.Disabled})
}

func (w *walk) switchRole() {
	account := pick(w, w.accounts)
	w.SetIssuer(account, !account.Issuer)
	w.change(account, service.UserChange{Roles: new(rolesOf(account.Issuer))})
}

func (w *walk) backUp() string {
	w.site.Wait(time.Second)
	return backUp(w.site)
}

// restoreOnTop lays an old backup over the running store, which the model does not even hear of.
func (w *walk) restoreOnTop() {
	_, err := w.service().Restore(w.t.Context(), service.Operator(), strings.NewReader(readFile(w.t, w.backup)), service.RestoreOptions{})
	ok(w.t, err)
	w.note("restore the old backup on top")
	w.compare()
}

func (w *walk) move() {
	backup, target := w.backUp(), Env{"DATA_DIR": w.t.TempDir()}
	w.site.Stop()
	w.site.Env.And(target).Run(w.t, "restore", backup, "--revive-links")
	w.site = w.site.Another(target)
	w.note("move to another store")
	w.compare()
}

func (w *walk) compare() {
	agree := func(what string, n int, got, want bool) {
		if got != want {
			w.t.Fatalf("%s\nwhether %s %d has ended: got %t, want %t", strings.Join(w.steps, "\n"), what, n, got, want)
		}
	}
	for n, link := range w.Links {
		found, err := w.service().Inspect(w.t.Context(), service.Operator(), domain.KindSigned, link.Token)
		ok(w.t, err)
		agree("link", n, found.Reason != domain.OK, link.Ended)
	}
	for n, session := range w.Sessions {
		_, err := w.service().Authenticate(w.t.Context(), session.Cookie, netip.Addr{})
		agree("session", n, err != nil, session.Ended)
	}
}
