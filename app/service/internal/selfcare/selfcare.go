// Package selfcare lets people change and delete their own account. The risky changes need a recent proof.
package selfcare

import (
	"cmp"
	"context"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/access"
	"github.com/latchkey-kit/latchkey/app/service/internal/accounts"
	"github.com/latchkey-kit/latchkey/app/service/internal/audit"
	"github.com/latchkey-kit/latchkey/app/service/internal/caller"
	"github.com/latchkey-kit/latchkey/app/service/internal/keyring"
	"github.com/latchkey-kit/latchkey/app/service/internal/limits"
	"github.com/latchkey-kit/latchkey/app/service/internal/mailing"
	"github.com/latchkey-kit/latchkey/app/service/internal/redeeming"
	"github.com/latchkey-kit/latchkey/app/service/internal/reject"
	"github.com/latchkey-kit/latchkey/app/service/internal/sessions"
	"github.com/latchkey-kit/latchkey/app/service/internal/site"
	"github.com/latchkey-kit/latchkey/app/service/internal/text"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
	"github.com/latchkey-kit/latchkey/ports"
)

// recentProof is how long a proof allows the risky changes to an account.
const recentProof = 10 * time.Minute

var (
	errNeedsProof = reject.Forbidden.Rule("needs_proof", "this needs a recent sign-in, with the password or by mail: sign in again")
	errOnlyWayIn  = reject.Conflict.Rule("only_way_in", "the password cannot be removed, as nothing else would show whose the account is")

	errMailOff        = reject.Conflict.Rule("mail_off", "a new address has to be confirmed by mail, which is off: set LATCHKEY_SMTP_URL")
	errNamedByAddress = reject.Conflict.Rule("named_by_address", "the account is named by its address, and a name never changes")
)

// A Manager makes the changes that people ask for on their own account.
type Manager struct {
	Accounts *accounts.Manager
	Access   *access.Loader
	Redeemer *redeeming.Redeemer
	Nonces   ports.NonceStore
	Ring     *keyring.Ring
	Mail     *mailing.Sender
	Site     *site.Site
	Audit    *audit.Log
	Now      func() time.Time
	// LinkLifetime is that of the link that confirms a new address.
	LinkLifetime time.Duration
	// KeepsAncestry says that the stores keep what tells a sign-in mail's session from an issued link's.
	KeepsAncestry bool

	Limiter *limits.Limiter
	// Changes limits one account's display names and passwords. MailsPerAddress also limits the mails that one account asks for.
	Changes, MailsPerAddress, MailsPerClient limits.Limit
	// MailsOfSignUps limits the mails that all accounts which signed up ask for together, since anyone can have many of those.
	MailsOfSignUps limits.Limit
}

// Choices say what a caller can do with its account.
type Choices struct {
	// Proved is set if the session allows the risky changes. The other two say how a new one could.
	Proved, ProvesByMail, ProvesByPassword bool
	// Each of these is nil, or the rejection that the change would get whatever the proof.
	DisplayName, Password, Address, Deletion error
}

// Choices reads no store.
func (m *Manager) Choices(by *caller.Caller) Choices {
	account, directory := &by.User, m.Access.Directory
	choices := Choices{
		Proved:           provedRecently(by.Session, m.Now()),
		ProvesByMail:     account.Email != "" && m.Mail.IsOn() && m.KeepsAncestry,
		ProvesByPassword: account.PasswordHash != "" && !m.Accounts.Rules.Off,
		DisplayName:      directory.RequireNewFields("display_name"),
		Password:         directory.RequireOwn(),
		Address:          m.mayMove(account),
		Deletion:         m.Accounts.CanDelete(),
	}
	if m.Accounts.Rules.Off {
		choices.Password = accounts.ErrPasswordsOff
	}
	return choices
}

func (m *Manager) mayMove(account *domain.User) error {
	switch err := m.Access.Directory.RequireOwn(); {
	case err != nil:
		return err
	case text.EmailKey(account.Name) == text.EmailKey(account.Email):
		return errNamedByAddress
	case !m.Mail.IsOn():
		return errMailOff
	}
	return nil
}

// provedRecently reports whether the session may make the risky changes to its account at now.
func provedRecently(session *domain.Session, now time.Time) bool {
	proved := policy.ProvedAt(session)
	return !proved.IsZero() && now.Before(proved.Add(recentProof))
}

// allowRisky asks for a proof last, so that nobody gives one for a change that is off.
func (m *Manager) allowRisky(by *caller.Caller, off error) error {
	err := cmp.Or(by.RequireAccount(), off)
	if err == nil && !provedRecently(by.Session, m.Now()) {
		return errNeedsProof
	}
	return err
}

// current returns the caller's account as it is now, unless the session has ended since the request began.
func (m *Manager) current(ctx context.Context, by *caller.Caller) (domain.User, error) {
	if by.Session == nil {
		return domain.User{}, sessions.ErrEnded
	}
	facts, err := m.Access.Session(ctx, by.Session)
	if err != nil {
		return domain.User{}, err
	}
	who, holds := policy.CheckSession(by.Session, facts.Latest, facts.Account)
	if !holds {
		return domain.User{}, sessions.ErrEnded
	}
	return who.User, nil
}

func (m *Manager) change(ctx context.Context, by *caller.Caller, change accounts.Change) (domain.User, error) {
	if err := m.Limiter.Charge(ctx, 1, m.Changes.On("changes to this account", by.Key())); err != nil {
		return domain.User{}, err
	}
	return m.Accounts.Apply(ctx, by, change, func() (domain.User, error) { return m.current(ctx, by) })
}

// SetDisplayName needs no proof. An empty name removes it.
func (m *Manager) SetDisplayName(ctx context.Context, by *caller.Caller, name string) error {
	if err := cmp.Or(by.RequireAccount(), m.Choices(by).DisplayName); err != nil {
		return err
	}
	_, err := m.change(ctx, by, accounts.Change{DisplayName: &name})
	return err
}

// SetPassword ends all of the account's sessions and links, and returns the cookie of a session that the new
// password opens. An empty password removes it and opens none, or that would renew a proof without giving one.
func (m *Manager) SetPassword(ctx context.Context, by *caller.Caller, secret string) (cookie string, _ error) {
	choices := m.Choices(by)
	if err := m.allowRisky(by, choices.Password); err != nil {
		return "", err
	}
	if secret == "" && !choices.ProvesByMail {
		return "", errOnlyWayIn
	}
	if err := m.Accounts.Rules.CheckOnPage(secret, by.User.Name, by.User.Email, by.User.DisplayName); err != nil {
		return "", err
	}
	account, err := m.change(ctx, by, accounts.Change{Password: &secret})
	if err != nil || secret == "" {
		return "", err
	}
	// The password is set whatever happens here. Without a session, its holder signs in with it.
	signIn, _ := m.Redeemer.OpenByPassword(ctx, redeeming.PasswordVisit{Account: &account, Intent: redeeming.Confirming, Client: by.Client})
	return signIn.Cookie, nil
}

// Delete deletes the caller's account.
func (m *Manager) Delete(ctx context.Context, by *caller.Caller) error {
	if err := m.allowRisky(by, m.Accounts.CanDelete()); err != nil {
		return err
	}
	return m.Accounts.DeleteOwn(ctx, by)
}
