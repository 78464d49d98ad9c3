package service

import (
	"cmp"
	"net/netip"
	"time"

	"github.com/latchkey-kit/latchkey/app/service/internal/approles"
	"github.com/latchkey-kit/latchkey/app/service/internal/caller"
	"github.com/latchkey-kit/latchkey/domain"
	"github.com/latchkey-kit/latchkey/domain/policy"
)

// A Caller is whom a call acts for. The zero value may do nothing.
type Caller struct{ who caller.Caller }

// Operator returns the caller that may do everything and is never rate limited:
// the command line, or a program that embeds the kit.
func Operator() Caller {
	return Caller{*caller.Operator(netip.Addr{})}
}

// Name returns the account's name.
func (c Caller) Name() string {
	return c.who.User.Name
}

// ID returns the account's id, which never changes and is never reused. It is empty only where a team's directory gives none.
func (c Caller) ID() string { return c.who.User.ID }

// DisplayName returns what the holder likes to be called, or "". It identifies nobody.
func (c Caller) DisplayName() string { return c.who.User.DisplayName }

// Email returns the account's address, if it has one.
func (c Caller) Email() string {
	return c.who.User.Email
}

// EmailVerified reports whether the address is known to be the account holder's: by a mail, or on an admin's word.
func (c Caller) EmailVerified() bool { return policy.EmailVerified(&c.who.User) }

// Roles returns the roles in force, and is never nil.
// A hand-off session does not get the account's admin and issuer roles.
// With [Settings.DirectoryRoles], they are the directory's own, without those of Latchkey's that they give,
// and a hand-off session lacks those that give one.
func (c Caller) Roles() []string {
	if roles, apart := approles.Unmark(c.who.User.Roles, c.who.Handoff); apart {
		return roles
	}
	return c.who.Roles()
}

// HasRole reports whether the role is in force. An admin holds them all, unless [Settings.DirectoryRoles] is set.
func (c Caller) HasRole(role string) bool {
	return approles.Holds(&c.who.Caller, role)
}

// HasLatchkeyRole reports whether the caller is Latchkey's own admin or issuer.
// It differs from [Caller.HasRole] only with [Settings.DirectoryRoles].
func (c Caller) HasLatchkeyRole(role string) bool { return c.who.HasRole(role) }

// Groups returns the account's groups, and is never nil. A hand-off session has none.
func (c Caller) Groups() []string {
	return c.who.Groups()
}

// SessionID returns the id of the session in use, as lists show it, or "" for Basic Auth.
func (c Caller) SessionID() string {
	if c.who.Session == nil {
		return ""
	}
	return c.who.Session.ID
}

// ProvedAt returns when the session's holder typed the account's password, or used the link or code of a sign-in mail.
// It is zero if the session came by any other link, and for Basic Auth.
func (c Caller) ProvedAt() time.Time { return policy.ProvedAt(c.who.Session) }

// Via returns how the caller signed in: "password", or the kind of link. A sign-in mail's link and code are both "signed",
// and a request with Basic Auth is "basic". It is empty for the operator and for nobody.
func (c Caller) Via() string {
	switch {
	case c.who.Session != nil:
		return cmp.Or(string(c.who.Session.Via), "password")
	case c.who.Key() != "":
		return string(domain.KindBasicAuth)
	}
	return ""
}

// Client returns the address that the request came from, as far as trusted proxies tell.
func (c Caller) Client() netip.Addr { return c.who.Client }

// IsHandoff reports whether a hand-off link opened the session.
// Such a session reaches pages and mementos, but cannot issue or manage anything.
func (c Caller) IsHandoff() bool {
	return c.who.Handoff
}
