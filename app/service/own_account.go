package service

import (
	"context"
	"net/netip"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/selfcare"
)

// An OwnAccount is what people see of their own account, with what they can do to it.
//
// A password, an address and a deletion need a proof, as [Caller.ProvedAt] describes it, from the last
// ten minutes. Without one they fail with the [Error.Rule] "needs_proof".
type OwnAccount struct {
	UserInfo
	// Proved is set if the session has such a proof. The other two say how a new one could get it.
	Proved, ProvesByMail, ProvesByPassword bool
	// Each of these is nil, or the [*Error] that says why that change is off.
	DisplayNameOff, PasswordOff, AddressOff, DeletionOff error
	// AuditRetention is how long the audit trail goes on naming a deleted account.
	AuditRetention time.Duration
}

// OwnAccount describes the caller's account. It rejects a hand-off session.
func (s *Service) OwnAccount(caller Caller) (OwnAccount, error) {
	if err := caller.who.RequireAccount(); err != nil {
		return OwnAccount{}, exported(err)
	}
	c := s.selfcare.Choices(&caller.who)
	return OwnAccount{
		UserInfo: describeUser(&caller.who.User), AuditRetention: s.chores.Retention,
		Proved: c.Proved, ProvesByMail: c.ProvesByMail, ProvesByPassword: c.ProvesByPassword,
		DisplayNameOff: exported(c.DisplayName), PasswordOff: exported(c.Password), AddressOff: exported(c.Address), DeletionOff: exported(c.Deletion),
	}, nil
}

// SetOwnDisplayName changes what the caller is called. It needs a session, but no proof. An empty name removes it.
func (s *Service) SetOwnDisplayName(ctx context.Context, caller Caller, name string) error {
	return exported(s.selfcare.SetDisplayName(ctx, &caller.who, name))
}

// SetOwnPassword applies the rules of [Service.CheckNewPassword], and ends all of the account's sessions and links.
// It returns the cookie of a new session, or "" if the holder has to sign in again. An empty password removes it.
func (s *Service) SetOwnPassword(ctx context.Context, caller Caller, password string) (cookie string, err error) {
	cookie, err = s.selfcare.SetPassword(ctx, &caller.who, password)
	return cookie, exported(err)
}

// DeleteOwnAccount is [Service.DeleteUser] for the caller's own account.
func (s *Service) DeleteOwnAccount(ctx context.Context, caller Caller) error {
	return exported(s.selfcare.Delete(ctx, &caller.who))
}

// MailNewAddress mails a link to the address, for [Service.OpenNewAddress], and ends the account's earlier such links.
// Its answer is the same if another account has the address. The language is as in a [MailRequest].
func (s *Service) MailNewAddress(ctx context.Context, caller Caller, email, language string) error {
	return exported(s.selfcare.AskToMove(ctx, &caller.who, email, language))
}

// An AddressVisit is a request for the link that [Service.MailNewAddress] mailed.
type AddressVisit struct {
	Token string
	// Confirm is set once a person has pressed a button. Without it nothing changes, so a mail scanner uses nothing up.
	Confirm bool
	// Language is that of the mail to the old address.
	Language string
	Client   netip.Addr
}

// OpenNewAddress checks the link and, if the visit confirms it, gives the account the address and tells the old one.
// It opens no session. It returns the account's name and the address, also with [domain.Replayed] if the account has it already.
func (s *Service) OpenNewAddress(ctx context.Context, visit AddressVisit) (account, email string, err error) {
	account, email, err = s.selfcare.Move(ctx, selfcare.Visit(visit))
	return account, email, exported(err)
}
