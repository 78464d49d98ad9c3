package selfcare_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"math"
	"regexp"
	"testing"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/accounts"
	"github.com/latchkey-kit/latchkey/app/service/internal/caller"
	"github.com/latchkey-kit/latchkey/app/service/internal/limits"
	"github.com/latchkey-kit/latchkey/app/service/internal/redeeming"
	"github.com/latchkey-kit/latchkey/app/service/internal/reject"
	"github.com/latchkey-kit/latchkey/app/service/internal/selfcare"
	"github.com/latchkey-kit/latchkey/app/service/internal/servicetest"
	"github.com/latchkey-kit/latchkey/app/service/internal/sessions"
	"github.com/latchkey-kit/latchkey/app/service/internal/signup"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
	"github.com/latchkey-kit/latchkey/ports"
)

const oldAddress, newAddress = "ann@example.com", "new@example.com"

// A rig has the account ann, and a session of hers that a password has just opened.
type rig struct {
	*servicetest.Rig
	*selfcare.Manager
	box servicetest.Mailbox
	ann *caller.Caller
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	base := servicetest.New(t)
	r := &rig{Rig: base, box: base.WithMail(), Manager: &selfcare.Manager{
		Accounts: base.Accounts, Access: base.Access, Redeemer: base.Redeemer, Nonces: base.Store.Nonces, Ring: base.Ring, Mail: base.Mail,
		Site: base.Site, Audit: base.Audit, Now: base.Clock.Now, Limiter: base.Limiter, LinkLifetime: 15 * time.Minute, KeepsAncestry: true,
	}}
	r.ann = r.prove(r.Add("ann"))
	return r
}

func (r *rig) prove(who *caller.Caller) *caller.Caller {
	r.Helper()
	signIn, err := r.Rig.Redeemer.OpenByPassword(r.Context(), redeeming.PasswordVisit{Account: &who.User, Intent: redeeming.Confirming})
	r.OK(err)
	return r.As(signIn.Cookie)
}

// ask returns the token that is mailed to the address.
func (r *rig) ask(email string) string {
	r.Helper()
	r.OK(r.AskToMove(r.Context(), r.ann, email, ""))
	mail := <-r.box
	servicetest.Equal(r.Rig, "the recipient", mail.To, email)
	return regexp.MustCompile(`/account/confirm/(\S+)`).FindStringSubmatch(mail.Text)[1]
}

func (r *rig) confirm(token string) error {
	_, _, err := r.Move(r.Context(), selfcare.Visit{Token: token, Confirm: true})
	return err
}

func (r *rig) byAdmin(change accounts.Change) {
	r.Helper()
	_, err := r.Rig.Accounts.Change(r.Context(), servicetest.Operator, "ann", change)
	r.OK(err)
}

func (r *rig) hasAddress(want string) {
	r.Helper()
	account, err := r.Directory.ByName(r.Context(), "ann")
	r.OK(err)
	servicetest.Equal(r.Rig, "the address", account.Email, want)
}

func (r *rig) breaks(err error, rule string) {
	r.Helper()
	if rejection, ok := errors.AsType[*reject.Error](err); !ok || rejection.Rule != rule {
		r.Fatalf("got %v, want the rule %s", err, rule)
	}
}

// remainingMail sends what is queued, and returns the recipients.
func (r *rig) remainingMail() (recipients []string) {
	for r.Rig.Mail.Outbox.Close(r.Context()); len(r.box) > 0; {
		recipients = append(recipients, (<-r.box).To)
	}
	return recipients
}

func TestRiskyChangesNeedARecentProof(t *testing.T) {
	r := newRig(t)
	needsProof := func(who *caller.Caller) {
		t.Helper()
		_, err := r.SetPassword(t.Context(), who, "correct horse battery")
		for _, err := range []error{err, r.AskToMove(t.Context(), who, newAddress, ""), r.Delete(t.Context(), who)} {
			r.breaks(err, "needs_proof")
		}
	}
	needsProof(r.As(r.Opens(r.Issue(r.ann, servicetest.For("ann")))))
	needsProof(&caller.Caller{Caller: r.ann.Caller}) // Basic Auth
	r.Clock.Advance(10 * time.Minute)
	needsProof(r.ann)
	r.OK(r.SetDisplayName(t.Context(), r.ann, "Ann"))
	r.OK(r.Delete(t.Context(), r.prove(r.ann)))
}

func TestASessionThatHasEndedMeanwhileChangesNothing(t *testing.T) {
	r := newRig(t)
	r.byAdmin(accounts.Change{Password: new("set by the admin")})
	_, err := r.SetPassword(t.Context(), r.ann, "correct horse battery")
	for _, err := range []error{err, r.AskToMove(t.Context(), r.ann, newAddress, ""), r.SetDisplayName(t.Context(), r.ann, "Eve")} {
		r.Is(err, sessions.ErrEnded)
	}
}

func TestRemovingThePasswordOpensNoSession(t *testing.T) {
	r := newRig(t)
	cookie, err := r.SetPassword(t.Context(), r.ann, "correct horse battery")
	r.OK(err)
	r.KeepsAncestry = false
	_, err = r.SetPassword(t.Context(), r.As(cookie), "")
	r.breaks(err, "only_way_in")
	r.KeepsAncestry = true
	next, err := r.SetPassword(t.Context(), r.As(cookie), "")
	if r.OK(err); next != "" || r.As(cookie) != nil {
		t.Error("a session is left")
	}
}

func TestWhatEndsTheLinkOfANewAddress(t *testing.T) {
	revoke := func(scope string) func(*rig) {
		return func(r *rig) {
			_, err := r.Revocations.Revoke(r.Context(), scope)
			r.OK(err)
		}
	}
	for name, end := range map[string]func(*rig){
		"time":                   func(r *rig) { r.Clock.Advance(r.LinkLifetime) },
		"a newer request":        func(r *rig) { r.ask("meant@example.com") },
		"a new password":         func(r *rig) { r.byAdmin(accounts.Change{Password: new("another")}) },
		"signing out everywhere": revoke(policy.SignOutScope("ann")),
		"revoking her links":     revoke(policy.ScopeSubject + "ann"),
		"revoking all links":     revoke(policy.ScopeAll),
		"its use, though the old address is back": func(r *rig) {
			r.byAdmin(accounts.Change{Email: new(newAddress)})
			r.byAdmin(accounts.Change{Email: new(oldAddress)})
		},
		"a deletion, though the name is back": func(r *rig) {
			r.OK(r.Delete(r.Context(), r.ann))
			r.Add("ann")
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			token := r.ask(newAddress)
			if end(r); !reject.IsRefusal(r.confirm(token)) {
				t.Error("the link is not refused")
			}
			r.hasAddress(oldAddress)
			servicetest.Equal(r.Rig, "refusals in the audit trail", len(r.Events(domain.ActionLinkRefused)), 1)
		})
	}
}

func TestARejectedConfirmationUsesNothingUp(t *testing.T) {
	r := newRig(t)
	r.Add("new")
	token := r.ask(newAddress) // as for any other address
	r.breaks(r.confirm(token), "address_taken")
	r.OK(r.Rig.Accounts.Delete(t.Context(), servicetest.Operator, "new"))

	r.Rig.Accounts.SignUp, _ = signup.Parse([]string{"other.example"})
	r.breaks(r.confirm(token), "address_refused")
	r.Rig.Accounts.SignUp = signup.Domains{}

	r.OK(r.SetDisplayName(t.Context(), r.ann, "Ann"))
	r.OK(r.confirm(token))
	r.hasAddress(newAddress)
}

// failingUsers fails the next update, before or after it is made.
type failingUsers struct {
	ports.Users
	fails, writes bool
}

var errOutage = errors.New("the store is away")

func (u *failingUsers) Update(ctx context.Context, account domain.User) (err error) {
	if !u.fails || u.writes {
		err = u.Users.Update(ctx, account)
	}
	if u.fails {
		u.fails, err = false, errOutage
	}
	return err
}

func TestAnOutageNeitherWastesTheLinkNorKeepsTheOldAddressUntold(t *testing.T) {
	for name, retry := range map[string]error{"a lost write": nil, "a lost answer": domain.Replayed} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			token := r.ask(newAddress)
			r.Rig.Accounts.Users = &failingUsers{Users: r.Store.Users, fails: true, writes: retry != nil}
			r.Is(r.confirm(token), errOutage)
			r.Is(r.confirm(token), retry)
			r.Is(r.confirm(token), domain.Replayed)
			r.hasAddress(newAddress)
			servicetest.Equal(r.Rig, "who is told", r.remainingMail(), []string{oldAddress})
		})
	}
}

func TestWhichAddressesAnAccountMayAskFor(t *testing.T) {
	r := newRig(t)
	for email, rule := range map[string]string{
		"": "address_malformed", "a@example.com, b@example.com": "address_malformed", "ANN@example.com": "same_address",
		"ann@straße.de": "address_refused", "ann@localhost": "address_refused",
	} {
		r.breaks(r.AskToMove(t.Context(), r.ann, email, ""), rule)
	}
	r.Rig.Accounts.SignUp, _ = signup.Parse([]string{"bücher.example"})
	for _, email := range []string{newAddress, "ann@mail.bücher.example", "ann%example.com@bücher.example"} {
		r.breaks(r.AskToMove(t.Context(), r.ann, email, ""), "address_refused")
	}
	r.ask("ann@xn--bcher-kva.example")

	named, err := r.Rig.Accounts.Create(t.Context(), servicetest.Operator, accounts.Spec{Name: "Bo@bücher.example", Email: "bo@xn--bcher-kva.example"})
	r.OK(err)
	r.breaks(r.AskToMove(t.Context(), r.prove(&caller.Caller{Caller: policy.Caller{User: named}}), "b@bücher.example", ""), "named_by_address")
}

func TestRequestsAreLimited(t *testing.T) {
	r := newRig(t)
	once := limits.Limit{Count: 1, Per: time.Minute}
	r.MailsPerAddress, r.Changes, r.MailsOfSignUps = once, once, once
	token := r.ask(newAddress)
	r.Rejects(r.AskToMove(t.Context(), r.ann, "second@example.com", ""), reject.RateLimited)
	bob, cy := r.prove(r.Add("bob")), r.prove(r.Add("cy"))
	r.Rejects(r.AskToMove(t.Context(), bob, newAddress, ""), reject.RateLimited)
	r.Clock.Advance(time.Minute)
	bob.User.SignedUp, cy.User.SignedUp = true, true
	r.OK(r.AskToMove(t.Context(), bob, "third@example.com", ""))
	r.Rejects(r.AskToMove(t.Context(), cy, "fourth@example.com", ""), reject.RateLimited)
	r.OK(r.SetDisplayName(t.Context(), r.ann, "Ann"))
	r.Rejects(r.SetDisplayName(t.Context(), r.ann, "Annabel"), reject.RateLimited)
	r.OK(r.confirm(token))
}

// An app that shares the signing key can seal what it likes, and can read a fingerprint in a hand-off link.
func TestTheSigningKeyAloneMovesNoAccount(t *testing.T) {
	r := newRig(t)
	keys, now, mailed := r.Rig.Ring.Cached().Keys, r.Clock.Now(), r.ask(newAddress)
	genuine, err := keys.Unseal("move", mailed)
	r.OK(err)
	madeUp, err := json.Marshal(selfcare.NewMove(&r.ann.User, "app@example.com", math.MaxInt64, now.Add(time.Hour)))
	r.OK(err)
	for _, plain := range [][]byte{madeUp, bytes.Replace(genuine, []byte(newAddress), []byte("app@example.com"), 1), []byte("{}")} {
		forged, err := keys.Seal("move", plain, now)
		r.OK(err)
		r.Is(r.confirm(forged), domain.MalformedPayload)
	}
	r.OK(r.confirm(mailed))
	r.hasAddress(newAddress)
}
